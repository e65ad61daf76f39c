"""Blending schedules and pooling problems: describe a network, and get a replayed plan."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tfgdp.blending.formats.network_files import load, save
from tfgdp.blending.network import Arc, Network, Product, Quality, SiteRules, Supply, Tank
from tfgdp.blending.plans.plan import Plan

if TYPE_CHECKING:
    from tfgdp.blending.solving import bound, check, solve

__all__ = [
    "Arc",
    "Network",
    "Plan",
    "Product",
    "Quality",
    "SiteRules",
    "Supply",
    "Tank",
    "bound",
    "check",
    "load",
    "save",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Import `solve`, `bound` and `check` on first use, since reading a network needs no solver."""
    if name in __all__:
        return getattr(import_module("tfgdp.blending.solving"), name)
    raise AttributeError(name)
