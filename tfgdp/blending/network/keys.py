"""The keys of nodes and arcs, grouped by the form of their values.

Validation and all the file formats read these tables, so a new key is listed here once.
"""

from collections.abc import Mapping
from dataclasses import fields
from math import inf
from typing import Any

from tfgdp.blending.network.parts import (
    Product,
    Supply,
    Tank,
)

NODE_KINDS: Mapping[str, type] = {"supplies": Supply, "tanks": Tank, "products": Product}

# Keys that hold a table with a value for each quality.
BY_QUALITY = ("quality", "min_quality", "max_quality", "penalty")

# Keys that always hold a list with a value for each period.
BY_PERIOD = ("arrivals", "liftings", "min_liftings", "max_liftings")

# Keys that hold either one number, or a list with a value for each period.
MAY_VARY: Mapping[str, tuple[str, ...]] = {
    "supplies": ("quality", "cost", "min_stock", "max_stock", "holding_cost"),
    "tanks": ("capacity", "min_stock", "holding_cost"),
    "products": ("price", "min_quality", "max_quality"),
    "arcs": ("cost", "fixed_cost", "min_flow", "max_flow", "min_share", "max_share"),
}

# For each limit that may be a list, the value that means "no limit in this period".
NO_LIMITS = {
    **dict.fromkeys(("capacity", "max_stock", "max_flow", "max_liftings", "max_quality"), inf),
    **dict.fromkeys(("min_stock", "min_flow", "min_liftings", "min_share"), 0.0),
    "min_quality": -inf,
    "max_share": 1.0,
}

# Keys that apply only to a node that keeps a stock.
STOCK_KEYS = (
    *("initial", "min_stock", "max_stock"),
    *("holding_cost", "closing_value", "min_closing", "max_closing"),
)

# How `running` may be written in a cell or a setting, in lower case.
YES_OR_NO = {
    **dict.fromkeys(("true", "yes", "y", "x", "1"), True),
    **dict.fromkeys(("false", "no", "n", "0"), False),
}


def given_keys(part: Any) -> dict[str, Any]:
    """The entries of a node or an arc that differ from what is meant by leaving them out."""
    values = ((key.name, getattr(part, key.name), key.default) for key in fields(part))
    return {key: value for key, value, default in values if value != default and value != {}}
