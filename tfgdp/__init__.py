"""If/else rules as optimization models, and the True-False reformulation for Pyomo.GDP.

    rules = tfgdp.load("recipe.rules", data="prices.csv")
    result = tfgdp.solve(rules)
    print(result.status, result.objective, result.values)

`load` and `parse` give `Rules`, which can be run on numbers or put into a Pyomo model. `solve`
takes rules or any Pyomo GDP model, and gives a `Result` that was checked against it. `compare`
solves by each method. `blending` schedules tanks and solves pooling problems. Bad input raises a
`TfgdpError`, which is a `LocatedError` if a line of a file is at fault.

Each of these names is imported when it is first used, so `import tfgdp` loads no solver. Once Pyomo
is loaded too, it has the transformation `gdp.true_false`.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tfgdp.report.views import register_views as _register_views
from tfgdp.version import __version__ as __version__

if TYPE_CHECKING:
    from tfgdp import blending
    from tfgdp.errors import LocatedError, TfgdpError
    from tfgdp.rules import Rules, load, parse
    from tfgdp.solve.front import solve
    from tfgdp.solve.result import Result
    from tfgdp.studies.compare import compare

__all__ = [
    "LocatedError",
    "Result",
    "Rules",
    "TfgdpError",
    "blending",
    "compare",
    "load",
    "parse",
    "solve",
]

_HOMES = {
    "LocatedError": "errors",
    "TfgdpError": "errors",
    "Rules": "rules",
    "load": "rules",
    "parse": "rules",
    "solve": "solve.front",
    "Result": "solve.result",
    "compare": "studies.compare",
}


def __getattr__(name: str) -> Any:
    if name == "blending":
        return import_module("tfgdp.blending")
    if name not in _HOMES:
        raise AttributeError(f"module 'tfgdp' has no attribute {name!r}")
    return getattr(import_module(f"tfgdp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_register_views()
if "pyomo.core" in sys.modules:
    import_module("tfgdp.plugin")
