"""Find the least changes to a network's limits that give it a plan.

The elastic model minimizes the sum of the relative changes. Its linear relaxation is solved first,
and the nonlinear model only if that change gives no plan. Every change is tested on the changed
network, by a replay or by a search for a plan.
"""

from collections.abc import Collection, Iterable, Mapping
from math import inf
from typing import NamedTuple

from tfgdp.blending.diagnosis.conflict.elastic import ElasticModel, Side
from tfgdp.blending.diagnosis.probing import probe
from tfgdp.blending.formats.changes import with_values
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, replay
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import Outcome, run

STEP_SECONDS = 6.0

_EQUAL_COSTS = 1e-3  # changes whose costs are this near count as equally small
_NODES = 2000  # the least change is soon found, but may take long to prove


class Change(NamedTuple):
    """New values by entry, and whether they are proved to give a plan and to be the least."""

    values: Mapping[str, float]
    has_plan: bool = False
    is_least: bool = False


class ChangeFinder:
    """Finds changes, and remembers which of them give a plan."""

    def __init__(self, model: ElasticModel) -> None:
        self._model = model
        self._has_plan: dict[frozenset[tuple[str, float]], bool] = {}

    def alone(self, sides: Collection[Side], settings: Settings) -> dict[Side, Change]:
        """For each of these limits, the nearest value that gives a plan if no other changes."""
        changes = {side: self._least_change(self._model.moving({side}), settings) for side in sides}
        return {side: change for side, change in changes.items() if change.has_plan}

    def least(self, known: Iterable[Change], settings: Settings) -> Change:
        """The least change to any of the limits. The best `known` one wins a tie."""
        cost_of = self._model.cost_of
        best = min(known, key=lambda change: cost_of(change.values), default=None)
        budget = cost_of(best.values) * (1 + _EQUAL_COSTS) if best else inf
        sides = {limit.side for limit in self._model.limits}
        found = self._least_change(self._model.moving(sides, budget), settings)
        is_smaller = cost_of(found.values) * (1 + 2 * _EQUAL_COSTS) < budget
        if best is None or (found.has_plan and is_smaller):
            return found
        return best._replace(is_least=found.is_least and not is_smaller)

    def _least_change(self, exact: AlgebraicModel, settings: Settings) -> Change:
        """Solve a problem from `ElasticModel.moving`, trying its relaxations first.

        A relaxation's change is a lower bound, so it is the least if it gives a plan.
        """
        loose = run(exact.linear_part().relaxed(), settings.within(STEP_SECONDS))
        if loose.status != "optimal":
            return Change({})
        linear = run(exact.linear_part(), settings.within(STEP_SECONDS / 2))
        if linear.status == "infeasible":
            return Change({})
        if linear.status != "optimal":  # a large network, whose plans take a search to find
            return self._tried(loose, settings.within(settings.deadline.remaining / 2))
        first = self._tried(linear, settings.within(STEP_SECONDS / 3))
        if first.has_plan:
            return first
        outcome = run(exact, settings.within(STEP_SECONDS).but(gap=_EQUAL_COSTS, node_limit=_NODES))
        if outcome.status == "infeasible":
            return Change({})
        if outcome.point is None:
            return first
        return self._shortened(self._tried(outcome, settings.within(STEP_SECONDS / 3)), settings)

    def _shortened(self, change: Change, settings: Settings) -> Change:
        """Round the values to three digits, if that is a smaller change and still gives a plan.

        The nonlinear solve stops at its gap, and may say 6.9011 where 6.9 will do.
        """
        short = {entry: float(f"{value:.3g}") for entry, value in change.values.items()}
        is_smaller = self._model.cost_of(short) < self._model.cost_of(change.values)
        if not (change.has_plan and is_smaller):
            return change
        try:
            changed = with_values(self._model.network, short)
        except TfgdpError:  # a rounded minimum may pass its maximum
            return change
        has_plan = probe(changed, settings.within(STEP_SECONDS / 6)).best is not None
        return change._replace(values=short) if has_plan else change

    def _tried(self, outcome: Outcome, settings: Settings) -> Change:
        """The change at a solver's point, with a test of whether it gives a plan."""
        assert outcome.point is not None
        values = self._model.values_at(outcome.point)
        key = frozenset(values.items())
        if values and not self._has_plan.get(key):
            changed = with_values(self._model.network, values)
            plan = replay(changed, self._model.flows_at(outcome.point), tolerance=CHECK_TOLERANCE)
            self._has_plan[key] = plan.holds or probe(changed, settings).best is not None
        return Change(values, self._has_plan.get(key, False), outcome.status == "optimal")
