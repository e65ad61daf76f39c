"""A pooling problem as arrays, with a fast simulation of the qualities that given flows lead to.

Nodes are numbered with the supplies first, then the pools, then the products. Each quality is
scaled so that the supplies' values run from 0 to 1. Whatever needs a binary variable is left out:
`min_flow`, `fixed_cost` and site rules.
"""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.network.flow_ranges import tight_ranges
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.network.specifications import limits_on
from tfgdp.blending.plans.replay import OWN_TOLERANCE
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import NEGLIGIBLE_AMOUNT


class Point(NamedTuple):
    """Flows that satisfy the material balances, with the qualities and the profit that result.

    An idle pool has a quality and split fractions too. They are what the next LP assumes if it
    starts to use the pool.
    """

    flows: np.ndarray
    qualities: np.ndarray  # by supply or pool, and by quality
    splits: np.ndarray  # each arc's share of what is drawn from its pool
    profit: float
    missed: np.ndarray  # for each entry of `LotLimits`, whether it is hard and violated

    @property
    def feasible_profit(self) -> float:
        """The profit, or -inf if a hard limit on quality is violated."""
        return -inf if self.missed.any() else self.profit


class LotLimits(NamedTuple):
    """The products' limits on quality, with one entry for each limit on each lot.

    A lot is a group of arcs whose mixture must meet the limit: all the arcs into a product, or a
    single arc if the product has `on_spec = "each"`.
    """

    lots: Any  # sparse, limits by arcs
    quality: np.ndarray  # the position of the quality in the network's list
    sign: np.ndarray  # 1 for a maximum, -1 for a minimum
    value: np.ndarray
    tolerance: np.ndarray
    penalty: np.ndarray  # inf for a hard limit

    @property
    def hard(self) -> np.ndarray:
        return np.isinf(self.penalty)

    def misses(self, qualities: np.ndarray, limits: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """By how much the quality of `nodes[k]` violates `limits[k]`. Negative if it is inside."""
        return self.sign[limits] * (qualities[nodes, self.quality[limits]] - self.value[limits])


class PoolArrays:
    """The arcs that can carry flow, with their limits and margins, and the linear constraints.

    Attributes:
        source, target: The numbers of each arc's two nodes.
        from_pool, to_pool: Whether the arc leaves a pool, and whether it enters one.
        linked: Whether any pool feeds another.
        margin: The profit on one unit of flow in each arc.
        least, most: The bounds on each arc's flow.
        node_most: The upper bound on each node's throughput.
        leaving, entering: Sparse incidence matrices, nodes by arcs.
        balances, lower, upper: The linear constraints, `lower <= balances @ flows <= upper`.
        zero, span: A quality's value is `zero + span * scaled value`.
        supplied: The scaled qualities, by supply and quality.
        limits: The products' limits on the scaled qualities.
    """

    def __init__(self, network: Network) -> None:
        self.network, ranges = network, tight_ranges(network)
        self.arcs = [arc for arc in network.arcs if ranges.arcs[arc.source, arc.target][1] > 0]
        number = {node: k for k, node in enumerate(network.feeds)}
        self.first_pool = len(network.supplies)
        self.first_product = self.first_pool + len(network.tanks)
        self.pools = np.arange(self.first_pool, self.first_product)
        self.source = np.array([number[arc.source] for arc in self.arcs], int)
        self.target = np.array([number[arc.target] for arc in self.arcs], int)
        self.from_pool = self.source >= self.first_pool
        self.to_pool = self.target < self.first_product
        self.linked = bool((self.from_pool & self.to_pool).any())
        self.margin = np.array([network.margin(arc) for arc in self.arcs])
        self.least = np.array([ranges.arcs[arc.source, arc.target][0] for arc in self.arcs])
        self.most = np.array([ranges.arcs[arc.source, arc.target][1] for arc in self.arcs])
        self.node_most = np.array([ranges.nodes[node][1] for node in number])
        self.leaving = incidence(self.source, len(number))
        self.entering = incidence(self.target, len(number))
        self.balances, self.lower, self.upper = self._balances()

        table = [[s.quality[q] for q in network.qualities] for s in network.supplies.values()]
        values = np.array(table, float)
        self.zero, span = values.min(axis=0), np.ptp(values, axis=0)
        self.span = np.where(span > 0, span, 1.0)
        self.supplied = (values - self.zero) / self.span
        self.limits = self._limits()

    def without_qualities(self) -> AlgebraicModel:
        """The LP that maximizes profit under the linear constraints alone."""
        rows, none = as_rows(self.balances, [self.lower], [self.upper]), np.zeros(len(self.arcs))
        return AlgebraicModel(none, self.most, none > 0, self.margin, rows, maximize=True)

    def plan(self, flows: np.ndarray) -> Flows:
        """A vector of flows as the flows of a plan."""
        pairs = zip(self.arcs, flows.tolist(), strict=True)
        return {
            (arc.source, arc.target, 1): amount
            for arc, amount in pairs
            if amount > NEGLIGIBLE_AMOUNT
        }

    def vector(self, plan: Flows) -> np.ndarray:
        """The flows of a plan as a vector."""
        return np.array([plan.get((arc.source, arc.target, 1), 0.0) for arc in self.arcs])

    def point(self, flows: np.ndarray, before: Point | None = None) -> Point:
        """Simulate the flows.

        An idle pool keeps the quality and split fractions that it had `before`. Without `before`,
        it gets those of equal flows in all arcs.
        """
        flows = np.where(flows > NEGLIGIBLE_AMOUNT, flows, 0.0)
        if before is None:
            qualities = np.vstack([self.supplied, np.zeros((len(self.pools), len(self.span)))])
            qualities, splits = self.mixed(np.ones(len(flows)), qualities, np.zeros(len(flows)))
        else:
            qualities, splits = before.qualities, before.splits
        qualities, splits = self.mixed(flows, qualities, splits)
        limits, lots = self.limits, self.limits.lots
        misses = limits.misses(qualities, lots.row, self.source[lots.col])
        excess = np.bincount(lots.row, misses * flows[lots.col], len(limits.sign)).clip(min=0)
        profit = self.margin @ flows - limits.penalty[~limits.hard] @ excess[~limits.hard]
        missed = limits.hard & (excess > limits.tolerance * (lots @ flows))
        return Point(flows, qualities, splits, float(profit), missed)

    def mixed(
        self, flows: np.ndarray, qualities: np.ndarray, splits: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the qualities and split fractions, recomputed for the pools that have flow.

        A pool's quality is the flow-weighted mean of its feeds' qualities. Where pools feed pools,
        that is a system of linear equations.
        """
        fed, drawn = self.entering @ flows, self.leaving @ flows
        running = self.pools[fed[self.pools] > 0]
        arcs = np.flatnonzero(self.to_pool & (flows > 0))
        ends, size = (self.target[arcs], self.source[arcs]), self.first_product
        shares = sparse.csc_array((flows[arcs] / fed[ends[0]], ends), (size, size))
        qualities = qualities.copy()
        qualities[running] = 0.0
        if self.from_pool[arcs].any() and qualities.size:
            from scipy.sparse.linalg import splu  # slow to import

            # Without the tiny loss, a recycle that no supply feeds would make the system singular.
            system = sparse.eye_array(size, format="csc") - shares * (1 - 1e-13)
            qualities = splu(system).solve(qualities)
        else:
            qualities += shares @ qualities
        outflow = drawn[self.source]
        return qualities, np.divide(flows, outflow, out=splits.copy(), where=outflow > 0)

    def _balances(self) -> tuple[Any, np.ndarray, np.ndarray]:
        """The rows for throughputs, for the material balances of pools, and for shares."""
        network, pools = self.network, slice(self.first_pool, self.first_product)
        least, most = np.array([arc.share_range(1) for arc in self.arcs]).reshape(-1, 2).T
        over, under = np.flatnonzero(most < 1), np.flatnonzero(least > 0)
        capped, shares = np.append(over, under), np.append(most[over], least[under])
        signs = np.repeat([1.0, -1.0], [len(over), len(under)])[:, None]
        matrix = sparse.vstack(
            [
                self.leaving[: self.first_pool],
                self.entering[self.first_pool :],
                (self.entering - self.leaving)[pools],
                self.entering[self.target[capped]] * (signs * shares[:, None])
                - incidence(capped, len(self.arcs)).T * signs,
            ]
        )
        lower, upper = np.zeros((2, matrix.shape[0]))
        lower[: self.first_pool] = [supply.min_total for supply in network.supplies.values()]
        products = slice(self.first_product, len(self.node_most))
        lower[products] = [product.min_total for product in network.products.values()]
        upper[: len(self.node_most)] = self.node_most
        upper[len(upper) - len(capped) :] = inf
        return sparse.csr_array(matrix), lower, upper

    def _limits(self) -> LotLimits:
        """Collect the limits that some stream into the product is able to violate."""
        spans, lots, entries = limits_of(self.network).quality, [], []
        for name, lot in self.lots():
            product = self.network.products[name]
            for k, q in enumerate(self.network.qualities):
                ends = [end for arc in lot for end in spans[self.arcs[arc].source, q, 1]]
                for limit in limits_on(product, q, 1):
                    if any(limit.miss(end) > 0 for end in ends):
                        value = (limit.value - self.zero[k]) / self.span[k]
                        tolerance = OWN_TOLERANCE / 10 * max(1, abs(limit.value)) / self.span[k]
                        penalty = product.penalty.get(q, inf) * self.span[k]
                        lots.append(lot)
                        entries.append((k, limit.sign, value, tolerance, penalty))
        quality, *rest = np.array(entries).reshape(-1, 5).T
        rows = np.repeat(np.arange(len(lots)), [len(lot) for lot in lots])
        arcs = np.array([arc for lot in lots for arc in lot], int)
        members = sparse.coo_array((np.ones(len(arcs)), (rows, arcs)), (len(lots), len(self.arcs)))
        return LotLimits(members, quality.astype(int), *rest)

    def lots(self) -> Iterator[tuple[str, list[int]]]:
        """Yield a product's name and a group of its arcs whose mixture must meet its limits."""
        for node, name in enumerate(self.network.products, self.first_product):
            arcs = np.flatnonzero(self.target == node).tolist()
            for lot in self.network.lots(name, arcs):
                yield name, lot


def incidence(groups: np.ndarray, count: int, weights: Any = 1.0) -> Any:
    """A sparse matrix with one entry in each column, in the row of that column's group."""
    values = np.broadcast_to(weights, len(groups)).astype(float)
    return sparse.csr_array((values, (groups, np.arange(len(groups)))), (count, len(groups)))


def as_rows(matrix: Any, lower: Sequence[Any], upper: Sequence[Any]) -> Rows:
    """A sparse matrix as rows, without the entries that are only rounding errors.

    `lower` and `upper` are lists of arrays, which are joined to give the rows' bounds.
    """
    matrix = sparse.csr_array(matrix)
    matrix.data[abs(matrix.data) < 1e-10] = 0.0
    matrix.eliminate_zeros()
    starts, columns = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
    return Rows(starts, columns, matrix.data, np.concatenate(lower), np.concatenate(upper))
