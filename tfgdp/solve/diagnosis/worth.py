"""What each limit is worth, and each input at an end of its range, with the branches held.

A solver's duals won't do. At a degenerate point they are one choice among many, and the compiled
model has turned some limits into bounds and left others out. So each figure is the optimum of a
small LP of its own, over the steps of the `Linearization` at the answer: loosen one restriction by
a unit, or move one input a unit inward, and find the best step. That is the one-sided derivative
which a second solve would show. Each LP starts from the basis of the one before.

The answer to nonlinear rules is stationary only to a tolerance, so some step may gain a little
with nothing loosened, and without end. A first LP, with each step within a box, finds those slopes,
and they are taken off the objective. Ties are settled by branch and bound.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import chain
from math import inf
from typing import NamedTuple

import numpy as np

from tfgdp.deadline import OutOfTime, in_time
from tfgdp.language.interpreter import Run
from tfgdp.language.program import Program
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.solve.diagnosis.linearization import Comparison, Linearization, Restriction, Tie
from tfgdp.solve.diagnosis.tangents import linearize
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_MOST_PIECES = 32  # ways to settle the ties, each of which is priced on its own
_MOST_NODES = 64  # of the branch and bound for one figure
_MOST_DRIFT = 1e-2  # with more, the answer is too far from stationary to be priced

Settled = dict[int, int]  # a tie's number → the alternative that holds


class Limit(NamedTuple):
    """A comparison, and what loosening it gains for each unit. None if that is not known."""

    comparison: Comparison
    worth: float | None
    direction: int = 0  # 1 if the gain comes with a higher right side, -1 with a lower one


class Worth(NamedTuple):
    """The figures of one answer.

    Attributes:
        reduced_costs: Infinite for an input that can't move, and None if it is not known.
        pinned: The inputs that a branch keeps where they are. Their figures leave out its jump.
        drift: What a step could still gain, as a share of the objective's slopes. 0 at an optimum.
    """

    limits: list[Limit]
    reduced_costs: dict[str, float | None]
    pinned: set[str]
    drift: float
    warnings: list[str]


def find_worth(
    program: Program,
    answer: Run,
    settings: Settings,
    priced: Callable[[Comparison], bool] | None = None,
) -> Worth:
    """Price the answer. Figures that the time limit leaves no time for are None.

    So is the worth of a comparison that binds and is not among those that are `priced`.

    Raises:
        ArithmeticError: A slope is too large to be a number.
    """
    model = linearize(program, answer)
    steps = _StepModel(model, program.sense == "maximize", settings)
    ends = {column: step for column, step in model.steps.items() if step.inward}
    wanted = [n for n in steps.limits if priced is None or priced(model.comparisons[n])]
    gains: dict[int, tuple[float, int]] = {}
    losses: dict[int, float] = {}
    with suppress(OutOfTime, _Unsolved):
        steps.find_pieces()
        if steps.drift <= _MOST_DRIFT:
            for number in in_time(wanted):
                with suppress(_Unsolved):
                    gains[number] = steps.gain_of_loosening(number)
            for column in in_time(ends):
                with suppress(_Unsolved):
                    losses[column] = steps.loss_of_moving(column)
    limits = [
        Limit(comparison, *gains.get(number, (None if number in steps.limits else 0.0, 0)))
        for number, comparison in enumerate(model.comparisons)
    ]
    warnings = []
    if steps.drift > _MOST_DRIFT:
        warnings.append(
            "No worth is given: the slopes at this answer don't show it to be the best."
        )
    elif len(gains) + len(losses) < len(wanted) + len(ends):
        warnings.append("Some limits or inputs have no worth: its search was cut short.")
    if steps.skipped_ties:
        warnings.append("The answer has many ties, so a limit may be worth more than is shown.")
    reduced_costs = {step.key: losses.get(column) for column, step in ends.items()}
    return Worth(limits, reduced_costs, {ends[n].key for n in steps.pins}, steps.drift, warnings)


class _Unsolved(Exception):
    """An LP has no optimum that can be trusted. That costs one figure, and the others go on."""


class _Piece(NamedTuple):
    """A way to settle the ties under which no step gains, with the objective that makes it so."""

    settled: Settled
    cost: np.ndarray
    idle_rows: np.ndarray  # those whose dual is 0, so that loosening them gains nothing


class _StepModel:
    """The LP of the steps, as a minimum. Each row is scaled to a largest coefficient of 1."""

    def __init__(self, model: Linearization, maximize: bool, settings: Settings) -> None:
        self._model = model
        self._settings = Settings(deadline=settings.deadline, threads=settings.threads)
        self._restrictions: list[Restriction] = []
        plain = self._add(x for x in model.restrictions if isinstance(x, Restriction))
        ties = (x for x in model.restrictions if isinstance(x, Tie))
        self._ties = [[self._add(each) for each in tie.alternatives] for tie in ties]
        terms = [restriction.step.terms for restriction in self._restrictions]
        self._scales = np.array([max(map(abs, each.values()), default=0) or 1.0 for each in terms])
        rows = Rows.of((each, -inf, inf) for each in terms)
        if not np.isfinite([*rows.values, *model.objective.terms.values()]).all():
            raise OverflowError
        self._rows = rows._replace(values=rows.values / self._scales[rows.entry_rows])
        self._lowest = np.array([0.0 if x.is_equality else -inf for x in self._restrictions])
        self._plain = np.arange(rows.height) < len(plain)
        # The rows' lower and upper limits: as HiGHS has them now, and as they are when in force.
        self._in_lp = np.full((2, rows.height), [[-inf], [inf]])
        self._sides = np.array([self._lowest, np.zeros(rows.height)])
        numbered = list(enumerate(self._restrictions))
        self.limits = {x.comparison: row for row, x in numbered if x.comparison is not None}
        self.pins: dict[int, list[int]] = defaultdict(list)
        for row, restriction in numbered:
            if (column := model.pinned_by(restriction)) is not None and self._plain[row]:
                self.pins[column].append(row)

        width = max(1, model.width)
        self._lower, self._upper = np.full(width, -inf), np.full(width, inf)
        for column in [*model.held, *(n for n, step in model.steps.items() if step.inward > 0)]:
            self._lower[column] = 0.0
        for column in [*model.held, *(n for n, step in model.steps.items() if step.inward < 0)]:
            self._upper[column] = 0.0
        cost = np.zeros(width)
        cost[list(model.objective.terms)] = list(model.objective.terms.values())
        cost[list(model.held)] = 0.0
        self._cost_unit = min(1.0, float(abs(cost).max())) or 1.0
        self._cost = (-cost if maximize else cost) / self._cost_unit
        lp = AlgebraicModel(self._lower, self._upper, np.zeros(width, bool), self._cost, self._rows)
        self._lp = Session(lp)
        self._lp.set_options(presolve="off")
        self._pieces: list[_Piece] = []
        self._priced: _Piece | None = None  # whose objective HiGHS has
        self.drift, self.skipped_ties = 0.0, False

    def find_pieces(self) -> None:
        """Split on ties until no step gains by breaking one, then take the drift off each piece."""
        inputs = np.array([*self._model.steps, *self._model.tied], int)
        box = self._lower[inputs].clip(-1.0), self._upper[inputs].clip(max=1.0)
        waiting: list[Settled] = [{}]
        with self._with_bounds(inputs, *box):
            while waiting:
                settled = waiting.pop()
                value, step = self._solve(settled)
                broken = self._broken_ties(step, settled) if value < -EQUALITY else {}
                if not broken:
                    self._add_piece(settled, value, step)
                elif len(waiting) + len(self._pieces) < _MOST_PIECES:
                    waiting += self._split(settled, min(broken))
                else:
                    waiting.append(settled | dict.fromkeys(broken, 0))
                    self.skipped_ties = True

    def gain_of_loosening(self, comparison: int) -> tuple[float, int]:
        """The gain for a unit of the comparison, and the way in which its right side moves."""
        row = self.limits[comparison]
        restriction = self._restrictions[row]
        is_above = self._model.comparisons[comparison].relation in (">", ">=")
        best, direction = 0.0, 0
        pieces = [piece for piece in self._pieces if not piece.idle_rows[row]]
        for shift in (1, -1) if restriction.is_equality else (1,):
            with self._with_sides([row], self._lowest[row] + shift, shift):
                gain = -self._least(pieces) / self._scales[row]
            if gain > best:
                best, direction = gain, -shift if is_above else shift
        return _tidy(best), direction

    def loss_of_moving(self, column: int) -> float:
        """The loss for a unit of the input, with any branch that pins it released."""
        _, unit, inward = self._model.steps[column]
        released = self._with_sides(self.pins.get(column, []), -inf, inf)
        with released, self._with_bounds(np.array([column]), inward, inward):
            return _tidy(self._least(self._pieces) / unit)

    def _add(self, restrictions: Iterable[Restriction]) -> list[int]:
        start = len(self._restrictions)
        self._restrictions += restrictions
        return list(range(start, len(self._restrictions)))

    def _add_piece(self, settled: Settled, value: float, step: np.ndarray | None) -> None:
        self.drift = max(self.drift, -value / max(1 / self._cost_unit, abs(self._cost).sum()))
        if step is not None:
            row_duals, column_duals = self._lp.duals()
            cost = self._cost - np.where(abs(step) > 0.5, column_duals, 0.0)
            self._pieces.append(_Piece(settled, cost, row_duals == 0))

    def _least(self, pieces: Collection[_Piece]) -> float:
        """The least change in the objective over the steps that break no tie."""
        best, best_step = inf, None
        for piece in pieces:
            if piece is not self._priced:
                self._lp.set_objective(piece.cost)
                self._priced = piece
            waiting, nodes = [(-inf, piece.settled)], 0
            while waiting:
                bound, settled = waiting.pop()
                if bound >= best - EQUALITY:
                    continue
                value, step = self._solve(settled)
                nodes += 1
                if value == -inf:
                    raise _Unsolved
                if not (broken := self._broken_ties(step, settled)):
                    best, best_step = (value, step) if value < best else (best, best_step)
                    continue
                if nodes < _MOST_NODES:
                    waiting += [(value, each) for each in self._split(settled, min(broken))]
                else:
                    self.skipped_ties = True
                waiting.append((value, settled | broken))  # tried first: it is often as good
        if abs(best) > FEASIBILITY and best_step is not None and self._is_vertical(best_step):
            return math.copysign(inf, best)
        return best * self._cost_unit if abs(best) > EQUALITY else 0.0

    def _solve(self, settled: Settled) -> tuple[float, np.ndarray | None]:
        """The least objective and its step, with the settled ties in force and no others."""
        in_force = self._plain.copy()
        in_force[list(chain.from_iterable(self._ties[n][k] for n, k in settled.items()))] = True
        sides = np.where(in_force, self._sides, [[-inf], [inf]])
        changed = np.flatnonzero((sides != self._in_lp).any(axis=0))
        self._lp.set_row_bounds(changed, *sides[:, changed])
        self._in_lp = sides
        outcome = self._lp.solve(self._settings.but(tolerance=EQUALITY))
        if outcome.message:  # rows that differ only by the answer's rounding errors trouble HiGHS
            outcome = self._lp.solve(self._settings.but(tolerance=FEASIBILITY))
        if outcome.status in ("infeasible", "unbounded"):
            return (inf if outcome.status == "infeasible" else -inf), None
        if outcome.status != "optimal" or outcome.objective is None:
            raise OutOfTime if self._settings.deadline.expired else _Unsolved
        return outcome.objective, outcome.point

    def _broken_ties(self, step: np.ndarray | None, settled: Settled) -> Settled:
        """The ties of which the step meets no alternative, each with the nearest one."""
        if step is None or not self._ties:
            return {}
        bodies = self._rows.sums(self._rows.values * step[self._rows.columns])
        misses = np.maximum(self._sides[0] - bodies, bodies - self._sides[1])
        by_tie = ((n, [misses[rows].max() for rows in tie]) for n, tie in enumerate(self._ties))
        open_ties = ((n, each) for n, each in by_tie if n not in settled)
        return {n: int(np.argmin(each)) for n, each in open_ties if min(each) > 10 * EQUALITY}

    def _split(self, settled: Settled, tie: int) -> list[Settled]:
        return [settled | {tie: alternative} for alternative in range(len(self._ties[tie]))]

    def _is_vertical(self, step: np.ndarray) -> bool:
        moves = (x.value_at(step.tolist()) - x.constant for x in self._model.vertical)
        return any(abs(move) > EQUALITY for move in moves)

    @contextmanager
    def _with_sides(self, rows: list[int], lower: float, upper: float) -> Iterator[None]:
        self._sides[:, rows] = [[lower], [upper]]
        try:
            yield
        finally:
            self._sides[0, rows], self._sides[1, rows] = self._lowest[rows], 0.0

    @contextmanager
    def _with_bounds(
        self, columns: np.ndarray, lower: np.ndarray | float, upper: np.ndarray | float
    ) -> Iterator[None]:
        self._lp.set_bounds(columns, lower, upper)
        try:
            yield
        finally:
            self._lp.set_bounds(columns, self._lower[columns], self._upper[columns])


def _tidy(figure: float) -> float:
    """Without the rounding errors of the LP."""
    return float(f"{figure:.10g}") + 0.0
