"""The default strategy: that for schedules or for steady states, after any rounds with tangents."""

from importlib import import_module

from tfgdp.blending.options import Options
from tfgdp.blending.search.incumbent import Search


def run(search: Search, options: Options) -> None:
    kind = "auto_steady" if search.network.steady else "auto_schedule"
    strategy = import_module(f"{__package__}.{kind}").run
    if search.network.rules:
        from tfgdp.blending.strategies.property_rules import plan_with_tangents

        plan_with_tangents(strategy, search, options)
        if search.done:
            return
    strategy(search, options)
