"""A relaxation for stockpiles, to be tightened by hull cuts.

It applies wherever the pools stand in lines, and all that they get from supplies is a fixed amount.
A pool, or a stream out of it, is then described by the share that it holds of each delivery so far.
The shares pass from pool to pool by linear balances. Two facts bound them:

- A stream takes no greater share of an older delivery than of a newer one, since some of the older
  one may have left already.
- A stream that takes the share p of a delivery also takes the share p of the stock on which that
  delivery was tipped. That stock has a known range.

The second is in the terminal-based LP too, but the first is not. What the LP leaves out is

    shares in a stream = factor · shares in its pool.

That equation and the limits of the order that the stream goes to are a `Proportion`.

Only the latest deliveries are told apart. The older ones are kept as one amount with its qualities,
so the size of the LP grows in step with the horizon.
"""

from collections.abc import Mapping
from math import isclose
from typing import NamedTuple

import numpy as np

from tfgdp.bilinear.block_lp import BlockLp
from tfgdp.bilinear.hull_cuts import Proportion
from tfgdp.blending.relaxations.lots import Lot, add_lots, unit_contents
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.model.algebraic import AlgebraicModel

_DELIVERIES_TOLD_APART = 14
_PIECES = 6
_USUAL_EXCESS = 0.1  # as a share of the range of a quality


class _Makeup(NamedTuple):
    """How to read the vector that describes a pool, or any stream out of it.

    The vector has the share of each of the latest deliveries, newest first. Where there are older
    ones, their content follows: an amount, and amount times quality for each quality.

    Attributes:
        content: Times the vector, it gives the content.
        cone: Times the vector, it is at most 0.
        sizes, most: A usual size and an upper bound for each entry.
    """

    content: np.ndarray
    cone: np.ndarray
    sizes: np.ndarray
    most: np.ndarray


class _Stream(NamedTuple):
    columns: np.ndarray
    makeup: _Makeup


def pool_lines(arrays: PoolArrays) -> dict[int, list[int]] | None:
    """Each pool, followed by those upstream of it. None if the relaxation does not apply."""
    links = np.flatnonzero(arrays.from_pool & arrays.to_pool)
    before = dict(zip(arrays.target[links].tolist(), arrays.source[links].tolist(), strict=True))
    deliveries = ~arrays.from_pool & arrays.to_pool
    fixed = all(map(isclose, arrays.least[deliveries], arrays.most[deliveries]))
    if not fixed or len(before) < len(links):
        return None
    lines = {pool: [pool] for pool in arrays.pools.tolist()}
    for line in lines.values():
        while line[-1] in before:
            line.append(before[line[-1]])
            if len(line) > len(lines):  # a circle
                return None
    return lines


def stockpile_relaxation(
    arrays: PoolArrays, lines: Mapping[int, list[int]]
) -> tuple[AlgebraicModel, list[Proportion]]:
    """The LP, whose first columns are the flows, and a proportion for each draw that has limits."""
    lp, history = BlockLp(arrays.without_qualities()), _History(arrays)
    streams = {arc: _from_supply(arrays, arc) for arc in np.flatnonzero(~arrays.from_pool).tolist()}
    stocks: dict[int, np.ndarray] = {}
    for pool, line in sorted(lines.items(), key=lambda item: len(item[1])):
        makeup, draws = history.makeup(line), np.flatnonzero(arrays.source == pool)
        stock = stocks[pool] = lp.add_columns(len(makeup.most), makeup.most)
        lp.add_rows([1.0], stock[:1], 1.0, 1.0)
        if (link := history.link.get(pool)) is not None:
            older = history.carried_over(line)
            columns = np.append(streams[link].columns, stock[1:])
            lp.add_rows(np.hstack([older, -np.eye(len(older))]), columns, 0.0, 0.0)
        for draw in draws.tolist():
            columns = lp.add_columns(len(stock), makeup.most)
            lp.add_rows(makeup.cone, columns)
            lp.add_rows(np.append(makeup.content[0], -1.0), np.append(columns, draw), 0.0, 0.0)
            streams[draw] = _Stream(columns, makeup)
        if len(draws):
            lp.add_sums(np.transpose([streams[x].columns for x in draws.tolist()]), stock)

    proportions = []
    for lot in add_lots(lp, arrays):
        lp.add_rows(*_limit_rows(lot, [streams[arc] for arc in lot.arcs]))
        for draw in lot.arcs[arrays.from_pool[lot.arcs]]:
            stock = stocks[arrays.source[draw]]
            proportions.append(_proportion(arrays, lot, draw, stock, streams))
    return lp.arrays(), proportions


