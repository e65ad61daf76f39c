"""What the steady-state formulations share: the balances of amounts, and pools' qualities."""

from collections.abc import Sequence
from functools import cached_property

from pyomo.core import quicksum
from pyomo.core.base.var import VarData

from tfgdp.bilinear.rank_one import Matrix
from tfgdp.blending.flow_ranges import FlowRanges, tight_ranges
from tfgdp.blending.formulations.model import BlendModel, Linear
from tfgdp.blending.origins import reachable


class PoolModel(BlendModel):
    """A quality is followed through the pools only once something asks for it."""

    def add_balances(self) -> None:
        self.matrices: dict[str, Matrix] = {}  # of the pools that both mix and split
        self.throughput: dict[str, VarData] = {}
        self._qualities: dict[str, dict[str, VarData]] = {}
        self._carried: dict[tuple[str, str, str], Linear] = {}
        for (a, b, _), flow in self.flow.items():
            flow.bounds = self.ranges.arcs[a, b]
        for b in self.network.tanks:
            total = self.throughput[b] = self.variable(*self.ranges.nodes[b])
            self.require(self.inflow(b, 1) == total)
            self.require(self.outflow(b, 1) == total)
            for a, flow in self.feeds(b, 1).items():
                if (share := self.network.arc[a, b].max_share) < 1:
                    self.require(flow <= share * total)

    @cached_property
    def ranges(self) -> FlowRanges:
        return tight_ranges(self.network)

    @cached_property
    def circling(self) -> set[str]:
        """The pools that material can pass more than once."""
        return {b for b in self.network.tanks if b in reachable(self.network.draws, b, "target")}

    def carried(self, a: str, b: str, q: str, t: int) -> Linear:
        self._follow(q)
        return self._carried[a, b, q]

    def quality(self, b: str, q: str, t: int) -> Linear:
        return self._follow(q)[b]

    def shares(self, count: int) -> list[VarData]:
        shares = [self.variable(0, 1) for _ in range(count)]
        self.require(quicksum(shares) == 1)
        return shares

    def part_of(self, pool: str, end: str) -> VarData:
        """How much of a pool's throughput is from one supply, or for one product."""
        most = self.throughput[pool].ub
        return self.variable(
            0, most if pool in self.circling else min(most, self.ranges.nodes[end][1])
        )

    def divide(
        self, pool: str, rows: Sequence[VarData], columns: Sequence[VarData]
    ) -> Sequence[Sequence[VarData]]:
        """Divide a pool's throughput two ways at once. Only a true matrix needs new variables."""
        if len(rows) > 1 and len(columns) > 1:
            cells = [[self.variable(0, min(r.ub, c.ub)) for c in columns] for r in rows]
            shares = self.shares(len(rows)), self.shares(len(columns))
            self.matrices[pool] = Matrix(cells, rows, columns, self.throughput[pool], *shares)
        else:
            cells = [[c if len(rows) == 1 else r for c in columns] for r in rows]
        for i, whole in enumerate(rows):
            self._add_up(cells[i], whole)
        for j, whole in enumerate(columns):
            self._add_up([line[j] for line in cells], whole)
        return cells

    def add_rank_one(self, matrix: Matrix) -> None:
        for product, share, amount in matrix.terms():
            self.multiply(share, amount, product)

    def _add_up(self, parts: Sequence[VarData], whole: VarData) -> None:
        if not any(part is whole for part in parts):
            self.require(quicksum(parts) == whole)

    def _follow(self, q: str) -> dict[str, VarData]:
        """Adhya's equation 10, for every pool."""
        if q not in self._qualities:
            network, spans = self.network, self.limits.quality
            values = self._qualities[q] = {b: self.variable(*spans[b, q, 1]) for b in network.tanks}
            for (a, b, _), flow in self.flow.items():
                low, high = spans[a, q, 1]
                mass = self.multiply(values[a], flow) if low < high else low * flow
                self._carried[a, b, q] = mass
            for b in network.tanks:
                gains = quicksum(self._carried[a, b, q] for a in self.feeds(b, 1))
                self.require(gains == quicksum(self._carried[b, to, q] for to in self.draws(b, 1)))
        return self._qualities[q]
