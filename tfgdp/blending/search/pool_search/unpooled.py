"""A relaxation of a pooling problem without site rules: leave out the pools.

Each supply gets a direct arc to each product that it can reach, at the cost of the cheapest path.
Any plan of the network can be carried out on those arcs for no less profit. With no pool, the
problem is an LP.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tfgdp.blending.network import Arc, Network
from tfgdp.blending.search.pool_search.arrays import PoolArrays


def unpooled(arrays: PoolArrays, most_arcs: float) -> Network | None:
    """Return the network without its pools.

    Return None if that could take more than `most_arcs` arcs, if no supply reaches a product, or if
    a cycle has a negative cost, so that there is no cheapest path.
    """
    from scipy.sparse.csgraph import NegativeCycleError, shortest_path  # slow to import

    network, size = arrays.network, len(arrays.node_most)
    if len(network.supplies) * len(network.products) > most_arcs:
        return None
    costs = np.array([arc.cost for arc in arrays.arcs], float)
    ends = arrays.source.astype(np.int32), arrays.target.astype(np.int32)
    try:
        distances = shortest_path(
            sparse.csr_array((costs, ends), (size, size)), indices=np.arange(arrays.first_pool)
        )
    except NegativeCycleError:
        return None
    supplies, products = [*network.supplies], [*network.products]
    distances = distances[:, arrays.first_product :]
    arcs = [
        Arc(
            supplies[s],
            products[p],
            cost=float(distances[s, p]),
            max_flow=float(arrays.node_most[s]),
        )
        for s, p in np.argwhere(np.isfinite(distances))
    ]
    # Streams that are each on specification mix to one that is, and pay no less in penalties.
    mixed = {name: replace(p, on_spec="mix") for name, p in network.products.items()}
    return Network(supplies=network.supplies, products=mixed, arcs=arcs) if arcs else None
