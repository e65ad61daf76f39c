"""Warnings for a network that is valid, but may well not mean what its author meant."""

from collections.abc import Iterator, Mapping
from math import inf

from tfgdp.blending.network import Network, every_value
from tfgdp.blending.network.origins import origin_qualities, reachable, supplied_origins
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, Replay
from tfgdp.deadline import in_time

Side = tuple[str, int]  # a quality, and 1 for its maximum or −1 for its minimum


def surprises(network: Network) -> list[str]:
    """Those that show without a plan. See also `unlifted_sales`."""
    return [*_idle_rule_files(network), *_streams_that_need_mixing(network)]


def unlifted_sales(network: Network, plan: Replay | None = None) -> list[str]:
    """A product earns its price when it is delivered, even if no lifting ever takes it away.

    With a plan, these are the products where that happens. Without one, those where it could.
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
    """Unless a product says otherwise, each stream of a schedule must be on specification alone."""
    origins = origin_qualities(network)
    for name, product in in_time(network.products.items()):
        if network.steady or product.on_spec is not None or len(network.feeds[name]) < 2:
            continue
        limits = {(q, -1): min(every_value(value)) for q, value in product.min_quality.items()}
        limits |= {(q, 1): max(every_value(value)) for q, value in product.max_quality.items()}
        misses = {
            arc.source: _least_misses(network, arc.source, limits, origins)
            for arc in network.feeds[name]
        }
        has_room = {side for own in misses.values() for side, miss in own.items() if miss < 0}
        missed = {a: {side for side in own if own[side] > 0} for a, own in misses.items()}
        if shut_out := [a for a, sides in missed.items() if sides and sides <= has_room]:
            yield (
                f"Each stream into `{name}` has to meet its specification by itself, which "
                f"{', '.join(f'`{a}`' for a in shut_out)} can never do. If the streams are blended "
                f'as they are delivered, add `on_spec = "mix"` to `products.{name}`. If not, '
                '`on_spec = "each"` says so.'
            )


def _least_misses(
    network: Network,
    node: str,
    limits: Mapping[Side, float],
    origins: Mapping[str, Mapping[str, float]],
) -> dict[Side, float]:
    """How far past each limit the best material is that can reach a node. Below 0, it has room."""
    nodes, supplied = {node, *reachable(network.feeds, node, "source")}, supplied_origins(network)
    upstream = {origin for name in nodes for origin in supplied.get(name, [name])} & origins.keys()
    return {
        (q, sign): min((sign * (origins[origin][q] - limit) for origin in upstream), default=0.0)
        for (q, sign), limit in limits.items()
    }
