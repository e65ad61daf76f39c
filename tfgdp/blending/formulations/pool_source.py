"""The source-based formulation (pq): each supply is tracked through the pools."""

from pyomo.core import quicksum
from pyomo.core.base.var import VarData

from tfgdp.blending.formulations.model import Linear
from tfgdp.blending.formulations.pools import PoolModel


class PoolSourceModel(PoolModel):
    """A pool's matrix has a row for each supply that can reach it, and a column for each draw."""

    def add_balances(self) -> None:
        super().add_balances()
        network = self.network
        self.parts: dict[tuple[str, str], dict[str, VarData]] = {
            (s, b): {s: flow} for s in network.supplies for b, flow in self.draws(s, 1).items()
        }
        passing = {b: self._split(b) for b in network.tanks}
        for b, amounts in passing.items():
            feeds = [self.parts[a, b] for a in self.feeds(b, 1)]
            for s, amount in amounts.items():
                if not self._only_direct(s, b):
                    self.require(quicksum(parts[s] for parts in feeds if s in parts) == amount)

    def carried(self, a: str, b: str, q: str, t: int) -> Linear:
        return self._mass(q, self.parts[a, b])

    def quality(self, b: str, q: str, t: int) -> Linear:
        """A pool with one draw has no shares of its own, until its quality is read."""
        quality, sources = self.variable(*self.limits.quality[b, q, 1]), self.limits.origins[b, 1]
        if b in self.matrices:
            shares = dict(zip(sources, self.matrices[b].row_shares, strict=True))
            self.require(quality == self._mass(q, shares))
        elif len(sources) > 1:
            mass = quicksum(self.carried(b, to, q, 1) for to in self.draws(b, 1))
            self.require(self.multiply(quality, self.throughput[b]) == mass)
        return quality

    def _split(self, b: str) -> dict[str, VarData]:
        """Divide a pool's draws by supply. Return how much of each supply passes the pool."""
        draws, sources = self.draws(b, 1), self.limits.origins[b, 1]
        if not sources:  # what flows here can only go round in a circle
            self.parts |= {(b, to): {} for to in draws}
            return {}
        amounts = {
            s: self.flow[s, b, 1] if self._only_direct(s, b) else self.part_of(b, s)
            for s in sources
        }
        for s, amount in amounts.items():
            if (s, b, 1) in self.flow:
                amount.setlb(min(self.flow[s, b, 1].lb, amount.ub))
        cells = self.divide(b, list(amounts.values()), list(draws.values()))
        for j, to in enumerate(draws):
            self.parts[b, to] = {s: cells[i][j] for i, s in enumerate(sources)}
        if matrix := self.matrices.get(b):
            for s, share in zip(sources, matrix.row_shares, strict=True):
                if self._only_direct(s, b):
                    share.setub(self.network.arc[s, b].max_share)
            self.add_rank_one(matrix)
        return amounts

    def _only_direct(self, s: str, b: str) -> bool:
        return not any(s in self.limits.origins[a, 1] for a in self.feeds(b, 1) if a != s)

    def _mass(self, q: str, amounts: dict[str, VarData]) -> Linear:
        return quicksum(self.network.supplies[s].quality[q] * x for s, x in amounts.items())
