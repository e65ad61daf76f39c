"""A network as it is stated, its validation, and the limits that follow from it."""

from tfgdp.blending.network.definition import Network
from tfgdp.blending.network.parts import (
    Arc,
    ByPeriod,
    Delivery,
    FlowKey,
    Flows,
    NodeTime,
    Product,
    Quality,
    SiteRules,
    Stockpiles,
    Supply,
    Tank,
    every_value,
    in_period,
)

__all__ = [
    "Arc",
    "ByPeriod",
    "Delivery",
    "FlowKey",
    "Flows",
    "Network",
    "NodeTime",
    "Product",
    "Quality",
    "SiteRules",
    "Stockpiles",
    "Supply",
    "Tank",
    "every_value",
    "in_period",
]
