"""The steady state: balances of amounts, and the P-formulation, in which pools have qualities.

    Σ flow in = throughput[pool] = Σ flow out
    Σ quality[from] · flow in = quality[pool] · Σ flow out

The source-based and the terminal-based formulations build on this. They divide a pool's throughput
two ways at once, which gives a matrix of rank one.
"""

from collections.abc import Sequence
from functools import cached_property

from tfgdp.bilinear.rank_one import Cells, Matrix
from tfgdp.bilinear.terms import BilinearTerm
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network.flow_ranges import FlowRanges, tight_ranges
from tfgdp.blending.network.origins import reachable
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class PoolModel(BlendModel):
    """A quality gets its balances only once a limit or a rule asks for it.

    Attributes:
        throughput: How much passes each pool.
        matrices: Of the pools that both mix and split, in the formulations that have them.
    """

    def add_balances(self) -> None:
        self.matrices: dict[str, Matrix] = {}
        self.throughput: dict[str, Column] = {}
        self._qualities: dict[str, dict[str, Column]] = {}
        self._carried: dict[tuple[str, str, str], Expression] = {}
        for (a, b, _), flow in self.flow.items():
            flow.set_bounds(*self.ranges.arcs[a, b])
        for b in self.network.tanks:
            with self.at_node(b, 1):
                total = self.throughput[b] = self.variable("throughput", *self.ranges.nodes[b])
                self.require(self.inflow(b, 1).equals(total))
                self.require(self.outflow(b, 1).equals(total))

    @cached_property
    def ranges(self) -> FlowRanges:
        return tight_ranges(self.network)

    @cached_property
    def recycling(self) -> set[str]:
        """The pools that material can pass more than once."""
        return {b for b in self.network.tanks if b in reachable(self.network.draws, b, "target")}

    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        self._add_quality(q)
        return self._carried[a, b, q]

    def quality(self, b: str, q: str, t: int) -> Column:
        self._add_quality(q)
        return self._qualities[q][b]

    def quality_terms(self) -> list[BilinearTerm]:
        """The products that are no part of a matrix: those of a pool's quality."""
        shares = {share for matrix in self.matrices.values() for share in matrix.row_shares}
        return [term for term in self.terms if term.factor not in shares]

    def part_of(self, pool: str, end: str) -> Column:
        """Add how much of a pool's throughput is from one supply, or for one product."""
        most = self.throughput[pool].upper
        if pool not in self.recycling:
            most = min(most, self.ranges.nodes[end][1])
        return self.variable(end, 0, most)

    def divide(self, pool: str, rows: Sequence[Column], columns: Sequence[Column]) -> Cells:
        """Divide a pool's throughput two ways at once, in proportion, and return the cells.

        With one row or one column the cells are the given variables, and nothing is bilinear.
        """
        if len(rows) <= 1 or len(columns) <= 1:
            cells = [[c if len(rows) == 1 else r for c in columns] for r in rows]
        else:
            cells = [
                [self.variable("part", 0, min(r.upper, c.upper)) for c in columns] for r in rows
            ]
            shares = self._add_shares(len(rows)), self._add_shares(len(columns))
            self.matrices[pool] = Matrix(cells, rows, columns, self.throughput[pool], *shares)
            self.terms += self.matrices[pool].terms()
        for line, total in zip(cells, rows, strict=True):
            self._add_up(line, total)
        for j, total in enumerate(columns):
            self._add_up([line[j] for line in cells], total)
        return cells

    def _add_shares(self, count: int) -> list[Column]:
        shares = [self.variable("share", 0, 1) for _ in range(count)]
        self.require(Expression.sum(shares).equals(1))
        return shares

    def _add_up(self, parts: Sequence[Column], total: Column) -> None:
        if total not in parts:
            self.require(Expression.sum(parts).equals(total))

    def _add_quality(self, q: str) -> None:
        """Add a quality's variable and balance for every pool: Adhya's equation 10."""
        if q in self._qualities:
            return
        pools, spans = self.network.tanks, self.limits.quality
        qualities = self._qualities[q] = {}
        for b in pools:
            with self.at_node(b, 1):
                qualities[b] = self.variable(q, *spans[b, q, 1])
        for (a, b, _), flow in self.flow.items():
            low, high = spans[a, q, 1]
            with self.at_arc(a, b, 1):
                carried = self.multiply(qualities[a], flow) if low < high else low * flow
            self._carried[a, b, q] = carried
        for b in pools:
            gains = Expression.sum(self._carried[a, b, q] for a in self.feeds(b, 1))
            losses = Expression.sum(self._carried[b, to, q] for to in self.draws(b, 1))
            with self.at_node(b, 1):
                self.require(gains.equals(losses))
