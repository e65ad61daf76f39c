"""A network as it is stated, its validation, and the limits that follow from it."""

from tfgdp.blending.network.definition import Network
from tfgdp.blending.network.parts import (
    Arc,
    Delivery,
    FlowKey,
    Flows,
    Product,
    SiteRules,
    Stockpiles,
    Supply,
    Tank,
)

__all__ = [
    "Arc",
    "Delivery",
    "FlowKey",
    "Flows",
    "Network",
    "Product",
    "SiteRules",
    "Stockpiles",
    "Supply",
    "Tank",
]
