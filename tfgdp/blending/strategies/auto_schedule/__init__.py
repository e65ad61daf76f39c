"""The default strategy for networks with periods: its planners and its provers.

`search.portfolio` shares the time among them. A new heuristic is an `Algorithm` in a file of its
own under plans/, and one more entry in the list here.
"""

from tfgdp.blending import formulations
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import Algorithm, share_time
from tfgdp.blending.search.replayer import solve_whole
from tfgdp.blending.search.units import in_solver_units
from tfgdp.blending.strategies.auto_schedule.arrays import ScheduleArrays
from tfgdp.blending.strategies.auto_schedule.bounds.provers import (
    ExactModel,
    LinearRelaxation,
    MilpRelaxation,
    Race,
)
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.blending.strategies.auto_schedule.plans.batches import Batches
from tfgdp.blending.strategies.auto_schedule.plans.given_start import GivenStart
from tfgdp.blending.strategies.auto_schedule.plans.local_search import LocalSearch
from tfgdp.blending.strategies.auto_schedule.plans.plan_search import PlanSearch
from tfgdp.blending.strategies.auto_schedule.plans.restarts import Restarts


def run(search: Search, options: Options) -> None:
    search.offer({})
    in_solver_units(search, lambda converted: _search(converted, options))


def _search(search: Search, options: Options) -> None:
    blend = SearchModel(search.network, options)
    if not (blend.flow and blend.has_linear_profit):
        solve_whole(formulations.build(search.network, options), search, search.settings)
        return
    arrays = ScheduleArrays(blend)
    plan_search = PlanSearch(arrays, search, options.seed)
    exact = ExactModel(linear := LinearRelaxation(plan_search), options)
    planners: list[Algorithm] = [GivenStart(plan_search)]
    if arrays.is_small:
        planners += [restarts := Restarts(plan_search), Race(exact, after=restarts)]
    else:
        batches = Batches(plan_search)
        restarts = Restarts(plan_search, wait_while=lambda: batches.is_promising)
        planners += [batches, LocalSearch(plan_search), restarts]
    provers: list[Algorithm] = [linear]
    if not (options.formulation or options.strengthen):
        provers.append(MilpRelaxation(linear, plan_search))
    share_time(search, planners, [*provers, exact])
