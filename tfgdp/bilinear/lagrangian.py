"""Adhya, Tawarmalani and Sahinidis's Lagrangian bound on a bilinear maximum.

Each group of products is cut loose from the linear rows, and its ties to them get multipliers. For
any multipliers, the LP's optimum plus each group's best corner is a bound.

Their master chooses multipliers under one cut for each corner that a subproblem has returned. We
solve its dual, in which a cut is a column and each group is a convex combination of its corners.
"""

import math
from typing import NamedTuple

import numpy as np

from tfgdp.bilinear.corners import Group, groups_of
from tfgdp.bilinear.mccormick import envelopes_in_box
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run
from tfgdp.solve.solvers.highs import Session

Corners = list[np.ndarray]  # for each group, a line of flags for each cut

_CONVERGED = 1e-7
_FIRST_LIMIT = 10.0  # on a multiplier, in objectives per range of its variable
_LAST_LIMIT = 1e4


class Dual(NamedTuple):
    """What the Lagrangian gives in one box."""

    bound: float  # inf if there was no time for one, and −inf if there is no point
    point: np.ndarray | None = None  # of the relaxation
    corners: Corners | None = None  # the cuts that hold the bound up, for a smaller box to reuse
    cuts: int = 0  # how many were new


class Lagrangian:
    """Bounds problems whose products, given as `term_columns`, no row ties to their factors."""

    def __init__(self, terms: np.ndarray) -> None:
        self._terms, self._groups = terms, groups_of(terms)

    def solve(
        self,
        problem: AlgebraicModel,
        settings: Settings,
        corners: Corners | None = None,
        enough: float = -math.inf,
    ) -> Dual:
        """The bound in the problem's box. It stops at one that is low `enough`."""
        # The envelopes follow from the subproblems. They only spare the master its first steps.
        problem = problem.with_rows(envelopes_in_box(problem.lower, problem.upper, self._terms))
        first = _solved_directly(problem, settings)
        if first.point is None or first.bound <= enough or not self._groups:
            return first
        if not problem.is_linear and problem.nonlinear_rows[0] < 0:
            return first  # a nonlinear objective has no LP to give multipliers
        master = _Master(problem, self._groups, max(1.0, abs(first.bound)))
        dual = master.solve(settings, corners, enough)
        if (problem.integer.any() or not problem.is_linear) and dual.bound > enough:
            whole = _solved_directly(problem.with_rows(master.supports), settings)
            dual = dual._replace(bound=min(dual.bound, whole.bound), point=whole.point)
        point = first.point if dual.point is None else dual.point
        return dual._replace(bound=min(dual.bound, first.bound), point=point)


def _solved_directly(problem: AlgebraicModel, settings: Settings) -> Dual:
    """The bound of the problem's own rows, with its integers."""
    outcome = run(problem, settings.but(gap=settings.gap / 10))
    if outcome.status == "infeasible":
        return Dual(-math.inf)
    return Dual(math.inf if outcome.bound is None else outcome.bound, outcome.point)


class _Master:
    """A row ties each variable of a group to the corners, and one more adds up their weights.

    The ties may be missed at a price, which limits the multipliers while there are few cuts.
    """

    def __init__(self, problem: AlgebraicModel, groups: list[Group], scale: float) -> None:
        self._box, self._groups, self._scale = problem, groups, scale
        self._session = session = Session(problem.relaxed().linear_part())
        tied = np.concatenate([group.columns for group in groups])
        self._prices = scale / (problem.upper - problem.lower)[tied].clip(min=1e-3)
        self._limit = _FIRST_LIMIT
        self._misses = session.add_columns(np.zeros(2 * len(tied)), math.inf).reshape(2, -1)
        session.set_costs(self._misses, np.tile(-self._limit * self._prices, 2))
        ties = zip(tied.tolist(), *self._misses.tolist(), strict=True)
        rows = session.add_rows(Rows.of(({x: 1, up: 1, down: -1}, 0, 0) for x, up, down in ties))
        self._ties = np.split(rows, np.cumsum([len(group.columns) for group in groups])[:-1])
        self._sums = session.add_rows(Rows.of(({}, 1, 1) for _ in groups))
        self._cuts: list[dict[bytes, int]] = [{} for _ in groups]  # the column of each corner
        self.supports = Rows.of()  # valid rows that give the best bound so far

    def solve(self, settings: Settings, corners: Corners | None, enough: float) -> Dual:
        for k, group in enumerate(self._groups):
            self._add(k, corners[k] if corners else np.zeros((1, group.size), bool))
        best, inherited = Dual(math.inf), sum(map(len, self._cuts))
        while best.bound > enough:
            outcome = self._session.solve(settings)
            if outcome.status != "optimal" or outcome.point is None or outcome.objective is None:
                break
            used, known = self._used(outcome.point), sum(map(len, self._cuts))
            gain, supports = self._price(settings)
            if outcome.objective + gain < best.bound:
                best, self.supports = best._replace(bound=outcome.objective + gain), supports
            best = Dual(best.bound, outcome.point[: self._box.width], used, known - inherited)
            settled = gain <= _CONVERGED * self._scale or known == sum(map(len, self._cuts))
            if settled and not self._raise_limit(outcome.point):
                break
        return best

    def _price(self, settings: Settings) -> tuple[float, Rows]:
        """Solve each subproblem, and add its cut. Return how far the bound is above the master."""
        duals, gain, supports = self._session.duals()[0], 0.0, []
        for k, group in enumerate(self._groups):
            weights = duals[self._ties[k]]
            if (found := group.best(weights, self._box, settings)) is None:
                return math.inf, Rows.of()
            corner, most = found
            if most > duals[self._sums[k]]:
                gain += most - duals[self._sums[k]]
                self._add(k, corner[None])
            row = dict(zip(group.columns.tolist(), weights.tolist(), strict=True))
            supports.append((row, -math.inf, most + _CONVERGED * self._scale))
        return gain, Rows.of(supports)

    def _add(self, k: int, corners: np.ndarray) -> None:
        for corner, values in zip(corners, self._groups[k].values(corners, self._box), strict=True):
            if corner.tobytes() not in self._cuts[k]:
                column = self._cuts[k][corner.tobytes()] = self._session.add_columns(0, math.inf)[0]
                rows = np.append(self._ties[k], self._sums[k])
                self._session.set_coefficients(rows, column, np.append(-values, 1.0))

    def _used(self, point: np.ndarray) -> Corners:
        return [
            np.array([np.frombuffer(corner, bool) for corner, k in cuts.items() if point[k] > 0])
            for cuts in self._cuts
        ]

    def _raise_limit(self, point: np.ndarray) -> bool:
        """Let the multipliers grow if the point still misses a tie. Return whether they may."""
        missed = point[self._misses].sum(axis=0) @ self._prices > _CONVERGED * self._scale
        if not missed or self._limit >= _LAST_LIMIT:
            return False
        self._limit *= 10
        self._session.set_costs(self._misses, np.tile(-self._limit * self._prices, 2))
        return True
