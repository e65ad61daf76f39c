"""A network restated so that every quality mixes linearly by amount, with the same plans.

Formulations and strategies work on this one, and the replay on the network as it was stated.

- A quality with an index is replaced by its level (see `laws`), and so are the limits on it.
- With a basis, level <= u in a mixture says that weight · (level − u) mixes to at most 0. So each
  distinct limit gets a quality of its own, which is weight · (level − u), and is limited by 0.
- A supply whose quality changes while it keeps a stock becomes a running tank of the same name. Its
  arrivals come from new supplies, one for each quality, which keep no stock.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from math import inf
from typing import Any

from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.definition import Network, Restatement
from tfgdp.blending.network.laws import Laws
from tfgdp.blending.network.parts import (
    Arc,
    ByPeriod,
    Flows,
    Product,
    Qualities,
    Supply,
    Tank,
    every_value,
    in_period,
)
from tfgdp.model.tolerances import ROUNDING

Excesses = Mapping[tuple[str, float], str]  # the name of the new quality, by quality and limit


def linear(network: Network) -> Network:
    """The restated network. It is the same object if there is nothing to restate."""
    return _restated(network) or network


def stated_flows(network: Network, flows: Flows) -> Flows:
    """Convert a plan for `linear(network)` into one for the network."""
    if not (added := _arrivals(network)):
        return flows
    supplies = {supply for supply, _, _ in added}
    return {key: amount for key, amount in flows.items() if key[0] not in supplies}


def linear_flows(network: Network, flows: Flows) -> Flows:
    """Convert a plan for the network into one for `linear(network)`."""
    return {**flows, **added} if (added := _arrivals(network)) else flows


@per_network
def _arrivals(network: Network) -> Flows:
    """The fixed flows from the supplies that the restatement adds."""
    restated = linear(network)
    return {
        (name, restated.draws[name][0].target, t): amount
        for name in restated.supplies
        if name not in network.supplies
        for t, amount in enumerate(restated.supplies[name].arrivals or (), 1)
        if amount
    }


@per_network
def _restated(network: Network) -> Network | None:
    laws = network.laws
    stocked = [name for name, supply in network.supplies.items() if supply.mixes_arrivals]
    if not laws.by_quality and not stocked:
        return None
    excesses = _excesses(network)

    def converted(node: Any) -> Any:
        if isinstance(node, Tank) and not node.initial:
            return replace(node, quality={})
        times = network.times if isinstance(node, Supply) and node.varies else [1]
        rows = [_qualities(laws, excesses, node.quality_in(t)) for t in times]
        return replace(node, quality={q: _by_period([row[q] for row in rows]) for q in rows[0]})

    supplies = {name: converted(supply) for name, supply in network.supplies.items()}
    tanks = {name: converted(tank) for name, tank in network.tanks.items()}
    arcs = [_with_supply_cost(network, a) if a.source in stocked else a for a in network.arcs]
    for name in stocked:
        tanks[name], arrivals = _as_running_tank(network, name, supplies.pop(name))
        supplies |= arrivals
        arcs += [Arc(arrival, name) for arrival in arrivals]
    return replace(
        network,
        supplies=supplies,
        tanks=tanks,
        products={n: _with_linear_limits(laws, excesses, p) for n, p in network.products.items()},
        arcs=arcs,
        qualities=Qualities(),
        _restatement=Restatement(laws, tuple(network.qualities), tuple(network.supplies)),
    )


def _excesses(network: Network) -> Excesses:
    """Name a new quality for each distinct limit on a quality that has a basis."""
    limits = dict.fromkeys(
        (q, limit)
        for product in network.products.values()
        for table in (product.min_quality, product.max_quality)
        for q, stated in table.items()
        for limit in every_value(stated)
        if network.laws[q].basis and abs(limit) < inf
    )
    return {(q, limit): _unused(f"{q} above {limit!r}", network.qualities) for q, limit in limits}


def _qualities(laws: Laws, excesses: Excesses, measured: Mapping[str, float]) -> dict[str, float]:
    """A material's qualities in the restated network."""
    values = laws.linear(measured)
    for (q, limit), name in excesses.items():
        values[name] = laws.weight(q, measured) * (
            laws[q].level(measured[q]) - laws[q].level(limit)
        )
    return values


def _with_linear_limits(laws: Laws, excesses: Excesses, product: Product) -> Product:
    def converted(table: Mapping[str, ByPeriod], no_limit: float) -> dict[str, ByPeriod]:
        limits = {
            q: _by_period([laws[q].level(limit) for limit in every_value(stated)])
            for q, stated in table.items()
            if not laws[q].basis
        }
        for (q, limit), name in excesses.items():
            if limit in (stated := every_value(table.get(q, no_limit))):
                limits[name] = _by_period([0.0 if x == limit else no_limit for x in stated])
        return limits

    least, most = converted(product.min_quality, -inf), converted(product.max_quality, inf)
    return replace(product, min_quality=least, max_quality=most)


def _with_supply_cost(network: Network, arc: Arc) -> Arc:
    """Move a supply's cost to an arc from it, since the tank that replaces it has no cost."""
    cost = network.supplies[arc.source].cost
    costs = [in_period(arc.cost, t) + in_period(cost, t) for t in network.times]
    return replace(arc, cost=_by_period(costs))


def _as_running_tank(network: Network, name: str, supply: Supply) -> tuple[Tank, dict[str, Supply]]:
    """The tank that replaces a supply, and the new supplies that feed it its arrivals.

    The limits on the total drawn become limits on the tank's closing stock.
    """
    arrivals, last = supply.arrivals or (), network.times[-1]
    first_with: dict[tuple[float, ...], int] = {}
    firsts = [first_with.setdefault(tuple(supply.quality_in(t).values()), t) for t in network.times]
    material, (least, most) = supply.initial + sum(arrivals), supply.stock_range(last, last)
    least, most = max(least, material - supply.max_total), min(most, material - supply.min_total)
    shortfall = least - most if least - most > ROUNDING * material else 0.0
    supplies = {
        _unused(f"{name} arriving from period {first}", list(network.feeds)): Supply(
            quality=supply.quality_in(first),
            arrivals=[x if own == first else 0.0 for x, own in zip(arrivals, firsts, strict=True)],
            max_stock=0.0,
            # A tank can't state limits that cross, so an impossible total keeps this infeasible.
            min_total=material + shortfall + 1 if shortfall else 0.0,
        )
        for first in first_with.values()
    }
    closing = min(least, in_period(supply.max_stock, last))
    tank = Tank(
        capacity=supply.max_stock,
        min_stock=supply.min_stock,
        initial=supply.initial,
        quality=supply.quality_in(1),
        running=True,
        holding_cost=supply.holding_cost,
        closing_value=supply.closing_value,
        min_closing=closing,
        max_closing=max(closing, most),
    )
    return tank, supplies


def _by_period(values: Sequence[float]) -> ByPeriod:
    """One number if all periods have the same, and otherwise the tuple."""
    return values[0] if len(set(values)) == 1 else tuple(values)


def _unused(name: str, taken: Sequence[str]) -> str:
    """The name, with primes added until it is not taken."""
    while name in taken:
        name += "'"
    return name
