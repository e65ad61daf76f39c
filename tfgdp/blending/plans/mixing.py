"""What a plan's flows do to stocks and qualities. No limit is checked here."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from tfgdp.blending.network import Flows, Network
from tfgdp.deadline import in_time

Quality = tuple[float, ...]  # in the order of Network.qualities
NodeTime = tuple[str, int]

DUST = 1e-7  # an amount this small counts as none


def mixture(lots: Iterable[tuple[float, Quality]]) -> Quality:
    """The quality of these amounts, each with its own quality, once they are mixed."""
    amounts, qualities = zip(*lots, strict=True)
    total = sum(amounts)
    return tuple(
        sum(map(float.__mul__, amounts, values)) / total for values in zip(*qualities, strict=True)
    )


class Mixing:
    """Stocks and qualities at the end of each period. Period 0 is the start."""

    def __init__(self, network: Network, flows: Flows) -> None:
        self.network = network
        self.feeds: dict[NodeTime, dict[str, float]] = defaultdict(dict)
        self.inflow: dict[NodeTime, float] = defaultdict(float)
        self.outflow: dict[NodeTime, float] = defaultdict(float)
        for (source, target, t), amount in flows.items():
            self.feeds[target, t][source] = amount
            self.inflow[target, t] += amount
            self.outflow[source, t] += amount
        self._supplied = {n: self._vector(s.quality) for n, s in network.supplies.items()}
        self.qualities = {(n, 0): self._vector(b.quality) for n, b in network.tanks.items()}
        self.stocks: dict[NodeTime, float] = {}
        if network.steady:
            self._mix_pools()
        else:
            self._fill_tanks()
            self._stock_supplies()

    def lots(self, node: str, t: int) -> dict[str, tuple[float, Quality]]:
        """The amount and the quality of each stream into a node, by where it comes from."""
        drawn_at = t if self.network.steady else t - 1
        return {
            source: (amount, self.qualities.get((source, drawn_at)) or self._fresh(source))
            for source, amount in self.feeds.get((node, t), {}).items()
        }

    def _fresh(self, node: str) -> Quality:
        return self._supplied.get(node) or self._vector({})

    def _vector(self, quality: Mapping[str, float]) -> Quality:
        return tuple(quality.get(q, 0.0) for q in self.network.qualities)

    def _fill_tanks(self) -> None:
        self.stocks = {(name, 0): tank.initial for name, tank in self.network.tanks.items()}
        for t in in_time(self.network.times):
            for name in self.network.tanks:
                held, quality = self.stocks[name, t - 1], self.qualities[name, t - 1]
                if (name, t) in self.feeds:
                    quality = mixture([(max(held, 0.0), quality), *self.lots(name, t).values()])
                self.qualities[name, t] = quality
                self.stocks[name, t] = held + self.inflow[name, t] - self.outflow[name, t]

    def _stock_supplies(self) -> None:
        for name, supply in self.network.supplies.items():
            if supply.arrivals:
                self.stocks[name, 0] = held = supply.initial
                for t, arrival in enumerate(supply.arrivals, 1):
                    self.stocks[name, t] = held = held + arrival - self.outflow[name, t]

    def _mix_pools(self) -> None:
        self.qualities = {}
        fed = {name: self.feeds[name, 1] for name in self.network.tanks if (name, 1) in self.feeds}
        try:
            order = [name for name in TopologicalSorter(fed).static_order() if name in fed]
        except CycleError:
            self._mix_in_circles(fed)
        else:
            for name in order:
                self.qualities[name, 1] = mixture(self.lots(name, 1).values())

    def _mix_in_circles(self, fed: Iterable[str]) -> None:
        """The qualities of pools that feed each other solve a linear system."""
        import numpy as np

        rows = {name: row for row, name in enumerate(fed)}
        system = np.eye(len(rows))
        fresh: np.ndarray = np.zeros((len(rows), len(self.network.qualities)))
        for name, row in rows.items():
            for source, amount in self.feeds[name, 1].items():
                share = amount / self.inflow[name, 1]
                if source in rows:
                    system[row, rows[source]] -= share
                else:
                    fresh[row] += np.multiply(share, self._fresh(source))
        if fresh.size:
            fresh = np.linalg.lstsq(system, fresh, rcond=None)[0]
        supplied = self._supplied_pools(rows)
        self.qualities = {
            (n, 1): tuple(fresh[row].tolist()) for n, row in rows.items() if n in supplied
        }

    def _supplied_pools(self, fed: Iterable[str]) -> set[str]:
        """Flow in a circle that no supply feeds has no quality."""
        reached = set(self.network.supplies)
        while more := {
            pool
            for pool in fed
            if pool not in reached and not reached.isdisjoint(self.feeds[pool, 1])
        }:
            reached |= more
        return reached
