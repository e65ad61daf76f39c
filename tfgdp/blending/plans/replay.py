"""Run a plan's flows through its network: what they earn, and every limit that they break.

The replay uses no formulation and no solver's model, so it is an independent check on all of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from tfgdp.blending.network import FlowKey, Flows, Network, Product, Supply, Tank, in_period
from tfgdp.blending.plans.mixing import DUST, Mixing, NodeTime, Quality, mixture
from tfgdp.deadline import in_time
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY

# Relative to a limit, or absolute below 1. We ask more of our own plans than of other people's.
OWN_TOLERANCE = 5 * FEASIBILITY
CHECK_TOLERANCE = CLEARANCE


@dataclass(frozen=True)
class Replay:
    """Stocks and qualities are those at the end of a period, and period 0 is the start."""

    profit: float
    faults: tuple[str, ...]
    flows: Flows  # without dust
    stocks: Mapping[NodeTime, float]
    mixing: Mixing = field(repr=False, compare=False)
    penalties: Mapping[NodeTime, float]
    extra_cost: float
    choices: Mapping[str, float | str]  # of the site rules

    @property
    def holds(self) -> bool:
        return not self.faults

    @cached_property
    def qualities(self) -> Mapping[NodeTime, Quality]:
        """What a tank holds, or all that a product receives, as it is measured."""
        return {key: self.measured(vector) for key, vector in self.mixing.qualities.items()}

    def measured(self, vector: Quality) -> Quality:
        """One of the qualities of `mixing` in real units. With an index, that takes a search."""
        network = self.mixing.network
        linear = dict(zip(network.qualities, vector, strict=True))
        return tuple(network.laws.measured(q, linear) for q in linear)


def replay(
    network: Network,
    flows: Flows,
    site_rules: bool = True,
    tolerance: float = OWN_TOLERANCE,
    frozen: int = 0,
) -> Replay:
    """Replay the flows. A limit counts as broken only if it is missed by more than `tolerance`.

    `frozen` is how many periods are history: see `Mixing`.
    """
    audit = _Audit(network, flows, tolerance, frozen)
    audit.check_arcs()
    audit.check_shares()
    audit.check_pools() if network.steady else audit.check_stocks()
    audit.check_products()
    audit.check_totals()
    mixing, extra_cost = audit.mixing, 0.0
    choices: Mapping[str, float | str] = {}
    if site_rules and network.rules:
        from tfgdp.blending.plans.site_replay import run_site_rules

        extra_cost, broken, choices = run_site_rules(network, audit.flows, mixing, tolerance)
        audit.faults += broken
    profit = audit.earned - sum(audit.penalties.values()) - extra_cost
    stocks = {key: 0.0 if abs(held) <= DUST else held for key, held in mixing.stocks.items()}
    faults = tuple(audit.faults)
    return Replay(profit, faults, audit.flows, stocks, mixing, audit.penalties, extra_cost, choices)


class _Audit:
    """Collects a plan's faults, earnings and penalties, one kind of limit at a time."""

    def __init__(self, network: Network, flows: Flows, tolerance: float, frozen: int) -> None:
        self.network, self.tolerance = network, tolerance
        self.faults: list[str] = []
        self.earned = 0.0
        self.penalties: dict[NodeTime, float] = {}
        self.flows = {
            key: float(amount)
            for key, amount in flows.items()
            if not -DUST <= amount <= DUST and self._can_run(key, amount)
        }
        self.mixing = Mixing(network, self.flows, frozen)

    def check_arcs(self) -> None:
        for (source, target, t), amount in in_time(self.flows.items()):
            arc = self.network.arc[source, target]
            self.earned += amount * self.network.margin(arc, t) - in_period(arc.fixed_cost, t)
            least, most = arc.flow_range(t)
            if not least <= amount <= most:
                least = min(least, most)  # an arc that is out of service has no minimum
                self._within(f"the flow from {source} to {target}", t, amount, least, most)

    def check_shares(self) -> None:
        for (source, target), arc in self.network.arc.items():
            for t in () if (arc.min_share, arc.max_share) == (0, 1) else self.network.times:
                if fed := self.mixing.inflow[target, t]:
                    share = self.flows.get((source, target, t), 0.0) / fed
                    what = f"the share of {source} in {target}"
                    self._within(what, t, share, *arc.share_range(t))

    def check_pools(self) -> None:
        for name, pool in self.network.tanks.items():
            fed, drawn = self.mixing.inflow[name, 1], self.mixing.outflow[name, 1]
            if abs(fed - drawn) > self._slack(fed):
                self.faults.append(f"{name} is fed {fed:.8g}, but {drawn:.8g} is drawn from it")
            self._within(f"the throughput of {name}", 1, fed, 0.0, in_period(pool.capacity, 1))

    def check_stocks(self) -> None:
        network, mixing, last = self.network, self.mixing, self.network.times[-1]
        stores: dict[str, Supply | Tank] = {**network.supplies, **network.tanks}
        largest = {name: store.initial for name, store in stores.items()}
        for (name, t), held in in_time(mixing.stocks.items()):
            if not t:
                continue
            if mixing.inflow[name, t] and mixing.outflow[name, t] and not network.is_running(name):
                self._fault(t, f"{name} is fed and drawn at once")
            store = stores[name]
            self.earned += held * store.stock_worth(t, last)
            low, high = store.stock_range(t, last)
            largest[name] = max(largest[name], held, mixing.outflow[name, t])
            # Rounded flows miss an empty tank by a part of what passed through it, not of 0.
            rounding = self.tolerance * largest[name] if self.tolerance > CHECK_TOLERANCE else 0.0
            if not low - rounding <= held <= high + rounding:
                is_closing = (low if held < low else high) not in store.stock_range(t, 0)
                what = f"the {'closing ' * is_closing}stock of {name}"
                self._within(what, t, held, low, high)

    def check_products(self) -> None:
        for name, product in self.network.products.items():
            for t in in_time(self.network.times):
                if lots := self.mixing.lots(name, t):
                    self._check_deliveries(name, t, lots)
            if product.lifting_range(1):
                self._check_liftings(name, product)

    def check_totals(self) -> None:
        network, mixing = self.network, self.mixing
        for name, supply in network.supplies.items():
            total = sum(mixing.outflow[name, t] for t in network.times)
            what = f"the total drawn from {name}"
            self._within(what, None, total, supply.min_total, supply.max_total)
        for name, product in network.products.items():
            total = sum(mixing.inflow[name, t] for t in network.times)
            what = f"the total delivered to {name}"
            self._within(what, None, total, product.min_total, product.max_total)

    def _check_deliveries(self, name: str, t: int, lots: dict[str, tuple[float, Quality]]) -> None:
        product, laws = self.network.products[name], self.network.laws
        mixed = self.mixing.qualities[name, t] = mixture(lots.values())
        if self.network.on_spec(name) == "mix":
            lots = {"": (self.mixing.inflow[name, t], mixed)}
        for source, (amount, quality) in lots.items():
            linear = dict(zip(self.network.qualities, quality, strict=True))
            for q, value in linear.items():
                low, high = product.spec(q, t)
                if law := laws.by_quality.get(q):
                    if law.level(low) <= (level := laws.level(q, linear)) <= law.level(high):
                        continue
                    value = law.value(level)
                if low <= value <= high:
                    continue
                if q in product.penalty:
                    penalty = product.penalty[q] * amount * max(low - value, value - high)
                    self.penalties[name, t] = self.penalties.get((name, t), 0.0) + penalty
                else:
                    stream = f"the stream from {source}" if source else "the mixture delivered"
                    self._within(f"{q} in {stream} to {name}", t, value, low, high)

    def _check_liftings(self, name: str, product: Product) -> None:
        """A plan leaves liftings open, so follow the range of stocks that some liftings give."""
        ranges = [(product.initial, product.initial)]
        changes = []
        for t in self.network.times:
            fed, (least, most) = self.mixing.inflow[name, t], product.lifting_range(t) or (0, 0)
            lowest, highest = ranges[-1][0] + fed - most, ranges[-1][1] + fed - least
            low, high = max(lowest, product.min_stock), min(highest, product.max_stock)
            if low > high + self._slack(fed):
                short = highest < product.min_stock
                cause = "short of" if short else "over its max_stock after"
                self._fault(t, f"{name} is {low - high:.8g} {cause} its liftings")
                low = high = product.min_stock if short else product.max_stock
            ranges.append((low, max(low, high)))
            changes.append(fed - least)
        # Report the stocks that result from lifting as early as possible.
        held = ranges[-1][0]
        for t in reversed(self.network.times):
            self.mixing.stocks[name, t] = held
            held = min(max(ranges[t - 1][0], held - changes[t - 1]), ranges[t - 1][1])
        self.mixing.stocks[name, 0] = product.initial

    def _can_run(self, key: FlowKey, amount: float) -> bool:
        source, target, t = key
        if (source, target) not in self.network.arc:
            self.faults.append(f"there is no arc from {source} to {target}")
        elif t not in self.network.times:
            self.faults.append(f"the flow from {source} to {target}: there is no period {t}")
        elif not 0 < amount < inf:
            self._fault(t, f"the flow from {source} to {target} is {amount:.8g}, which can't run")
        else:
            return True
        return False

    def _within(self, what: str, t: int | None, value: float, low: float, high: float) -> None:
        if value < low - self._slack(low):
            self._fault(t, f"{what} is {value:.8g}, below its minimum of {low:.8g}")
        elif not value <= high + self._slack(high):
            self._fault(t, f"{what} is {value:.8g}, above its maximum of {high:.8g}")

    def _slack(self, limit: float) -> float:
        return self.tolerance * max(1.0, abs(limit))

    def _fault(self, t: int | None, text: str) -> None:
        if t is not None and not self.network.steady:
            label = f" ({self.network.label(t)})" if self.network.labels else ""
            text = f"period {t}{label}: {text}"
        self.faults.append(text)
