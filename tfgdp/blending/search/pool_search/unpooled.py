"""A relaxation of any steady state without site rules: each supply goes straight to a product."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tfgdp.blending.network import Arc, Network
from tfgdp.blending.search.pool_search.arrays import PoolArrays


def unpooled(arrays: PoolArrays, most_arcs: float) -> Network | None:
    """An arc costs what the cheapest way does. None if there are too many, or a circle pays."""
    from scipy.sparse.csgraph import NegativeCycleError, shortest_path  # slow to import

    network, size = arrays.network, len(arrays.node_most)
    if len(network.supplies) * len(network.products) > most_arcs:
        return None
    costs = np.array([arc.cost for arc in arrays.arcs], float)
    ends = arrays.source.astype(np.int32), arrays.target.astype(np.int32)
    try:
        ways = shortest_path(
            sparse.csr_array((costs, ends), (size, size)), indices=np.arange(arrays.first_pool)
        )
    except NegativeCycleError:
        return None
    supplies, products, ways = (
        [*network.supplies],
        [*network.products],
        ways[:, arrays.first_product :],
    )
    arcs = [
        Arc(supplies[s], products[p], cost=float(ways[s, p]), max_flow=float(arrays.node_most[s]))
        for s, p in np.argwhere(np.isfinite(ways))
    ]
    # Streams that are each on specification mix to one that is, and pay no less in penalties.
    mixed = {name: replace(p, on_spec="mix") for name, p in network.products.items()}
    return Network(supplies=network.supplies, products=mixed, arcs=arcs) if arcs else None
