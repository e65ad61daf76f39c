"""The streams that meet a product's limits together, for relaxations that work on arrays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tfgdp.bilinear.block_lp import BlockLp
from tfgdp.blending.search.pool_search.arrays import PoolArrays


class Lot(NamedTuple):
    """A product's mixture, or one stream where each is judged by itself.

    Its content is its amount, followed by amount times quality for each quality. It is within the
    limits if  on_content · content + on_excess · excess <= 0.

    Attributes:
        arcs: Its streams.
        least, most: The range of its amount.
        excess: For each limit that has a penalty, the column of how far the lot is past it.
    """

    arcs: np.ndarray
    least: float
    most: float
    excess: np.ndarray
    on_content: np.ndarray
    on_excess: np.ndarray


def add_lots(lp: BlockLp, arrays: PoolArrays) -> Iterator[Lot]:
    """The lots that can miss a limit. Their columns of excess are added, with the penalties."""
    limits = arrays.limits
    for name, arcs in arrays.lots():
        own = limits.lots.row[np.isin(limits.lots.col, arcs[:1])]
        if not len(own):
            continue
        soft, product = ~limits.hard[own], arrays.target[arcs[0]]
        on_content = np.zeros((len(own), 1 + len(arrays.span)))
        on_content[:, 0] = -limits.sign[own] * limits.value[own]
        on_content[np.arange(len(own)), 1 + limits.quality[own]] = limits.sign[own]
        is_all = len(arcs) == np.count_nonzero(arrays.target == product)
        most = min(arrays.node_most[product], arrays.most[arcs].sum())
        furthest = most * (1 + abs(limits.value[own[soft]]))  # qualities are from 0 to 1
        yield Lot(
            np.array(arcs),
            arrays.network.products[name].min_total if is_all else 0.0,
            most,
            lp.add_columns(len(furthest), furthest, -limits.penalty[own[soft]]),
            on_content,
            -np.eye(len(own))[:, soft],
        )


def unit_contents(arrays: PoolArrays, supplies: np.ndarray) -> np.ndarray:
    """A column for each of these supplies, with the content of one unit of it."""
    return np.vstack([np.ones(len(supplies)), arrays.supplied[supplies].T])
