"""Restate a network in units that suit the solvers, so that litres and kilotonnes are alike.

A solver's tolerances are absolute, and its search on products of variables crawls where amounts
are in the millions. So a network is converted to units in which a usual flow is about 100 and a
usual price about 10. The units are powers of two, which lose no digit. Every plan is converted
back, and counts only once it has been replayed in the user's own units.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from math import inf, log2
from statistics import median
from typing import Any

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.network.definition import with_each_part
from tfgdp.blending.network.flow_ranges import tight_ranges
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.network.parts import Units
from tfgdp.blending.search.incumbent import Search

# The keys of supplies, tanks, products and arcs, by what they measure. No other key has a unit.
AMOUNTS = (
    *("capacity", "initial", "arrivals", "liftings"),
    *(
        f"{side}_{what}"
        for side in ("min", "max")
        for what in ("total", "flow", "stock", "liftings", "closing")
    ),
)
PRICES = ("cost", "price", "penalty", "holding_cost", "closing_value")
MONEY = ("fixed_cost",)

_USUAL_FLOW, _LEAST_AMOUNT, _USUAL_PRICE = 100.0, 0.05, 10.0
_UNSEEN_PROFIT = 1e-5  # in the solvers' units: a solver may overlook flows that earn so little
_WELL_SCALED_FLOWS = 0.1, 1000.0  # with a usual flow between these, nothing is converted


def in_solver_units(search: Search, work: Callable[[Search], None]) -> None:
    """Do the work on a rescaled search, which passes its plans and bounds on to this one.

    If the work ends there with this search still open, as rounding can cause, it is done again in
    the user's units.
    """
    if (units := solver_units(search.network)) != Units():
        converted = _ConvertedSearch(search, units)
        work(converted)
        search.was_cut_short |= converted.was_cut_short
    if not search.done:
        work(search)


def solver_units(network: Network) -> Units:
    """Units in which flows are of a usual size, and no limit is so small as to pass for 0."""
    if network.steady:
        limits = [most for _, most in tight_ranges(network).arcs.values()]
    else:
        limits = list(limits_of(network).flow.values())
    flows = [most for most in limits if 0 < most < inf]
    if not flows or _WELL_SCALED_FLOWS[0] <= median(flows) <= _WELL_SCALED_FLOWS[1]:
        return Units()
    least = min(*flows, *(x for key in AMOUNTS for x in _stated(network, key)), inf)
    amount = _power_of_two(min(median(flows) / _USUAL_FLOW, max(least / _LEAST_AMOUNT, 1.0)))
    prices = _stated(network, "price") + _stated(network, "cost")
    return Units(amount, _power_of_two(median(prices) / _USUAL_PRICE) if prices else 1.0)


def converted(network: Network, units: Units) -> Network:
    """The same network, with its amounts and prices counted in these units."""
    unit_of = dict.fromkeys(AMOUNTS, units.amount) | dict.fromkeys(PRICES, units.price)
    unit_of |= dict.fromkeys(MONEY, units.money)

    def restated(part: Any) -> Any:
        keys = (field.name for field in fields(part) if field.name in unit_of)
        return replace(part, **{key: _divided(getattr(part, key), unit_of[key]) for key in keys})

    rules = [replace(each, _units=units) for each in network.rules]
    return with_each_part(network, restated, rules=rules)


class _ConvertedSearch(Search):
    """A search on the converted network, which starts from the best plan of the user's search."""

    def __init__(self, stated: Search, units: Units) -> None:
        # A slightly narrower gap leaves room for what `prove` adds to each bound.
        settings = stated.settings.but(gap=0.99 * stated.settings.gap)
        super().__init__(converted(stated.network, units), settings)
        self._stated, self._units = stated, units
        self.hint = _divided(stated.hint, units.amount)
        if stated.flows is not None:
            super().offer(_divided(stated.flows, units.amount))

    def offer(self, flows: Flows) -> bool:
        return self._stated.offer(_divided(flows, 1 / self._units.amount)) and super().offer(flows)

    def prove(self, bound: float | None) -> None:
        """A site rule's amounts may vanish in these units, so infeasibility is then not trusted."""
        if bound is not None and (bound > -inf or not self.network.rules):
            self._stated.prove((bound + _UNSEEN_PROFIT) * self._units.money)
        super().prove(bound)

    def withdraw(self, trusted: float) -> None:
        self._stated.withdraw(trusted * self._units.money)
        super().withdraw(trusted)

    def warn(self, text: str) -> None:
        self._stated.warn(text)


def _stated(network: Network, key: str) -> list[float]:
    """The sizes of the numbers other than 0 that the network's parts give for a key."""
    values = (getattr(part, key, 0.0) for part in (*network.nodes.values(), *network.arcs))
    lists = (value if isinstance(value, Sequence) else [value] for value in values)
    return [abs(number) for numbers in lists for number in numbers if number]


def _divided(value: Any, unit: float) -> Any:
    """A number, or each number of a list or a table. None stays None."""
    if isinstance(value, Mapping):
        return {key: _divided(each, unit) for key, each in value.items()}
    if isinstance(value, Sequence):
        return [each / unit for each in value]
    return None if value is None else value / unit


def _power_of_two(number: float) -> float:
    return 2.0 ** round(log2(number))
