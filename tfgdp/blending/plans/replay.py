"""Replay a plan: simulate its flows, and find what they earn and every limit that they break.

The replay uses no formulation and no solver's model, so it is an independent check on all of them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import inf

from tfgdp.blending.network import (
    FlowKey,
    Flows,
    Network,
    NodeTime,
    Product,
    in_period,
)
from tfgdp.blending.plans.mixing import Mixing, Quality, mixture
from tfgdp.deadline import in_time
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY, NEGLIGIBLE_AMOUNT

# How far a limit may be missed: relative to the limit, or absolute if that is below 1. The plans
# that `solve` finds are held to a tighter tolerance than those that are given to `check`.
OWN_TOLERANCE = 5 * FEASIBILITY
CHECK_TOLERANCE = CLEARANCE


@dataclass(frozen=True)
class Replay:
    """The outcome of a replay.

    Attributes:
        profit: What the flows earn, after penalties and `extra_cost`.
        faults: A sentence for each limit or rule that is broken.
        flows: The flows that were replayed, without negligible ones.
        stocks: By node and period, at the end of the period. Period 0 is the start.
        mixing: The simulation, with its qualities as the values that mix linearly.
        penalties: For missing soft limits, by product and period.
        extra_cost: What the site rules take off the profit.
        choices: The value of each `var` of the site rules, and the block taken in each `either`.
    """

    profit: float
    faults: tuple[str, ...]
    flows: Flows
    stocks: Mapping[NodeTime, float]
    mixing: Mixing = field(repr=False, compare=False)
    penalties: Mapping[NodeTime, float]
    extra_cost: float
    choices: Mapping[str, float | str]

    @property
    def holds(self) -> bool:
        """Whether the plan is feasible."""
        return not self.faults

    @cached_property
    def qualities(self) -> Mapping[NodeTime, Quality]:
        """The measured qualities of what each tank holds, and of all that a product receives."""
        return {key: self.mixing.measured(x) for key, x in self.mixing.qualities.items()}


def replay(
    network: Network,
    flows: Flows,
    site_rules: bool = True,
    tolerance: float = OWN_TOLERANCE,
    frozen: int = 0,
) -> Replay:
    """Replay flows on a network.

    Args:
        network: The network as the user stated it, or its linear restatement.
        flows: The plan.
        site_rules: Whether to run the site rules too.
        tolerance: A limit counts as broken only if it is missed by more than this.
        frozen: How many periods are history: see `Mixing`.
    """
    checker = _Checker(network, flows, tolerance, frozen)
    checker.check_arcs()
    checker.check_shares()
    checker.check_pools() if network.steady else checker.check_stocks()
    checker.check_products()
    checker.check_totals()
    mixing, extra_cost = checker.mixing, 0.0
    choices: Mapping[str, float | str] = {}
    if site_rules and network.rules:
        from tfgdp.blending.plans.site_replay import run_site_rules

        extra_cost, broken, choices = run_site_rules(network, checker.flows, mixing, tolerance)
        checker.faults += broken
    profit = checker.earned - sum(checker.penalties.values()) - extra_cost
    stocks = {
        key: 0.0 if abs(held) <= NEGLIGIBLE_AMOUNT else held for key, held in mixing.stocks.items()
    }
    faults = tuple(checker.faults)
    return Replay(
        profit, faults, checker.flows, stocks, mixing, checker.penalties, extra_cost, choices
    )


class _Checker:
    """Collects a plan's faults, earnings and penalties, one kind of limit at a time."""

    def __init__(self, network: Network, flows: Flows, tolerance: float, frozen: int) -> None:
        self.network, self.tolerance = network, tolerance
        self.faults: list[str] = []
        self.earned = 0.0
        self.penalties: dict[NodeTime, float] = {}
        self.flows = {
            key: float(amount)
            for key, amount in flows.items()
            if not -NEGLIGIBLE_AMOUNT <= amount <= NEGLIGIBLE_AMOUNT and self._can_run(key, amount)
        }
        self.mixing = Mixing(network, self.flows, frozen)

    def check_arcs(self) -> None:
        for (source, target, t), amount in in_time(self.flows.items()):
            arc = self.network.arc[source, target]
            self.earned += amount * self.network.margin(arc, t) - in_period(arc.fixed_cost, t)
            least, most = arc.flow_range(t)
            if not least <= amount <= most:
                least = min(least, most)  # an arc that is out of service has no minimum
                self._check_range(f"the flow from {source} to {target}", t, amount, least, most)

    def check_shares(self) -> None:
        for (source, target), arc in self.network.arc.items():
            for t in self.network.times if arc.has_share_limits else ():
                if fed := self.mixing.inflow[target, t]:
                    share = self.flows.get((source, target, t), 0.0) / fed
                    what = f"the share of {source} in {target}"
                    self._check_range(what, t, share, *arc.share_range(t))

    def check_pools(self) -> None:
        for name, pool in self.network.tanks.items():
            fed, drawn = self.mixing.inflow[name, 1], self.mixing.outflow[name, 1]
            if abs(fed - drawn) > self._tolerance_at(fed):
                self.faults.append(f"{name} is fed {fed:.8g}, but {drawn:.8g} is drawn from it")
            self._check_range(f"the throughput of {name}", 1, fed, 0.0, in_period(pool.capacity, 1))

    def check_stocks(self) -> None:
        network, mixing, last = self.network, self.mixing, self.network.times[-1]
        largest = {name: store.initial for name, store in network.stores.items()}
        for (name, t), held in in_time(mixing.stocks.items()):
            if not t:
                continue
            if mixing.inflow[name, t] and mixing.outflow[name, t] and not network.is_running(name):
                self._fault(t, f"{name} is fed and drawn at once")
            store = network.stores[name]
            self.earned += held * store.stock_worth(t, last)
            low, high = store.stock_range(t, last)
            largest[name] = max(largest[name], held, mixing.outflow[name, t])
            # Rounded flows miss an empty tank by a part of what passed through it, not of 0.
            rounding = self.tolerance * largest[name] if self.tolerance > CHECK_TOLERANCE else 0.0
            if not low - rounding <= held <= high + rounding:
                is_closing = (low if held < low else high) not in store.stock_range(t, 0)
                what = f"the {'closing ' * is_closing}stock of {name}"
                self._check_range(what, t, held, low, high)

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
            self._check_range(what, None, total, supply.min_total, supply.max_total)
        for name, product in network.products.items():
            total = sum(mixing.inflow[name, t] for t in network.times)
            what = f"the total delivered to {name}"
            self._check_range(what, None, total, product.min_total, product.max_total)

    def _check_deliveries(self, name: str, t: int, lots: dict[str, tuple[float, Quality]]) -> None:
        """Check the qualities that a product receives in a period, and charge any penalties."""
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
                    self._check_range(f"{q} in {stream} to {name}", t, value, low, high)

    def _check_liftings(self, name: str, product: Product) -> None:
        """Check that some choice of liftings keeps the product's stock within its limits.

        A plan does not state its liftings, so this follows the range of stocks that they allow.
        """
        ranges = [(product.initial, product.initial)]
        changes = []
        for t in self.network.times:
            fed, (least, most) = self.mixing.inflow[name, t], product.lifting_range(t) or (0, 0)
            lowest, highest = ranges[-1][0] + fed - most, ranges[-1][1] + fed - least
            low, high = max(lowest, product.min_stock), min(highest, product.max_stock)
            if low > high + self._tolerance_at(fed):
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
        """Whether a flow has an arc, a period and a positive amount. If not, that is a fault."""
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

    def _check_range(self, what: str, t: int | None, value: float, low: float, high: float) -> None:
        if value < low - self._tolerance_at(low):
            self._fault(t, f"{what} is {value:.8g}, below its minimum of {low:.8g}")
        elif not value <= high + self._tolerance_at(high):
            self._fault(t, f"{what} is {value:.8g}, above its maximum of {high:.8g}")

    def _tolerance_at(self, limit: float) -> float:
        return self.tolerance * max(1.0, abs(limit))

    def _fault(self, t: int | None, text: str) -> None:
        if t is not None and not self.network.steady:
            label = f" ({self.network.label(t)})" if self.network.labels else ""
            text = f"period {t}{label}: {text}"
        self.faults.append(text)
