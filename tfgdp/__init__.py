"""If/else rules as optimization models, and the True-False reformulation for Pyomo.GDP."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tfgdp import blending
    from tfgdp.errors import LocatedError, TfgdpError
    from tfgdp.rules import Rules, load, parse
    from tfgdp.solve.front import solve
    from tfgdp.solve.result import Result
    from tfgdp.studies.compare import compare

__version__ = "0.1.0"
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


if "pyomo.core" in sys.modules:
    import_module("tfgdp.plugin")
