"""The default strategy for networks with periods: which jobs find plans, and which the bound.

`search.portfolio` shares the time among them. A new heuristic is a `Job` in a file of its own under
plans/, and one more entry in the list here.
"""

from tfgdp.blending import formulations
from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import Job, share_time
from tfgdp.blending.search.units import in_handy_units
from tfgdp.blending.strategies.auto_schedule.bounds.provers import (
    ExactModel,
    LinearRelaxation,
    MilpRelaxation,
    Race,
    solve_whole,
)
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.blending.strategies.auto_schedule.plans.batches import Batches
from tfgdp.blending.strategies.auto_schedule.plans.given_start import GivenStart
from tfgdp.blending.strategies.auto_schedule.plans.local_search import LocalSearch
from tfgdp.blending.strategies.auto_schedule.plans.restarts import Restarts
from tfgdp.blending.strategies.auto_schedule.plans.walks import Schedules


def run(network: Network, options: Options, search: Search) -> None:
    search.offer({})
    in_handy_units(search, lambda converted: _search(converted, options))


def _search(search: Search, options: Options) -> None:
    blend = LeanModel(search.network, options)
    if not (blend.flow and blend.has_linear_profit):
        solve_whole(formulations.build(search.network, options), search, search.settings)
        return
    layout = Layout(blend)
    schedules = Schedules(layout, search, options.seed)
    exact = ExactModel(layout, search, options)
    planners: list[Job] = [GivenStart(schedules)]
    if layout.is_small:
        planners += [restarts := Restarts(schedules), Race(exact, after=restarts)]
    else:
        batches = Batches(schedules)
        restarts = Restarts(schedules, wait_while=lambda: batches.is_promising)
        planners += [batches, LocalSearch(schedules), restarts]
    provers: list[Job] = [LinearRelaxation(schedules)]
    if not (options.formulation or options.strengthen):
        provers.append(MilpRelaxation(schedules))
    share_time(search, planners, [*provers, exact])
