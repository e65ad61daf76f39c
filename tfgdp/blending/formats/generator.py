"""Made-up deliveries and orders in the shape of Jalilian and Kocuk's coal mining problem."""

import math
from random import Random
from typing import Any

from tfgdp.blending.formats import stockpiles as short_form
from tfgdp.blending.network import Network
from tfgdp.errors import TfgdpError

# In per cent: the mean, the spread between deliveries, and the penalty per tonne and point.
_QUALITIES = {
    "ash": (9.5, 1.2, 1.5),
    "moisture": (8.0, 0.9, 1.0),
    "sulfur": (0.65, 0.12, 12.0),
    "volatile": (26.0, 2.0, 0.6),
}
_DAYS_BETWEEN_DELIVERIES = (3, 10)  # to one stockpile
_DAYS_BETWEEN_ORDERS = (3, 8)
_MAX_DAYS, _MAX_STOCKPILES = 3660, 20


def generate_stockpiles(days: int = 365, stockpiles: int = 2, seed: int = 0) -> Network:
    """Coal deliveries to stockpiles, and orders that can be filled, with soft limits on quality.

    The same arguments always give the same network.
    """
    for name, value, most in ("days", days, _MAX_DAYS), ("stockpiles", stockpiles, _MAX_STOCKPILES):
        if not isinstance(value, int) or not 1 <= value <= most:
            raise TfgdpError(f"{name} must be a whole number from 1 to {most}, not {value!r}.")
    random = Random(seed)
    deliveries = [row for k in range(stockpiles) for row in _deliveries(random, k + 1, days)]
    deliveries.sort(key=lambda row: row["time"])
    orders = _orders(random, deliveries, days)
    name = f"stockpiles-{days}-days-seed-{seed}"
    return short_form.read({"name": name, "deliveries": deliveries, "orders": orders})


def _times(random: Random, first: int, last: int, gaps: tuple[int, int]) -> list[int]:
    times = [first]
    while (following := times[-1] + random.randint(*gaps)) <= last:
        times.append(following)
    return times


def _deliveries(random: Random, pile: int, days: int) -> list[dict[str, Any]]:
    """Each stockpile is fed from its own seam, whose quality drifts with the season."""
    phases = {q: random.uniform(0, math.tau) for q in _QUALITIES}

    def quality(time: int) -> dict[str, float]:
        drifts = {q: 0.6 * math.sin(phase + time / 20) for q, phase in phases.items()}
        return {q: _quality_at(q, drift + random.uniform(-1.5, 1.5)) for q, drift in drifts.items()}

    return [
        {
            "stockpile": f"pile{pile}",
            "time": time,
            "amount": 100 * random.randint(20, 80),
            "quality": quality(time),
        }
        for time in _times(random, 1, days, _DAYS_BETWEEN_DELIVERIES)
    ]


def _orders(random: Random, deliveries: list[dict[str, Any]], days: int) -> list[dict[str, Any]]:
    """Each order takes a part of what is in store."""
    orders: list[dict[str, Any]] = []
    for time in _times(random, min(days, 7), days, _DAYS_BETWEEN_ORDERS):
        delivered = sum(row["amount"] for row in deliveries if row["time"] <= time)
        store = delivered - sum(order["amount"] for order in orders)
        orders.append(
            {
                "name": f"order{len(orders) + 1}",
                "time": time,
                "amount": round(store * random.uniform(0.2, 0.5)),
                "max_quality": {q: _quality_at(q, random.uniform(-0.4, 0.6)) for q in _QUALITIES},
                "penalty": {
                    q: round(penalty * random.uniform(0.5, 1.5), 2)
                    for q, (_, _, penalty) in _QUALITIES.items()
                },
            }
        )
    return orders


def _quality_at(quality: str, spreads: float) -> float:
    """The value that lies this many spreads above the quality's mean."""
    mean, spread, _ = _QUALITIES[quality]
    return round(mean + spreads * spread, 2)
