"""The default strategy for networks with periods: one core finds plans, and one the bound."""

from tfgdp.blending import formulations
from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.units import in_handy_units
from tfgdp.blending.strategies.auto_schedule.cores import share_cores
from tfgdp.blending.strategies.auto_schedule.layout import Layout
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.blending.strategies.auto_schedule.planner import Planner
from tfgdp.blending.strategies.auto_schedule.prover import Prover, solve_whole


def run(network: Network, options: Options, search: Search) -> None:
    search.offer({})
    in_handy_units(search, lambda converted: _search(converted, options))


def _search(search: Search, options: Options) -> None:
    network = search.network
    blend = LeanModel(network, options)
    layout = Layout(blend)
    if layout.has_tangents and blend.flow:
        planner = Planner(layout, search, options.seed)
        share_cores(planner, Prover(blend, layout, planner, options, search), search)
    else:
        solve_whole(formulations.build(network, options), search, search.settings)