class _History:
    """What each pool gets: the content of its delivery, and the arc from the pool before it."""

    def __init__(self, arrays: PoolArrays) -> None:
        self._arrays = arrays
        links = np.flatnonzero(arrays.from_pool & arrays.to_pool)
        self.link = dict(zip(arrays.target[links].tolist(), links.tolist(), strict=True))
        deliveries = np.flatnonzero(~arrays.from_pool & arrays.to_pool)
        contents = unit_contents(arrays, arrays.source[deliveries]) * arrays.most[deliveries]
        self._delivered = np.zeros((arrays.first_product, len(contents)))
        np.add.at(self._delivered, arrays.target[deliveries], contents.T)

    def makeup(self, line: list[int]) -> _Makeup:
        """Of the first pool of this line."""
        latest, older = line[:_DELIVERIES_TOLD_APART], line[_DELIVERIES_TOLD_APART:]
        content = self._delivered[latest].T
        if older:
            content = np.hstack([content, np.eye(len(content))])
        entry = np.eye(content.shape[1])
        cone = [entry[k] - entry[k - 1] for k in range(1, len(latest))]
        for k, pool in enumerate(latest):
            if (link := self.link.get(pool)) is not None:
                beneath = content[0] * (np.arange(len(entry)) > k)
                cone.append(beneath - self._arrays.most[link] * entry[k])
                cone.append(self._arrays.least[link] * entry[k] - beneath)
        sizes, most = np.ones((2, len(entry)))
        if older:
            cone += self._within_qualities(older, entry[len(latest) :])
            sizes[len(latest) :] = self._delivered[latest, 0].mean() or 1.0
            most[len(latest) :] = self._arrays.most[self.link[latest[-1]]]
        rows = np.reshape(cone, (-1, len(entry)))
        return _Makeup(content, rows[(rows > 0).any(axis=1)], sizes, most)

    def carried_over(self, line: list[int]) -> np.ndarray:
        """The matrix from the vector of a pool's feed to its own, less the first entry."""
        count, length = _DELIVERIES_TOLD_APART, self._delivered.shape[1]
        if len(line) <= count:
            return np.eye(len(line) - 1)
        matrix = np.delete(np.eye(count + length), count - 1, axis=0)
        matrix[count - 1 :, count - 1] = self._delivered[line[count]]
        return matrix if len(line) > count + 1 else matrix[:, :count]

    def _within_qualities(self, pools: list[int], entry: np.ndarray) -> list[np.ndarray]:
        """The rows that keep a mixture of these pools' deliveries between their qualities."""
        contents = self._delivered[pools]
        contents = contents[contents[:, 0] > 0]
        qualities, amount, carried = contents[:, 1:] / contents[:, :1], entry[0], entry[1:]
        least, most = qualities.min(axis=0, initial=1.0), qualities.max(axis=0, initial=0.0)
        return [*(carried - np.outer(most, amount)), *(np.outer(least, amount) - carried)]


def _from_supply(arrays: PoolArrays, arc: int) -> _Stream:
    """Its vector is just its flow."""
    content, most = unit_contents(arrays, arrays.source[[arc]]), arrays.most[[arc]]
    return _Stream(np.array([arc]), _Makeup(content, np.zeros((0, 1)), most, most))


def _limit_rows(lot: Lot, streams: list[_Stream]) -> tuple[np.ndarray, np.ndarray]:
    """The lot's limits as a matrix and its columns: the streams' vectors, and then the excess."""
    matrix = np.hstack([*(lot.on_content @ s.makeup.content for s in streams), lot.on_excess])
    return matrix, np.concatenate([*(stream.columns for stream in streams), lot.excess])


def _proportion(
    arrays: PoolArrays, lot: Lot, draw: int, stock: np.ndarray, streams: Mapping[int, _Stream]
) -> Proportion:
    """z is the pool's vector, the draw's, those of the lot's other streams, and the excess."""
    arcs = [draw, *lot.arcs[lot.arcs != draw]]
    parts = [streams[arc] for arc in arcs]
    makeup, (limits, columns) = parts[0].makeup, _limit_rows(lot, parts)
    entries = np.eye(len(stock) + len(columns))
    ends = np.cumsum([len(stock), *(len(part.columns) for part in parts)])
    whole, *vectors, _ = np.split(entries, ends)
    flows = np.array([p.makeup.content[0] @ v for p, v in zip(parts, vectors, strict=True)])
    others = np.setdiff1d(np.flatnonzero(arrays.source == arrays.source[draw]), draw)
    left = makeup.content[0] @ whole - flows[0]
    blocks = [
        (whole[0], 1.0),
        (-whole[0], -1.0),
        (limits @ entries[len(stock) :], 0.0),
        (flows.sum(axis=0), lot.most),
        (-flows.sum(axis=0), -lot.least),
        (flows, arrays.most[arcs]),
        (-flows, -arrays.least[arcs]),
        (left, arrays.most[others].sum()),
        (-left, -arrays.least[others].sum()),
    ]
    for arc, part, vector in zip(arcs[1:], parts[1:], vectors[1:], strict=True):
        if arrays.from_pool[arc]:
            blocks += [(part.makeup.cone @ vector, 0.0), (vector[0], 1.0)]
    sizes = [makeup.sizes, *(part.makeup.sizes for part in parts)]
    sizes.append(np.full(len(lot.excess), lot.most * _USUAL_EXCESS))
    least_stock = arrays.least[arrays.target == arrays.source[draw]].sum()
    largest = arrays.most[draw] / max(arrays.most[draw], least_stock)
    breakpoints = np.linspace(0.0, largest, _PIECES + 1)
    return Proportion.of(
        np.append(stock, columns), np.concatenate(sizes), makeup.cone, blocks, breakpoints
    )
