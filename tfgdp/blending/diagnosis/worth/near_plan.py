"""Linearize a network's balances and limits at a plan.

The plan's yes-or-no decisions stay as they are. A flow that runs may change. An idle arc may start
only if that takes no such decision: it has no `min_flow` or `fixed_cost`, no site rule reads its
`used`, and the tanks at its ends allow it. An idle tank may be drawn, or fed if it is at its
minimum.

A limit on a quality or a share is stated in amounts, Σ flow · (quality − limit) <= 0, so that it
also holds for a delivery that is only starting. A limit that does not bind is left out.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import inf
from statistics import median
from typing import Any

from tfgdp.blending.diagnosis.worth.steps import Entry, Steps
from tfgdp.blending.network import Arc, FlowKey, Network, Product, Supply, Tank, in_period
from tfgdp.blending.network.laws import Law
from tfgdp.blending.network.specifications import all_limits
from tfgdp.blending.plans.replay import Replay
from tfgdp.blending.plans.site_replay import site_run
from tfgdp.blending.rules.inputs import Read
from tfgdp.blending.rules.site import site_programs
from tfgdp.blending.rules.site_model import used_arcs
from tfgdp.deadline import in_time
from tfgdp.model.expressions import Expression
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY
from tfgdp.solve.diagnosis.tangents import over, times
from tfgdp.solve.settings import Settings

Vector = Mapping[str, Expression]  # the values that mix linearly, by quality
Stream = tuple[Expression, Vector]  # an amount of some material

_ONE = Expression(1.0)


def worth_of(network: Network, plan: Replay, settings: Settings) -> tuple[list[Any], list[str]]:
    """A record for each entry that binds, the largest worth first, and the warnings."""
    near = _NearPlan(network, plan)
    records, warnings = near.steps.prices(Expression.total(near.earnings), settings)
    return sorted(records, key=lambda record: -abs(record["worth"] or 0.0)), warnings


class _NearPlan:
    """Writes the network's rows and profit in terms of small steps from the plan."""

    def __init__(self, network: Network, plan: Replay) -> None:
        self.network, self.plan, self.steps = network, plan, Steps()
        self.earnings: list[tuple[float, Expression]] = []
        self._size = median(plan.flows.values()) if plan.flows else 1.0
        self._flow: dict[FlowKey, Expression] = {}
        self._stock = {key: Expression(held) for key, held in plan.stocks.items() if not key[1]}
        self._quality = {(node, 0): self._constant(node, 0) for node in self.network.stores}
        self._used = used_arcs(network)
        for t in in_time(network.times):
            self._add_period(t)
        for name, node in {**network.supplies, **network.products}.items():
            moved = self._outflow if name in network.supplies else self._inflow
            total = Expression.sum(moved(name, t) for t in network.times)
            self._add_limits(self._path(name), node, ("min_total", "max_total"), total, 1)
        for hosted in site_programs(network):
            reads = {key: self._read(read) for key, read in hosted.reads.items()}
            self.steps.include(hosted, site_run(hosted, plan.flows, plan.mixing), reads)

    def _add_period(self, t: int) -> None:
        network = self.network
        for arc in network.arcs:
            self._add_flow(arc, t)
        for arc in network.arcs:
            if arc.has_share_limits:
                flow = self._flow.get((arc.source, arc.target, t), Expression())
                keys, fed = ("min_share", "max_share"), self._inflow(arc.target, t)
                self._add_limits(f"arcs.{arc.source}.{arc.target}", arc, keys, flow, t, fed)
        # Running tanks may feed each other in a circle, so all get their steps before any row.
        mixed = [name for name in self.network.stores if self._add_quality(name, t)]
        for name in mixed:
            self._add_mixing(name, t)
        for name, store in self.network.stores.items():
            self._add_stock(name, store, t)
        for name, product in network.products.items():
            self._add_liftings(name, product, t)
            for lot in network.lots(name, self._streams(name, t)):
                self._add_specification(name, product, lot, t)

    def _add_flow(self, arc: Arc, t: int) -> None:
        key = (arc.source, arc.target, t)
        if key not in self.plan.flows and not self._may_start(arc, t):
            return
        flow = self._flow[key] = self.steps.free(self.plan.flows.get(key, 0.0), self._size)
        self.earnings.append((self.network.margin(arc, t), flow))
        self._add_limits(f"arcs.{arc.source}.{arc.target}", arc, ("min_flow", "max_flow"), flow, t)

    def _may_start(self, arc: Arc, t: int) -> bool:
        """Whether an idle arc can get a small flow without any yes-or-no decision changing."""
        least, most = arc.flow_range(t)
        if least or not most or in_period(arc.fixed_cost, t):
            return False
        network, mixing = self.network, self.plan.mixing
        for tank, is_fed in (arc.source, False), (arc.target, True):
            if tank not in network.tanks:
                continue
            fed, held = mixing.inflow[tank, t], self.plan.stocks.get((tank, t - 1), 0.0)
            is_low = self._binds(held, in_period(network.tanks[tank].min_stock, t), -1, self._size)
            is_feeding = bool(fed) or (is_low and not mixing.outflow[tank, t])
            if fed + held <= FEASIBILITY * self._size:
                return False  # its quality would jump
            if is_fed != is_feeding and not network.is_running(tank):
                return False
        return (arc.source, arc.target, t) not in self._used

    def _add_quality(self, name: str, t: int) -> bool:
        """Give a supply or a tank its quality at a period's end. Return whether it can change."""
        if supply := self.network.supplies.get(name):
            arrival = supply.arrivals[t - 1] if supply.arrivals else 0.0
            mixes = supply.mixes_arrivals and arrival + self.plan.stocks[name, t - 1] > 0
        else:
            mixes = bool(self._streams(name, t, amounts_only=True))
        own = self._constant(name, t)
        if mixes:
            own = {q: self.steps.free(x.constant, abs(x.constant) or 1.0) for q, x in own.items()}
        self._quality[name, t] = own if mixes or supply else self._quality[name, t - 1]
        return mixes

    def _add_mixing(self, name: str, t: int) -> None:
        """Σ amount · (its quality − the mixture's) = 0, over the feeds and the opening stock."""
        streams = self._streams(name, t)
        if supply := self.network.supplies.get(name):
            linear = self.network.laws.linear(supply.quality_in(t))
            arrival = self._fixed_amount(name, "arrivals", supply.arrivals, t)
            streams = [(arrival, {q: Expression(value) for q, value in linear.items()})]
        if (name, t - 1) in self._stock:
            streams.append((self._stock[name, t - 1], self._quality[name, t - 1]))
        for q, mixed in self._quality[name, t].items():
            self.steps.keep(Expression.sum(times(x, own[q] - mixed) for x, own in streams), "==")

    def _add_stock(self, name: str, store: Supply | Tank, t: int) -> None:
        path, last = self._path(name), self.network.times[-1]
        fed, drawn = self._inflow(name, t), self._outflow(name, t)
        if self.network.steady and isinstance(store, Tank):
            self.steps.keep(fed - drawn, "==")
            self._add_limits(path, store, ("min_stock", "capacity"), fed, t)
        if (name, 0) not in self._stock:
            return
        if isinstance(store, Supply):
            fed = self._fixed_amount(name, "arrivals", store.arrivals, t)
        stock = self._stock[name, t] = self._stock[name, t - 1] + fed - drawn
        self.earnings.append((store.stock_worth(t, last), stock))
        keys = "min_stock", "capacity" if isinstance(store, Tank) else "max_stock"
        self._add_limits(path, store, keys, stock, t)
        if t == last:
            self._add_limits(path, store, ("min_closing", "max_closing"), stock, t)

    def _add_liftings(self, name: str, product: Product, t: int) -> None:
        if not product.lifting_range(t):
            return
        path, available = self._path(name), self._stock[name, t - 1] + self._inflow(name, t)
        if product.liftings:
            lifted = self._fixed_amount(name, "liftings", product.liftings, t)
        else:
            lifted = self.steps.free(available.constant - self.plan.stocks[name, t], self._size)
            self._add_limits(path, product, ("min_liftings", "max_liftings"), lifted, t)
        stock = self._stock[name, t] = available - lifted
        self._add_limits(path, product, ("min_stock", "max_stock"), stock, t)

    def _add_specification(
        self, name: str, product: Product, streams: Sequence[Stream], t: int
    ) -> None:
        """Add the limits on quality that these streams have to meet together."""
        amount = sum(flow.constant for flow, _ in streams)
        for limit in all_limits(self.network, name, t) if streams else ():
            (q, sign, bound), (key, _) = limit, limit.keys
            law = self.network.laws[q]
            size, level = abs(bound) or 1.0, Expression(law.level(bound))
            if amount:
                value = self._measured(q, self._mixture(streams)).constant
                if not self._binds(value, bound, sign, size):
                    continue
                entry = _entry(f"products.{name}.{key}.{q}", getattr(product, key)[q], t)
                level += _slope(law, bound) * self.steps.change(entry, size)
            misses = (
                (x, _snapped(own[q] - times(level, self._weight(law, own)), CLEARANCE * size))
                for x, own in streams
            )
            excess = sign * Expression.sum(times(x, miss) for x, miss in misses)
            if q in product.penalty:
                excess = _snapped(excess, CLEARANCE * size * amount)
                self.steps.pay_for_excess(product.penalty[q], excess)
            elif any(slope > 0 for slope in excess.terms.values()):
                self.steps.keep(excess)

    def _add_limits(
        self,
        path: str,
        part: Any,
        keys: Iterable[str],
        amount: Expression,
        t: int,
        whole: Expression = _ONE,
    ) -> None:
        """Add a lower and an upper limit on an amount, or on its share of `whole`, if they bind.

        `keys` names the two limits in `part`, which is the node or the arc at `path`.
        """
        size = self._size if whole is _ONE else 1.0
        for key, sign, unset in zip(keys, (-1, 1), (0.0, inf), strict=True):
            stated = unset if getattr(part, key) is None else getattr(part, key)
            limit = Expression(in_period(stated, t))
            if whole.constant:
                if not self._binds(amount.constant / whole.constant, limit.constant, sign, size):
                    continue
                if limit.constant != (1.0 if key == "max_share" else unset):
                    limit += self.steps.change(_entry(f"{path}.{key}", stated, t), size)
            self.steps.keep(sign * (amount - times(limit, whole)))

    def _fixed_amount(self, name: str, key: str, amounts: Any, t: int) -> Expression:
        """An arrival or an exact lifting. It binds in every period in which it is above 0."""
        if not amounts[t - 1]:
            return Expression()
        entry = _entry(f"{self._path(name)}.{key}", amounts, t)
        return self.steps.change(entry, self._size) + amounts[t - 1]

    def _read(self, read: Read) -> Expression:
        """The tangent of what a site rule reads. Only its slopes count."""
        match read:
            case "flow", key:
                return self._flow.get(key, Expression())
            case "stock", key:
                return self._stock[key]
            case "inflow" | "outflow", (node, t):
                return self._inflow(node, t) if read[0] == "inflow" else self._outflow(node, t)
            case "quality", (node, q, t) if node in self.network.stores:
                return self._measured(q, self._quality[node, t])
            case "quality", (node, q, t) if self.plan.mixing.inflow[node, t]:
                return self._measured(q, self._mixture(self._streams(node, t)))
        return Expression()

    def _streams(self, node: str, t: int, amounts_only: bool = False) -> list[Stream]:
        network = self.network
        keys = ((arc.source, node, t) for arc in network.feeds[node])
        return [
            (self._flow[a, b, t], {} if amounts_only else self._quality[a, network.drawn_at(a, t)])
            for a, b, t in keys
            if (a, b, t) in self._flow
        ]

    def _inflow(self, node: str, t: int) -> Expression:
        arcs = self.network.feeds[node]
        return Expression.sum(self._flow.get((arc.source, node, t), 0.0) for arc in arcs)

    def _outflow(self, node: str, t: int) -> Expression:
        arcs = self.network.draws[node]
        return Expression.sum(self._flow.get((node, arc.target, t), 0.0) for arc in arcs)

    def _mixture(self, streams: Sequence[Stream]) -> Vector:
        total = Expression.sum(amount for amount, _ in streams)
        return {
            q: over(Expression.sum(times(amount, own[q]) for amount, own in streams), total)
            for q in self.network.qualities
        }

    def _measured(self, q: str, vector: Vector) -> Expression:
        law = self.network.laws[q]
        weight = self._weight(law, vector)
        level = over(vector[q], weight) if weight.constant else Expression()
        value = law.value(level.constant)
        return (level - level.constant) / _slope(law, value) + value

    def _constant(self, node: str, t: int) -> Vector:
        values = self.plan.mixing.quality(node, t)
        return dict(zip(self.network.qualities, map(Expression, values), strict=True))

    def _path(self, node: str) -> str:
        return f"{self.network.table_of(node)}.{node}"

    @staticmethod
    def _weight(law: Law, vector: Vector) -> Expression:
        return vector[law.basis] / law.usual_basis if law.basis else _ONE

    @staticmethod
    def _binds(value: float, limit: float, sign: int, size: float) -> bool:
        tolerance = CLEARANCE * abs(limit) + FEASIBILITY * size
        return abs(limit) < inf and sign * (limit - value) <= tolerance


def _entry(path: str, stated: Any, t: int) -> Entry:
    """The entry that holds a period's value. One number for all periods is a single entry."""
    return Entry(path, None) if isinstance(stated, float) else Entry(f"{path}.{t}", t)


def _slope(law: Law, value: float) -> float:
    """How fast the level of a quality rises with its value."""
    if not law.has_index or not law.values[0] <= value <= law.values[-1]:
        return 1.0
    step = FEASIBILITY * (law.values[-1] - law.values[0])
    low, high = max(value - step, law.values[0]), min(value + step, law.values[-1])
    return (law.level(high) - law.level(low)) / (high - low)


def _snapped(tangent: Expression, noise: float) -> Expression:
    """The tangent with its value set to 0, if that is within the noise of 0."""
    return tangent - tangent.constant if abs(tangent.constant) <= noise else tangent
