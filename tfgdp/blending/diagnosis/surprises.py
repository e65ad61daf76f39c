"""Warnings for a network that is valid, but may well not mean what its author meant."""

from collections.abc import Iterable, Iterator, Mapping
from math import inf

from tfgdp.blending.network import Network, every_value
from tfgdp.blending.network.origins import origin_qualities, reachable, supplied_origins
from tfgdp.blending.network.specifications import QualityLimit, loosest_limits
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, Replay
from tfgdp.deadline import in_time


def surprises(network: Network) -> list[str]:
    """The warnings that need no plan. `unlifted_sales` gives those that depend on one."""
    return [*_idle_rule_files(network), *_streams_that_need_mixing(network)]


def unlifted_sales(network: Network, plan: Replay | None = None) -> list[str]:
    """Warn of products that are booked as sold, though no lifting takes them away.

    A product earns its price when it is delivered. With a plan, the warnings are for the products
    where more is delivered than lifted. Without one, they are for those where that could happen.
    """
    warnings = []
    for name, product in network.products.items():
        earns = max(every_value(product.price)) > 0
        if not earns or product.max_stock < inf or not product.lifting_range(1):
            continue
        lifted = sum(product.liftings or product.max_liftings or [inf])
        if plan is None:
            delivered, amount = product.max_total, "any amount can be"
        else:
            arcs = [(arc.source, name) for arc in network.feeds[name]]
            delivered = sum(plan.flows.get((*arc, t), 0.0) for arc in arcs for t in network.times)
            amount = f"{delivered:.8g} is"
        if plan is None and delivered < inf:
            amount = f"up to {delivered:.8g} can be"
        needed = lifted + max(0.0, product.min_stock - product.initial)
        if delivered > needed + CHECK_TOLERANCE * max(1.0, needed):
            warnings.append(
                f"The liftings of `{name}` take at most {lifted:.8g}, but {amount} delivered and "
                "booked as sold, since nothing limits its stock. To sell only what is lifted, add "
                f"`max_stock = 0` to `products.{name}`, or give it the size of its storage."
            )
    return warnings


def _idle_rule_files(network: Network) -> Iterator[str]:
    if network.rules:
        from tfgdp.blending.rules.site import files_without_rules

        for file in files_without_rules(network):
            yield f"{file} holds no rule, so it changes nothing."


def _streams_that_need_mixing(network: Network) -> Iterator[str]:
    """Warn of a stream that can never meet a specification alone, but could in a mixture.

    In a schedule each stream must meet it alone, unless the product says otherwise.
    """
    origins = origin_qualities(network)
    for name, product in in_time(network.products.items()):
        if network.steady or product.on_spec is not None or len(network.feeds[name]) < 2:
            continue
        limits = loosest_limits(product)
        misses = {
            arc.source: _least_misses(network, arc.source, limits, origins)
            for arc in network.feeds[name]
        }
        can_be_met = {limit for own in misses.values() for limit, miss in own.items() if miss < 0}
        missed = {a: {limit for limit in own if own[limit] > 0} for a, own in misses.items()}
        if shut_out := [a for a, own in missed.items() if own and own <= can_be_met]:
            yield (
                f"Each stream into `{name}` has to meet its specification by itself, which "
                f"{', '.join(f'`{a}`' for a in shut_out)} can never do. If the streams are blended "
                f'as they are delivered, add `on_spec = "mix"` to `products.{name}`. If not, '
                '`on_spec = "each"` says so.'
            )


def _least_misses(
    network: Network,
    node: str,
    limits: Iterable[QualityLimit],
    origins: Mapping[str, Mapping[str, float]],
) -> dict[QualityLimit, float]:
    """For each limit, the least violation by any material that can reach the node.

    It is negative if some material is inside the limit.
    """
    nodes, supplied = {node, *reachable(network.feeds, node, "source")}, supplied_origins(network)
    upstream = {origin for name in nodes for origin in supplied.get(name, [name])} & origins.keys()
    return {
        limit: min((limit.miss(origins[origin][limit.quality]) for origin in upstream), default=0.0)
        for limit in limits
    }
