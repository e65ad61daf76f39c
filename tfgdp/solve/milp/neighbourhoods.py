"""Let HiGHS search a MILP, while another core improves its best point by large neighbourhoods.

A neighbourhood frees some integers, holds the others at their values in the best point, and solves
what is left. The freed ones lie close together in the model's rows, as the hours of one day or the
ingredients of one product do. They are sought near the integers on which the best point and the
relaxation disagree, in four ways that take turns:

- around all of those, or around one of them;
- isolated: around one, with the continuous variables further away held too, which is much quicker;
- disputed: only those that disagree, as in RINS (Danna, Rothberg and Le Pape, 2005).

Each better point goes back to HiGHS, which then prunes more. The bound is HiGHS's alone.
"""

import threading
from dataclasses import replace
from itertools import cycle

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.solve.milp.dive import dive
from tfgdp.solve.milp.workers import on_workers
from tfgdp.solve.settings import Settings, relative_gap
from tfgdp.solve.solvers import Outcome, run

_KINDS = "around all", "isolated", "around one", "disputed"
_FIRST_SIZE = 60  # integers in a neighbourhood; it grows while they are solved in time
_LEAST_SECONDS, _SHARE_OF_ELAPSED = 0.5, 0.08  # for one neighbourhood
_DIVE_SECONDS = 10.0
_MOST_SPREADING_STEPS = 40
# A neighbourhood is solved for a good point and not for a proof, so HiGHS is to waste no time.
_IN_A_NEIGHBOURHOOD = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
}


class _Best:
    """The best point and bound so far, which both threads update."""

    def __init__(self, problem: AlgebraicModel, first: Outcome, settings: Settings) -> None:
        self._problem, self._settings, self._lock = problem, settings, threading.Lock()
        self.sign = problem.sign
        self.point, self.objective, self.bound = first.point, first.objective, first.bound
        self._unseen: np.ndarray | None = None

    def offer(self, point: np.ndarray, from_outside: bool = False) -> None:
        objective = self._problem.objective_at(point)
        with self._lock:
            if self.objective is None or self.sign * objective < self.sign * self.objective:
                self.point, self.objective = point, objective
                self._unseen = point if from_outside else None
                self._settings.report(objective)

    def take_unseen(self) -> np.ndarray | None:
        """The best point, once, if HiGHS did not find it itself."""
        with self._lock:
            point, self._unseen = self._unseen, None
        return point

    def raise_bound(self, bound: float) -> None:
        if self.bound is None or self.sign * bound > self.sign * self.bound:
            self.bound = bound
            self._settings.report(bound=bound)

    def is_proved(self) -> bool:
        gap = relative_gap(self.objective, self.bound)
        return gap is not None and gap <= 0.95 * self._settings.gap


def search_with_neighbourhoods(
    problem: AlgebraicModel, relaxed: np.ndarray, first: Outcome, settings: Settings, workers: int
) -> Outcome:
    """Run HiGHS and the neighbourhood search side by side, and return the best of both.

    `relaxed` is the point of the LP relaxation. `first` has its bound, and maybe a first answer.
    """
    best, outcomes = _Best(problem, first, settings), []
    shared = settings.within(when=best.is_proved)

    def prove() -> None:
        try:
            listeners = best.offer, best.raise_bound
            outcomes.append(run(problem, shared, first.point, *listeners, offers=best.take_unseen))
        finally:
            shared.deadline.stop()

    jobs = [prove, lambda: _improve(problem, relaxed, best, shared)]
    on_workers(jobs[:workers], settings.deadline)
    (outcome,) = outcomes
    if outcome.point is not None:
        best.offer(outcome.point)
    if best.point is None:
        return outcome
    if outcome.bound is not None:
        best.raise_bound(outcome.bound)
    combined = replace(outcome, objective=best.objective, bound=best.bound, point=best.point)
    if outcome.status != "optimal":
        combined = replace(combined, status="unknown")
    return combined.settled(settings, best.sign, None)


def _improve(problem: AlgebraicModel, relaxed: np.ndarray, best: _Best, settings: Settings) -> None:
    """Find a first point by RENS or else by a dive, and then search neighbourhoods to the end."""
    integers, chance = np.flatnonzero(problem.integer), np.random.default_rng(0)
    options = {"highs": {**settings.options["highs"], **_IN_A_NEIGHBOURHOOD}}
    settings = settings.but(options=options, gap=settings.gap / 10, threads=1)
    clock = settings.deadline.within()

    def solve(held: np.ndarray, point: np.ndarray, start: np.ndarray | None) -> float:
        """Returns the share of its time that the neighbourhood took."""
        seconds = max(_LEAST_SECONDS, _SHARE_OF_ELAPSED * clock.elapsed)
        part = problem.with_fixed(held, np.where(problem.integer, point.round(), point)[held])
        outcome = run(part, settings.within(seconds), start, lambda p: best.offer(p, True))
        return outcome.seconds / seconds

    integral = integers[abs(relaxed - relaxed.round())[integers] <= FEASIBILITY]
    is_hard = solve(integral, relaxed, None) >= 1 or best.point is None
    if is_hard and (dived := dive(problem, settings.within(_DIVE_SECONDS))) is not None:
        best.offer(dived, from_outside=True)
    sizes = dict.fromkeys(_KINDS, float(_FIRST_SIZE))
    for kind in cycle(_KINDS):
        if settings.deadline.expired:
            return
        point = relaxed.round() if best.point is None else best.point
        disputed = integers[abs(point - relaxed)[integers] > FEASIBILITY]
        disputed = disputed if len(disputed) else integers
        centres = disputed if kind == "around all" else chance.choice(disputed, 1)
        candidates = {"disputed": disputed, "isolated": np.arange(problem.width)}.get(
            kind, integers
        )
        size = min(int(sizes[kind]), len(candidates))
        free = _nearest(problem, centres, candidates, size, chance)
        held = np.setdiff1d(candidates if kind == "isolated" else integers, free)
        used = solve(held, point, best.point)
        sizes[kind] = max(10, size * (2.5 if used < 0.3 else 1.3 if used < 1 else 0.7))


def _nearest(
    problem: AlgebraicModel,
    centres: np.ndarray,
    candidates: np.ndarray,
    size: int,
    chance: np.random.Generator,
) -> np.ndarray:
    """The candidates on which most lands when weight spreads from the centres along the rows."""
    rows = problem.rows
    entry_rows, lengths = rows.entry_rows, np.diff(rows.starts).clip(1)
    counts = np.bincount(rows.columns, minlength=problem.width).clip(1)
    weights = np.zeros(problem.width)
    weights[centres] = chance.exponential(size=len(centres)) ** 2
    for step in range(_MOST_SPREADING_STEPS):
        by_row = np.bincount(entry_rows, (weights / counts)[rows.columns], rows.height) / lengths
        weights += np.bincount(rows.columns, by_row[entry_rows], problem.width)
        if step > 8 and np.count_nonzero(weights[candidates]) >= size:
            break
    return candidates[np.argsort(-weights[candidates], kind="stable")[:size]]
