"""The least changes to a network's limits that give it a plan."""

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


class Mend(NamedTuple):
    values: Mapping[str, float]  # new ones, by entry
    has_plan: bool = False
    is_least: bool = False


class Mender:
    def __init__(self, model: ElasticModel) -> None:
        self._model = model
        self._has_plan: dict[frozenset[tuple[str, float]], bool] = {}

    def alone(self, sides: Collection[Side], settings: Settings) -> dict[Side, Mend]:
        """For each side, the nearest value that gives a plan if nothing else changes."""
        mends = {side: self._mend(self._model.moving({side}), settings) for side in sides}
        return {side: mend for side, mend in mends.items() if mend.has_plan}

    def least(self, known: Iterable[Mend], settings: Settings) -> Mend:
        cost_of = self._model.cost_of
        best = min(known, key=lambda mend: cost_of(mend.values), default=None)
        budget = cost_of(best.values) * (1 + _EQUAL_COSTS) if best else inf
        sides = {limit.side for limit in self._model.limits}
        found = self._mend(self._model.moving(sides, budget), settings)
        is_smaller = cost_of(found.values) * (1 + 2 * _EQUAL_COSTS) < budget
        if best is None or (found.has_plan and is_smaller):
            return found
        return best._replace(is_least=found.is_least and not is_smaller)

    def _mend(self, exact: AlgebraicModel, settings: Settings) -> Mend:
        """A relaxation's change is the least if it gives a plan, so those are tried first."""
        loose = run(exact.linear_part().relaxed(), settings.within(STEP_SECONDS))
        if loose.status != "optimal":
            return Mend({})
        linear = run(exact.linear_part(), settings.within(STEP_SECONDS / 2))
        if linear.status == "infeasible":
            return Mend({})
        if linear.status != "optimal":  # a large network, whose plans take a search to find
            return self._tried(loose, settings.within(settings.deadline.remaining / 2))
        first = self._tried(linear, settings.within(STEP_SECONDS / 3))
        if first.has_plan:
            return first
        outcome = run(exact, settings.within(STEP_SECONDS).but(gap=_EQUAL_COSTS, node_limit=_NODES))
        if outcome.status == "infeasible":
            return Mend({})
        if outcome.point is None:
            return first
        return self._shortened(self._tried(outcome, settings.within(STEP_SECONDS / 3)), settings)

    def _shortened(self, mend: Mend, settings: Settings) -> Mend:
        """An exact solve stops a little short, at 6.9011 where 6.9 will do."""
        short = {entry: float(f"{value:.3g}") for entry, value in mend.values.items()}
        is_smaller = self._model.cost_of(short) < self._model.cost_of(mend.values)
        if not (mend.has_plan and is_smaller):
            return mend
        try:
            changed = with_values(self._model.network, short)
        except TfgdpError:  # a rounded minimum may pass its maximum
            return mend
        has_plan = probe(changed, settings.within(STEP_SECONDS / 6)).best is not None
        return mend._replace(values=short) if has_plan else mend

    def _tried(self, outcome: Outcome, settings: Settings) -> Mend:
        assert outcome.point is not None
        values = self._model.values_at(outcome.point)
        key = frozenset(values.items())
        if values and not self._has_plan.get(key):
            changed = with_values(self._model.network, values)
            plan = replay(changed, self._model.flows_at(outcome.point), tolerance=CHECK_TOLERANCE)
            self._has_plan[key] = plan.holds or probe(changed, settings).best is not None
        return Mend(values, self._has_plan.get(key, False), outcome.status == "optimal")
