"""The source-based formulation (pq): each supply is tracked through the pools.

    part[draw, supply] = share[pool, supply] · flow[draw]

Amount times quality is then linear in the parts, for any number of qualities.
"""

from collections.abc import Mapping

from tfgdp.blending.formulations.pools import PoolModel
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class PoolSourceModel(PoolModel):
    """A pool's matrix has a row for each supply that can reach it, and a column for each draw.

    Attributes:
        parts: For each arc, how much of each supply flows on it.
    """

    def add_balances(self) -> None:
        super().add_balances()
        network = self.network
        self.parts: dict[tuple[str, str], dict[str, Column]] = {
            (s, b): {s: flow} for s in network.supplies for b, flow in self.draws(s, 1).items()
        }
        passing = {}
        for b in network.tanks:
            with self.at_node(b, 1):
                passing[b] = self._divide_draws(b)
        for b, amounts in passing.items():
            feeds = [self.parts[a, b] for a in self.feeds(b, 1)]
            with self.at_node(b, 1):
                self.require_all(
                    Expression.sum(parts[s] for parts in feeds if s in parts).equals(amount)
                    for s, amount in amounts.items()
                    if not self._only_direct(s, b)
                )

    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        return self._content(q, self.parts[a, b])

    def quality(self, b: str, q: str, t: int) -> Column:
        sources = self.limits.origins[b, 1]
        with self.at_node(b, 1):
            quality = self.variable(q, *self.limits.quality[b, q, 1])
            if b in self.matrices:
                shares = dict(zip(sources, self.matrices[b].row_shares, strict=True))
                self.require(quality.equals(self._content(q, shares)))
            elif len(sources) > 1:  # a pool with one draw has no shares
                content = Expression.sum(self.carried(b, to, q, 1) for to in self.draws(b, 1))
                self.require(self.multiply(quality, self.throughput[b]).equals(content))
        return quality

    def _divide_draws(self, b: str) -> dict[str, Column]:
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
                amount.tighten(lower=min(self.flow[s, b, 1].lower, amount.upper))
        cells = self.divide(b, list(amounts.values()), list(draws.values()))
        for j, to in enumerate(draws):
            self.parts[b, to] = {s: cells[i][j] for i, s in enumerate(sources)}
        if matrix := self.matrices.get(b):
            for s, share in zip(sources, matrix.row_shares, strict=True):
                if self._only_direct(s, b):
                    share.tighten(upper=self.network.arc[s, b].share_range(1)[1])
        return amounts

    def _only_direct(self, s: str, b: str) -> bool:
        """Whether a supply reaches a pool by its own arc alone, and through no other pool."""
        return not any(s in self.limits.origins[a, 1] for a in self.feeds(b, 1) if a != s)

    def _content(self, q: str, amounts: Mapping[str, Column]) -> Expression:
        quality = self.limits.origin_quality
        return Expression.total((quality[s][q], x) for s, x in amounts.items())
