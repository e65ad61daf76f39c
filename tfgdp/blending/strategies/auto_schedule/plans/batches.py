"""Plans from a linear restriction, in which each tank keeps to a box of qualities.

The restriction has the model's own rows for amounts, switches and site rules, and those of
`boxes.py` in place of mixing. It has no variable for a source, so it is several times smaller than
the exact model. Each of its points is a plan, unless it falls short of a lifting or a site rule
reads a quality.

The first turn rolls the horizon. Later turns improve that point by small MILPs, each over a few
periods or a few tanks. What a turn finds is handed to the exact mixing, which earns more from the
same switches. When the point stops improving, the boxes are chosen anew after the best schedule.
Boxes whose LP already falls short, or is far behind that schedule, are passed over.
"""

from math import inf

import numpy as np

from tfgdp.blending.plans.progress import gap_between
from tfgdp.blending.search.portfolio import Algorithm
from tfgdp.blending.strategies.auto_schedule.plans.boxes import Box, box_rows, choose_boxes
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import Incumbent, PlanSearch
from tfgdp.blending.strategies.auto_schedule.plans.regions import Regions
from tfgdp.blending.strategies.auto_schedule.plans.rolling import roll_horizon
from tfgdp.blending.strategies.auto_schedule.plans.warm_start import WarmStartedLp
from tfgdp.blending.strategies.auto_schedule.tuning import for_neighbourhood
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import GAP
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers.highs import Session

_SHAPES = ("periods", "tanks", "tanks in some periods")
_FIRST_SIZE, _LEAST_SIZE = 150, 20  # switches in a neighbourhood
_SECONDS, _NODES = 0.3, 300  # for one neighbourhood
_TURN_SECONDS = 3.0
_PATIENCE = 15  # neighbourhoods in a row without a gain
_FAR_BEHIND = 0.05  # of the best schedule's merit
_MOST_CHOICES = 4  # of boxes


class Batches(Algorithm):
    """It finishes when no new boxes are left to try, or when they are far behind other planners."""

    def __init__(self, plan_search: PlanSearch) -> None:
        self._plan_search, self._arrays = plan_search, plan_search.arrays
        self._regions = Regions(plan_search.descent, plan_search.random)
        self._sizes = dict.fromkeys(_SHAPES, float(_FIRST_SIZE))
        self._tried: list[dict[str, Box]] = []
        self._problem = plan_search.descent.problem
        self._incumbent = Incumbent(self._problem.objective_at)
        self._failures = _PATIENCE

    @property
    def is_ready(self) -> bool:
        """Boxes other than the first follow the best schedule, so they wait for one."""
        return (
            not self._tried
            or self._incumbent.point is not None
            or self._plan_search.best.merit > -inf
        )

    @property
    def is_promising(self) -> bool:
        """Whether its first point is near the bound, and has not stopped improving."""
        is_near = gap_between(self._incumbent.merit, self._plan_search.search.bound) <= _FAR_BEHIND
        return is_near and len(self._tried) == 1 and self._failures < _PATIENCE

    def take_turn(self, settings: Settings) -> None:
        before = self._incumbent.point
        if self._failures >= _PATIENCE:
            self._start_anew(settings)
        self._improve(
            settings, only_shortfalls=before is None or self._incumbent.point is not before
        )
        point, plan_search = self._incumbent.point, self._plan_search
        if point is not None and point is not before:
            plan_search.adopt_flows(point, settings)
        if point is None or self._is_far_behind(self._incumbent.merit):
            self._failures = _PATIENCE
            self.finished |= len(self._tried) > 1

    def _start_anew(self, settings: Settings) -> None:
        plan_search, blend = self._plan_search, self._arrays.blend
        boxes = choose_boxes(blend, plan_search.best.point if self._tried else None)
        if boxes in self._tried or len(self._tried) == _MOST_CHOICES:
            self.finished = True
            return
        self._tried.append(boxes)
        amounts = self._arrays.without_sources(plan_search.descent.problem)
        amounts = plan_search.descent.with_shortfall_penalty(amounts)
        self._problem = amounts.constrained(box_rows(blend, boxes))
        self._incumbent, self._failures = Incumbent(self._problem.objective_at), 0
        most, relaxed = WarmStartedLp(self._problem.relaxed(), settings).solve()
        if relaxed is not None and not (
            self._arrays.falls_short(relaxed) or self._is_far_behind(most)
        ):
            self._take(roll_horizon(self._problem, self._arrays, settings))

    def _improve(self, settings: Settings, only_shortfalls: bool) -> None:
        turn = settings.deadline.within(_TURN_SECONDS)
        while (point := self._incumbent.point) is not None and self._failures < _PATIENCE:
            if turn.expired or (only_shortfalls and not self._arrays.falls_short(point)):
                return
            won = self._take(self._neighbour(self._problem, point, settings))
            self._failures = 0 if won else self._failures + 1

    def _neighbour(
        self, problem: AlgebraicModel, point: np.ndarray, settings: Settings
    ) -> np.ndarray | None:
        """The best point with the same switches outside a region, whose size follows its time."""
        shape = str(self._plan_search.random.choice(_SHAPES))
        held = problem.integer & ~self._regions.around(point, shape, self._sizes[shape])
        brief = for_neighbourhood(settings.within(3 * _SECONDS), _NODES).but(gap=GAP)
        outcome = Session(problem.with_fixed(held, point[held].round())).solve(brief, start=point)
        change = np.clip((_SECONDS / max(outcome.seconds, 1e-3)) ** 0.3, 0.7, 1.4)
        self._sizes[shape] = np.clip(self._sizes[shape] * change, _LEAST_SIZE, problem.width)
        return outcome.point

    def _take(self, point: np.ndarray | None) -> bool:
        won = self._incumbent.take(point)
        if won and point is not None and not self._arrays.falls_short(point):
            self._plan_search.search.offer(self._arrays.plan(point))
        return won

    def _is_far_behind(self, merit: float) -> bool:
        best = self._plan_search.best.merit
        return merit < best - _FAR_BEHIND * abs(best)
