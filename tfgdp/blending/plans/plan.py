"""The answer for a network."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.plans.figures import giveaway_of, money_of, recipes_of
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.plans.replay import Replay
from tfgdp.display import VIEWS
from tfgdp.files.text import FilePath
from tfgdp.solve.settings import relative_gap

if TYPE_CHECKING:
    from tfgdp.blending.diagnosis.conflict.stated import Clash


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What `solve` or `check` gives: the flows, what they earn, and how good that is.

    Flows, stocks and qualities are keyed by names and a period. A steady state has period 1.

    Attributes:
        status: "optimal", "feasible", "infeasible", "unbounded" or "unknown".
        objective: The profit that the replayed flows earn, or None if there are none.
        bound: No plan earns more than this. None if no bound was proved.
        seconds: How long it took.
        faults: The limits that the flows break. Only a plan that was given to `check` has any.
        conflict: Why an infeasible network has no plan.
        warnings: What may surprise, in the network or in the search.
        worth: None unless `solve` was asked for it. Then a dict for each limit that binds, the
            largest worth first: `entry` is its path, `period` is None unless the entry is one of a
            list, and `worth` is the change in profit for one unit more of it, while the plan's
            yes-or-no decisions stay as they are.
    """

    network: Network = field(repr=False)
    status: str
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    faults: tuple[str, ...] = ()
    conflict: tuple[Clash, ...] = ()
    warnings: tuple[str, ...] = ()
    worth: list[dict[str, Any]] | None = field(default=None, repr=False)
    _replay: Replay | None = field(default=None, repr=False)
    _history: tuple[Progress, ...] = field(default=(), repr=False)  # the search's progress
    _frozen: int = field(default=0, repr=False)  # how many periods were history

    @property
    def checked(self) -> bool:
        """Whether there are flows, and they were replayed without a fault."""
        return self._replay is not None and not self.faults

    @property
    def gap(self) -> float | None:
        """The relative gap between the profit and the bound, or None if either is lacking."""
        return relative_gap(self.objective, self.bound)

    @cached_property
    def flows(self) -> Flows:
        """(from, to, period) → amount, for the flows above 0."""
        flows = self._replay.flows if self._replay else {}
        position = {ends: index for index, ends in enumerate(self.network.arc)}
        return {key: flows[key] for key in sorted(flows, key=lambda k: (k[2], position[k[:2]]))}

    @property
    def stocks(self) -> Mapping[tuple[str, int], float]:
        """(node, period) → the stock at the end of the period. Period 0 is the start."""
        return self._replay.stocks if self._replay else {}

    @cached_property
    def qualities(self) -> Mapping[tuple[str, str, int], float]:
        """(node, quality, period) → what a tank holds unless it is empty, or a product receives."""
        vectors = self._replay.qualities if self._replay else {}
        return {
            (node, q, t): value
            for (node, t), vector in vectors.items()
            if node in self.network.products or self.stocks.get((node, t), 1.0) > 0
            for q, value in zip(self.network.qualities, vector, strict=True)
        }

    @property
    def penalties(self) -> Mapping[tuple[str, int], float]:
        """(product, period) → what is paid for missing its soft limits."""
        return self._replay.penalties if self._replay else {}

    @property
    def extra_cost(self) -> float | None:
        """What the site rules take off the profit."""
        return self._replay.extra_cost if self._replay else None

    @property
    def choices(self) -> Mapping[str, float | str]:
        """The value of each `var` of the site rules, and the block taken in each `either`."""
        return self._replay.choices if self._replay else {}

    @cached_property
    def money(self) -> Mapping[str, float] | None:
        """The items of the profit, or None if there are no flows.

        `revenue` and `closing`, less `materials`, `transfers`, `holding`, `penalties` and
        `extra_cost`, are the profit. `transfers` are the arcs' costs, fixed ones included.
        """
        return money_of(self.network, self._replay) if self._replay else None

    @cached_property
    def recipes(self) -> list[dict[str, Any]]:
        """A dict for each batch into a tank or a product, in order of time.

        It has `node`, `period`, `amount`, and `shares` from 0 to 1, by where they came from.
        """
        return list(recipes_of(self.network, self._replay)) if self._replay else []

    @cached_property
    def giveaway(self) -> list[dict[str, Any]]:
        """A dict for each limit on the quality of each delivery.

        It has `node`, `period`, `quality`, `value`, `limit`, and the `margin` by which the value
        is within the limit. `side` is "min" or "max". `from` is the stream's source, or None where
        the limit is on a period's mixture.
        """
        return list(giveaway_of(self.network, self._replay)) if self._replay else []

    def save(self, path: FilePath) -> None:
        """Write the plan as .json, .xlsx, or (its flows alone) .csv."""
        from tfgdp.blending.plans.plan_output import write_plan

        write_plan(self, path)

    def _repr_html_(self) -> str:
        return VIEWS["plan as html"](self)
