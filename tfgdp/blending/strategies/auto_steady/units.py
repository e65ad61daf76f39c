"""A network in tonnes or barrels by the million, told in units that suit a global solver.

A solver's tolerances are absolute, and its search on products crawls where amounts are that large.
"""

from collections.abc import Callable
from dataclasses import replace
from math import log2
from statistics import median
from typing import Any

from tfgdp.blending.network import Network
from tfgdp.blending.network.flow_ranges import tight_ranges
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.search.incumbent import Search

_USUAL_FLOW, _LEAST_FLOW, _USUAL_MARGIN = 100.0, 0.1, 10.0
_LEAST_UNIT = 256.0  # a smaller change is not worth replaying each plan twice


def in_handy_units(search: Search, work: Callable[[Search], None]) -> None:
    """Do the work in other units, if they help. The search still replays each plan in its own."""
    network = search.network
    if network.rules or (amount := _amount_unit(network)) < _LEAST_UNIT:
        return
    margins = [abs(margin) for margin in map(network.margin, network.arcs) if margin]
    price = _power_of_two(median(margins) / _USUAL_MARGIN) if margins else 1.0

    def pass_on(progress: Progress) -> None:
        if inner.flows is not None and progress.profit * amount * price > search.profit:
            search.offer({key: flow * amount for key, flow in inner.flows.items()})
        search.prove(progress.bound * amount * price)

    inner = Search(_converted(network, amount, price), search.settings, pass_on)
    work(inner)
    for warning in inner.warnings:
        search.warn(warning)


def _amount_unit(network: Network) -> float:
    """No limit becomes so small that a solver could take it for 0."""
    flows = [most for _, most in tight_ranges(network).arcs.values() if most > 0]
    least = [supply.min_total for supply in network.supplies.values()]
    least += [product.min_total for product in network.products.values()]
    least += [arc.min_flow for arc in network.arcs]
    if not flows:
        return 1.0
    smallest = min(amount for amount in (*flows, *least) if amount > 0)
    return _power_of_two(min(median(flows) / _USUAL_FLOW, smallest / _LEAST_FLOW))


def _power_of_two(number: float) -> float:
    """Dividing by one loses no digit."""
    return 2.0 ** round(log2(number))


def _converted(network: Network, amount: float, price: float) -> Network:
    units = dict.fromkeys(("min_total", "max_total", "capacity", "min_flow", "max_flow"), amount)
    units |= {"cost": price, "price": price, "fixed_cost": amount * price}

    def converted(part: Any) -> Any:
        new = {key: getattr(part, key) / unit for key, unit in units.items() if hasattr(part, key)}
        if hasattr(part, "penalty"):
            new["penalty"] = {q: penalty / price for q, penalty in part.penalty.items()}
        return replace(part, **new)

    return replace(
        network,
        supplies={name: converted(node) for name, node in network.supplies.items()},
        tanks={name: converted(node) for name, node in network.tanks.items()},
        products={name: converted(node) for name, node in network.products.items()},
        arcs=[converted(arc) for arc in network.arcs],
    )
