"""Simulate a plan: the stocks and qualities that its flows lead to. No limit is checked here.

Period by period, each tank's stock changes by its inflow less its outflow, and its quality becomes
the mean of its opening stock and its feeds, weighted by amount. Qualities are held as the values
that mix linearly by amount. `Network.laws` converts them to and from what is measured.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from tfgdp.blending.network import Flows, Network, NodeTime
from tfgdp.deadline import in_time

Quality = tuple[float, ...]  # in the order of Network.qualities


def mixture(lots: Iterable[tuple[float, Quality]]) -> Quality:
    """The quality of a mixture of (amount, quality) pairs."""
    amounts, qualities = zip(*lots, strict=True)
    total = sum(amounts)
    return tuple(
        sum(map(float.__mul__, amounts, values)) / total for values in zip(*qualities, strict=True)
    )


class Mixing:
    """The stocks and qualities at the end of each period. Period 0 is the start.

    The first `frozen` periods are history, with metered flows. If those leave a stock below 0, the
    next period starts from 0.

    Attributes:
        feeds: For each node and period, the amount that comes from each source.
        inflow, outflow: The total into and out of each node in each period.
        stocks: Those of the tanks, and of the supplies that have arrivals.
        qualities: Those of the tanks. The replay adds the products' stocks and qualities.
    """

    def __init__(self, network: Network, flows: Flows, frozen: int = 0) -> None:
        self.network, self._frozen = network, frozen
        self.feeds: dict[NodeTime, dict[str, float]] = defaultdict(dict)
        self.inflow: dict[NodeTime, float] = defaultdict(float)
        self.outflow: dict[NodeTime, float] = defaultdict(float)
        for (source, target, t), amount in flows.items():
            self.feeds[target, t][source] = amount
            self.inflow[target, t] += amount
            self.outflow[source, t] += amount
        self.qualities: dict[NodeTime, Quality] = {}
        self.stocks: dict[NodeTime, float] = {}
        self._supplied: dict[NodeTime, Quality] = {}  # of the supplies whose quality changes
        self._first = {n: self._vector(s.quality_in(1)) for n, s in network.supplies.items()}
        self._no_quality = self._vector({})
        if network.steady:
            self._mix_at_once(list(network.tanks), 1)
        else:
            self._stock_supplies()
            self._fill_tanks()

    def quality(self, node: str, t: int) -> Quality:
        """The quality of a supply or a tank at the end of a period."""
        if node in self._first:
            return self._supplied.get((node, t), self._first[node])
        return self.qualities.get((node, t), self._no_quality)

    def measured(self, vector: Quality) -> Quality:
        """Convert qualities from the values that mix linearly to the values that are measured."""
        linear = dict(zip(self.network.qualities, vector, strict=True))
        return tuple(self.network.laws.measured(q, linear) for q in linear)

    def lots(self, node: str, t: int) -> dict[str, tuple[float, Quality]]:
        """The amount and the quality of each stream into a node, by where it comes from."""
        return {
            source: (amount, self.quality(source, self.network.drawn_at(source, t)))
            for source, amount in self.feeds.get((node, t), {}).items()
        }

    def _vector(self, measured: Mapping[str, float]) -> Quality:
        linear = self.network.laws.linear(measured)
        return tuple(linear.get(q, 0.0) for q in self.network.qualities)

    def _stock_supplies(self) -> None:
        for name, supply in self.network.supplies.items():
            if supply.arrivals:
                self.stocks[name, 0] = supply.initial
                for t, arrival in enumerate(supply.arrivals, 1):
                    self.stocks[name, t] = (
                        self._opening_stock(name, t) + arrival - self.outflow[name, t]
                    )
            for t in in_time(self.network.times) if supply.varies else ():
                arrival = supply.arrivals[t - 1] if supply.arrivals else 1.0
                lots = [
                    (arrival, self._vector(supply.quality_in(t))),
                    self._opening_content(name, t),
                ]
                self._supplied[name, t] = mixture(lots) if arrival else lots[1][1]

    def _opening_stock(self, node: str, t: int) -> float:
        held = self.stocks[node, t - 1]
        return max(held, 0.0) if t - 1 == self._frozen else held

    def _opening_content(self, node: str, t: int) -> tuple[float, Quality]:
        """The amount and the quality that a node holds at the start of a period."""
        return max(self.stocks.get((node, t - 1), 0.0), 0.0), self.quality(node, t - 1)

    def _fill_tanks(self) -> None:
        tanks = self.network.tanks
        for name, tank in tanks.items():
            self.stocks[name, 0], self.qualities[name, 0] = tank.initial, self._vector(tank.quality)
        running = [name for name, tank in tanks.items() if tank.running]
        for t in in_time(self.network.times):
            for name in tanks:
                self.qualities[name, t] = self.qualities[name, t - 1]
                change = self.inflow[name, t] - self.outflow[name, t]
                self.stocks[name, t] = self._opening_stock(name, t) + change
            self._mix_at_once(running, t)
            for name, tank in tanks.items():
                if not tank.running and (name, t) in self.feeds:
                    self._mix(name, t)

    def _mix(self, tank: str, t: int) -> None:
        self.qualities[tank, t] = mixture(
            [self._opening_content(tank, t), *self.lots(tank, t).values()]
        )

    def _mix_at_once(self, tanks: list[str], t: int) -> None:
        """Mix pools or running tanks. They pass on what they get, so sources are mixed first."""
        fed = {name: self.feeds[name, t] for name in tanks if (name, t) in self.feeds}
        try:
            order = [name for name in TopologicalSorter(fed).static_order() if name in fed]
        except CycleError:
            self._mix_with_recycles(list(fed), t)
        else:
            for name in order:
                self._mix(name, t)

    def _mix_with_recycles(self, fed: list[str], t: int) -> None:
        """Mix tanks that feed each other in a cycle, by solving a linear system."""
        import numpy as np

        rows = {name: row for row, name in enumerate(fed)}
        system = np.eye(len(rows))
        fresh: np.ndarray = np.zeros((len(rows), len(self.network.qualities)))
        for name, row in rows.items():
            held, quality = self._opening_content(name, t)
            total = held + self.inflow[name, t]
            fresh[row] = np.multiply(held / total, quality)
            for source, (amount, quality) in self.lots(name, t).items():
                if source in rows:
                    system[row, rows[source]] -= amount / total
                else:
                    fresh[row] += np.multiply(amount / total, quality)
        if fresh.size:
            fresh = np.linalg.lstsq(system, fresh, rcond=None)[0]
        defined = self._supplied_pools(rows) if self.network.steady else rows
        self.qualities |= {(n, t): tuple(fresh[rows[n]].tolist()) for n in fed if n in defined}

    def _supplied_pools(self, fed: Iterable[str]) -> set[str]:
        """The nodes that a supply's material reaches. A recycle with no feed has no quality."""
        reached = set(self.network.supplies)
        while more := {
            pool
            for pool in fed
            if pool not in reached and not reached.isdisjoint(self.feeds[pool, 1])
        }:
            reached |= more
        return reached
