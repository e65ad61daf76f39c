"""A blending network: supplies, tanks, products, and the arcs between them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from tfgdp.blending.network.keys import NODE_KINDS
from tfgdp.blending.network.laws import Laws
from tfgdp.blending.network.parts import (
    Arc,
    OnSpec,
    Product,
    Qualities,
    SiteRules,
    Stockpiles,
    Supply,
    Tank,
    in_period,
)
from tfgdp.blending.network.validation import checked_parts

Stream = TypeVar("Stream")


class Restatement(NamedTuple):
    """The mixing laws and names of the user's network, kept by its restatement (see `linear`).

    Site rules are written in those terms.
    """

    laws: Laws
    qualities: tuple[str, ...]
    supplies: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Network:
    """A schedule over `periods`, or without them a steady-state pooling problem.

    A network is checked when it is made, and does not change afterwards: `dataclasses.replace`
    gives a changed copy.

    Attributes:
        supplies, tanks, products: The nodes, by name.
        arcs: The pipes between them.
        periods: How many there are, or None for a steady state. A list of labels or dates may be
            given instead: `periods` is then their number, and `labels` holds them.
        labels: What people call each period, as text. Empty if periods have only their numbers.
        qualities: Give a `Quality` by name for those that have a unit, an index or a basis. It
            reads back as the tuple of all the qualities' names, which also takes a name as index.
        unit, currency: Of amounts and of money, for display.
        name: A title for reports.
        rules: The site's own rules, which apply beside the operating rules.
    """

    supplies: Mapping[str, Supply]
    tanks: Mapping[str, Tank] = field(default_factory=dict)
    products: Mapping[str, Product]
    arcs: Sequence[Arc]
    periods: int | None = None
    name: str = ""
    rules: Sequence[SiteRules] = ()
    labels: Sequence[str] = ()
    qualities: Qualities = field(default_factory=Qualities)
    unit: str = ""
    currency: str = ""
    _restatement: Restatement | None = field(default=None, repr=False)
    _stockpiles: Stockpiles | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for name, part in checked_parts(self).items():
            object.__setattr__(self, name, part)
        for law in Laws.of(self.qualities, self.supplies, self.tanks).by_quality.values():
            law.check()

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the fields. Whatever is cached on the network can be computed again."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @property
    def steady(self) -> bool:
        """Whether the network has no periods, and so is a pooling problem."""
        return self.periods is None

    @property
    def times(self) -> range:
        """The periods, from 1."""
        return range(1, (self.periods or 1) + 1)

    @cached_property
    def laws(self) -> Laws:
        """How the qualities with an index or a basis mix."""
        return Laws.of(self.qualities, self.supplies, self.tanks)

    @property
    def as_stated(self) -> Restatement:
        """The mixing laws and names that the user gave, even if this is a linear restatement."""
        return self._restatement or Restatement(self.laws, self.qualities, tuple(self.supplies))

    @cached_property
    def arc(self) -> Mapping[tuple[str, str], Arc]:
        """The arcs by their two ends."""
        return {(arc.source, arc.target): arc for arc in self.arcs}

    @cached_property
    def feeds(self) -> Mapping[str, tuple[Arc, ...]]:
        """The arcs into each node."""
        return self._arcs_by("target")

    @cached_property
    def draws(self) -> Mapping[str, tuple[Arc, ...]]:
        """The arcs out of each node."""
        return self._arcs_by("source")

    @cached_property
    def stores(self) -> Mapping[str, Supply | Tank]:
        """The supplies and the tanks, which are the nodes that material is drawn from."""
        return {**self.supplies, **self.tanks}

    @cached_property
    def nodes(self) -> Mapping[str, Supply | Tank | Product]:
        """The supplies, the tanks and the products."""
        return {**self.stores, **self.products}

    def table_of(self, node: str) -> str:
        """Where a node's entry is: "supplies", "tanks" or "products"."""
        if node in self.tanks:
            return "tanks"
        return "supplies" if node in self.supplies else "products"

    def on_spec(self, product: str) -> OnSpec:
        """Whether each stream into a product meets its specification, or their mixture does."""
        return self.products[product].on_spec or ("mix" if self.steady else "each")

    def lots(self, product: str, streams: Sequence[Stream]) -> list[list[Stream]]:
        """Group the streams into a product into lots, each of which must meet its specification.

        With `on_spec = "mix"` they are all one lot. Otherwise each is a lot by itself.
        """
        return [list(streams)] if self.on_spec(product) == "mix" else [[each] for each in streams]

    def label(self, period: int) -> str:
        """What people call a period: its label, or else its number."""
        return self.labels[period - 1] if self.labels and period else str(period)

    def is_running(self, node: str) -> bool:
        """Whether a node is a tank that may be fed and drawn at once. Every pool is."""
        return node in self.tanks and (self.steady or self.tanks[node].running)

    def drawn_at(self, node: str, period: int) -> int:
        """The period whose closing quality a node's draws have: this one, or the one before.

        A tank that is not running is not fed while it is drawn, so it gives its opening quality.
        """
        return period if node in self.supplies or self.is_running(node) else period - 1

    def margin(self, arc: Arc, period: int = 1) -> float:
        """What a unit of flow on an arc earns in a period, before fixed costs and penalties."""
        price = self.products[arc.target].price if arc.target in self.products else 0.0
        cost = self.supplies[arc.source].cost if arc.source in self.supplies else 0.0
        return in_period(price, period) - in_period(cost, period) - in_period(arc.cost, period)

    def _arcs_by(self, end: str) -> Mapping[str, tuple[Arc, ...]]:
        groups: dict[str, list[Arc]] = {node: [] for node in self.nodes}
        for arc in self.arcs:
            groups[getattr(arc, end)].append(arc)
        return {node: tuple(arcs) for node, arcs in groups.items()}


def with_each_part(network: Network, change: Callable[[Any], Any], **others: Any) -> Network:
    """A copy in which each node and each arc has been changed, and these fields replaced."""
    for kind in NODE_KINDS:
        others[kind] = {name: change(node) for name, node in getattr(network, kind).items()}
    return replace(network, arcs=[*map(change, network.arcs)], **others)
