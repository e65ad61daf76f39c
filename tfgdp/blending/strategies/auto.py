"""The default strategy: that for schedules or for steady states, after any rounds with tangents."""

from importlib import import_module

from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search


def run(network: Network, options: Options, search: Search) -> None:
    kind = "auto_steady" if network.steady else "auto_schedule"
    strategy = import_module(f"{__package__}.{kind}").run
    if network.rules:
        from tfgdp.blending.strategies.property_rules import plan_with_tangents

        plan_with_tangents(strategy, options, search)
        if search.done:
            return
    strategy(network, options, search)
