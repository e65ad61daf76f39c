"""The operating rules and a site's own, compiled into a formulation's model.

A replay needs only the interpreter, so what needs Pyomo is imported when it is asked for.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tfgdp.blending.rule_layer.interface import Quantities, Switches
from tfgdp.blending.rule_layer.streams import needs_rules

if TYPE_CHECKING:
    from tfgdp.blending.rule_layer.attach import attach_rules

__all__ = ["Quantities", "Switches", "attach_rules", "needs_rules"]


def __getattr__(name: str) -> Any:
    if name == "attach_rules":
        return import_module(f"{__name__}.attach").attach_rules
    raise AttributeError(name)
