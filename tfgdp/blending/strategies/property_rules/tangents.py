"""A network in which linear qualities stand in for a property model of the site rules.

Near a blend x*, the slack of a `require` is s + g · (x − x*). To keep that at 0 or more is to limit
the quality g · x, which mixes linearly like any other. Likewise, what the rules charge for a blend
becomes a penalty on such a quality. The slopes g are differences between runs of the interpreter,
so the model may use any function and any branch.

In the stand-in, those `require`s are waived, and the rules read each product's usual blend as
constants. Their other lines apply as they are.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from math import inf, isfinite
from typing import Any, NamedTuple

import numpy as np

from tfgdp.blending.network import Flows, Network, NodeTime
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.plans.mixing import Mixing
from tfgdp.blending.plans.site_replay import given_values
from tfgdp.blending.rules.site import site_programs
from tfgdp.blending.rules.site_names import EXTRA_COST
from tfgdp.language import program as p
from tfgdp.language.interpreter import run

Line = tuple[str, int]
Reached = tuple[int, Line, p.Index, int]  # a file's position, a line, loop members, and which time
Blends = Mapping[NodeTime, np.ndarray]

_FEW_DELIVERIES = 3  # a global solver does well with these
_STEP = 1e-5  # of a quality's range, for slopes
_CLEARANCE = 1e-4  # of a tangent's range, so that a blend on it is just inside the rule
_MOST_TANGENTS = 60


class _Outcome(NamedTuple):
    slacks: dict[Reached, float]
    cost: float


def needs_tangents(network: Network) -> bool:
    """Whether the rules read many deliveries' qualities, and do more than add and compare."""

    def is_nonlinear(node: object) -> bool:
        if isinstance(node, p.Product | p.Power | p.Call):
            return True
        return isinstance(node, tuple) and any(map(is_nonlinear, node))

    return len(_deliveries(network)) > _FEW_DELIVERIES and any(
        is_nonlinear(hosted.program.statements) for hosted in site_programs(network)
    )


def _deliveries(network: Network) -> list[NodeTime]:
    reads = (read for hosted in site_programs(network) for read in hosted.reads.values())
    places = (index[::2] for name, index in reads if name == "quality")
    return list(dict.fromkeys(place for place in places if place[0] in network.products))


class Tangents:
    """Collects tangents from the blends that it is shown.

    Attributes:
        deliveries: The products and periods whose qualities the rules read.
        qualities: The order of a blend's linear values.
        apply: False until it has seen a blend, and if the rules are not of one blend at a time.
    """

    def __init__(self, network: Network) -> None:
        self._network, self.deliveries = network, _deliveries(network)
        self.qualities, self.apply = network.as_stated.qualities, False
        origins = limits_of(network).origin_quality.values()
        self._origins = np.array([[origin[q] for q in self.qualities] for origin in origins])
        self._steps = _STEP * np.ptp(self._origins, axis=0)
        self._usual = {product: self._origins.mean(axis=0) for product, _ in self.deliveries}
        self._owner: dict[Reached, NodeTime | None] = {}  # the delivery that a `require` is of
        self._limits: list[tuple[str, np.ndarray, dict[int, float]]] = []  # product, g, least g · x
        self._prices: dict[str, np.ndarray] = {}
        self._given: list[dict[str, float]] = []

    def learn(
        self, flows: Flows, blends: Mapping[NodeTime, Sequence[float]], caution: float
    ) -> bool:
        """Add a tangent for each product and line that these blends break. True if there is one.

        A tangent is moved inwards by `caution` times the miss, since the next blend will differ.
        """
        amounts = self._take_amounts(flows)
        for product in self._usual:
            if own := [key for key in blends if key[0] == product]:
                weights = [amounts[key] for key in own]
                self._usual[product] = np.average([blends[key] for key in own], 0, weights)
        at = {key: np.array(blends.get(key, self._usual[key[0]])) for key in self.deliveries}
        outcome = self._run(at)
        self.apply = outcome is not None and self._find_owners(at, outcome)
        if outcome is None or not self.apply:
            return False
        self._learn_prices(amounts)
        worst: dict[tuple[str, Line], tuple[float, NodeTime]] = {}
        for reached, slack in outcome.slacks.items():
            if (owner := self._owner[reached]) and owner in blends and slack < 0:
                key = owner[0], reached[1]
                worst[key] = min(worst.get(key, (0.0, owner)), (slack, owner))
        for (product, line), (slack, owner) in worst.items():
            self._add_tangent(product, line, at[owner], -caution * slack)
        del self._limits[:-_MOST_TANGENTS]
        return bool(worst)

    def stand_in(self) -> Network:
        """The network with the tangents as qualities, and its rules without the model."""
        network, products = self._network, dict(self._network.products)
        slopes: dict[str, np.ndarray] = {}
        for name, g, least in self._limits:
            slopes[q := f"tangent {len(slopes)} of the rules"] = g
            limits = {
                q: [least.get(t, -inf) for t in network.times] if network.periods else least[1]
            }
            products[name] = replace(
                products[name], min_quality={**products[name].min_quality, **limits}
            )
        for name, g in self._prices.items():
            slopes[q := f"tangent {len(slopes)} of the rules"] = g / (size := self._size(g))
            products[name] = self._priced(products[name], q, g / size, size, self._usual[name])

        def extended(node: Any) -> Any:
            if not node.quality.keys() >= set(self.qualities):
                return node
            own = np.array(np.broadcast_arrays(*(node.quality[q] for q in self.qualities)))
            return replace(
                node, quality=node.quality | {q: (g @ own).tolist() for q, g in slopes.items()}
            )

        lines = {reached[1] for reached, owner in self._owner.items() if owner}
        assumed = {
            (name, q): value
            for name, usual in self._usual.items()
            for q, value in self._measured(usual).items()
        }
        return replace(
            network,
            supplies={name: extended(node) for name, node in network.supplies.items()},
            tanks={name: extended(node) for name, node in network.tanks.items()},
            products=products,
            rules=[replace(r, _waived=r._waived | lines, _assumed=assumed) for r in network.rules],
            _restatement=network.as_stated,
        )

    def _priced(self, product: Any, q: str, g: np.ndarray, size: float, usual: np.ndarray) -> Any:
        """Every blend is past the limit, so the penalty is linear. The usual one nets to 0."""
        least = float((self._origins @ g).min())
        return replace(
            product,
            price=np.add(product.price, size * (g @ usual - least)).tolist(),
            max_quality={**product.max_quality, q: least},
            penalty={**product.penalty, q: size},
        )

    def _take_amounts(self, flows: Flows) -> dict[NodeTime, float]:
        """The rules will be run on these flows, with something delivered wherever they look."""
        mixing = Mixing(self._network, flows)
        ample = max([1.0, *(mixing.inflow[key] for key in self.deliveries)])
        amounts = {key: mixing.inflow[key] or ample for key in self.deliveries}
        mixing.inflow.update(amounts)
        self._given = [
            {key: min(max(0.0, x.lower), x.upper) for key, x in hosted.program.inputs.items()}
            | given_values(hosted, flows, mixing)
            for hosted in site_programs(self._network)
        ]
        return amounts

    def _run(self, blends: Blends) -> _Outcome | None:
        """None if the rules have no value for these blends."""
        measured = {key: self._measured(blend) for key, blend in blends.items()}
        slacks, cost = {}, 0.0
        for position, hosted in enumerate(site_programs(self._network)):
            reads = ((key, i) for key, (name, i) in hosted.reads.items() if name == "quality")
            qualities = {key: measured[i[::2]][i[1]] for key, i in reads if i[::2] in measured}
            ran = run(hosted.program, self._given[position] | qualities)
            if ran.undefined:
                return None
            cost += ran.values[EXTRA_COST]
            seen: Counter[tuple[Line, p.Index]] = Counter()
            for each in ran.requirements:
                seen[key := (each.place[:2], each.at)] += 1
                slacks[position, *key, seen[key]] = each.slack
        return _Outcome(slacks, cost)

    def _measured(self, blend: np.ndarray) -> dict[str, float]:
        linear = dict(zip(self.qualities, blend.tolist(), strict=True))
        return {q: self._network.as_stated.laws.measured(q, linear) for q in linear}

    def _find_owners(self, at: Blends, outcome: _Outcome) -> bool:
        """Which blend each new `require` depends on. False if one depends on several.

        The deliveries are numbered. For each binary digit, those with a 1 are changed and then
        those with a 0, and the slacks that follow spell the number.
        """
        if not (new := outcome.slacks.keys() - self._owner.keys()):
            return True
        nudge = self._steps * np.sqrt(np.arange(2, len(self._steps) + 2))
        candidates = {reached: set(at) for reached in new}
        depends = set()
        for digit in range(len(at).bit_length()):
            for side in (0, 1):
                moved = {key for n, key in enumerate(at) if n >> digit & 1 == side}
                after = self._run({key: x + nudge * (key in moved) for key, x in at.items()})
                if after is None:
                    return False
                for reached in new:
                    if after.slacks.get(reached) != outcome.slacks[reached]:
                        depends.add(reached)
                        candidates[reached] &= moved
        self._owner |= {r: next(iter(candidates[r]), None) if r in depends else None for r in new}
        return all(candidates[reached] for reached in depends)

    def _around(self, product: str, blend: np.ndarray) -> list[_Outcome]:
        """Outcomes with this blend in all periods, then with each quality raised. Or none."""
        at = {key: self._usual[key[0]] for key in self.deliveries}
        own = [key for key in at if key[0] == product]
        blends = [blend, *(blend + np.diag(self._steps))]
        outcomes = [self._run(at | dict.fromkeys(own, x)) for x in blends]
        return [] if None in outcomes else [outcome for outcome in outcomes if outcome]

    def _slopes(self, values: Sequence[float]) -> np.ndarray:
        return np.subtract(values[1:], values[0]) / np.where(self._steps > 0, self._steps, inf)

    def _size(self, g: np.ndarray) -> float:
        """A divisor that gives the quality g · x a range of 10."""
        return float(np.ptp(self._origins @ g)) / 10

    def _add_tangent(self, product: str, line: Line, blend: np.ndarray, margin: float) -> None:
        """Periods in which the line has the same slopes share one quality."""
        groups: dict[tuple[float, ...], dict[int, float]] = defaultdict(dict)
        for t, slack, g in self._linearized(product, line, blend):
            if size := self._size(g):
                g = np.array([float(f"{x:.6g}") for x in g / size])
                least = groups[tuple(g)]
                limit = float(g @ blend + (margin - slack) / size) + 10 * _CLEARANCE
                least[t] = max(least.get(t, -inf), limit)
        self._limits += [(product, np.array(g), least) for g, least in groups.items()]

    def _linearized(
        self, product: str, line: Line, blend: np.ndarray
    ) -> Iterator[tuple[int, float, np.ndarray]]:
        outcomes = self._around(product, blend)
        for reached, slack in outcomes[0].slacks.items() if outcomes else ():
            owner = self._owner.get(reached)
            if owner and owner[0] == product and reached[1] == line:
                slacks = [outcome.slacks.get(reached, slack) for outcome in outcomes]
                if all(map(isfinite, slacks)):
                    yield owner[1], slack, self._slopes(slacks)

    def _learn_prices(self, amounts: Mapping[NodeTime, float]) -> None:
        """The mean of the slopes so far, which damps the swings that a kink would cause."""
        for product, usual in self._usual.items():
            if outcomes := self._around(product, usual):
                total = sum(amount for key, amount in amounts.items() if key[0] == product)
                g = self._slopes([outcome.cost for outcome in outcomes]) / total
                if self._size(g := (g + self._prices.get(product, g)) / 2):
                    self._prices[product] = g
