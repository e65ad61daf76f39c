"""A relaxation for networks in which no pool feeds another, to be tightened by hull cuts.

The LP has a recipe for each pool, and the amount of each feed in each draw. What it leaves out is

    amounts in a draw = flow of the draw · recipe.

For each draw, that equation and all the limits of the product that it goes to are a `Proportion`.
The other streams into the product appear in it only as amounts of each supply. Its hull holds the
rows of the pq LP, and knows besides that a pool can send much only if the product can take that
much of its recipe. Luedtke, D'Ambrosio, Linderoth and Schweiger (2020) take such a hull for one
quality at a time, in closed form.
"""

import numpy as np

from tfgdp.bilinear.block_lp import BlockLp
from tfgdp.bilinear.hull_cuts import Proportion
from tfgdp.blending.relaxations.lots import Lot, add_lots, unit_contents
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.model.algebraic import AlgebraicModel

# Shares of the most that a draw can be. What a piece loses depends on the ratio of its two ends.
_BREAKPOINTS = np.append(0.0, (2 / 3) ** np.arange(6, -1, -1))


def recipe_relaxation(arrays: PoolArrays) -> tuple[AlgebraicModel, list[Proportion]]:
    """The LP, whose first columns are the flows, and a proportion for each draw that has limits."""
    assert not arrays.linked
    lp = BlockLp(arrays.without_qualities())
    recipes: dict[int, np.ndarray] = {}  # by draw, like the next two
    amounts = {arc: np.array([arc]) for arc in np.flatnonzero(~arrays.from_pool).tolist()}
    supplies = {arc: arrays.source[[arc]] for arc in amounts}
    for pool in arrays.pools:
        feeds, draws = np.flatnonzero(arrays.target == pool), np.flatnonzero(arrays.source == pool)
        recipe, table = _add_pool(lp, feeds, draws, arrays.node_most[pool])
        for draw, columns in zip(draws.tolist(), table, strict=True):
            recipes[draw], amounts[draw], supplies[draw] = recipe, columns, arrays.source[feeds]

    proportions = []
    for lot in add_lots(lp, arrays):
        origins = np.concatenate([supplies[arc] for arc in lot.arcs])
        present = np.unique(origins)
        totals = lp.add_columns(len(present), arrays.node_most[present].clip(max=lot.most))
        for supply, total in zip(present, totals, strict=True):
            columns = np.concatenate([amounts[arc] for arc in lot.arcs])[origins == supply]
            lp.add_sums([columns], [total])
        limits = np.hstack([lot.on_content @ unit_contents(arrays, present), lot.on_excess])
        rest = np.append(totals, lot.excess)
        lp.add_rows(limits, rest)
        for draw in lot.arcs:
            if len(recipes.get(draw, ())) > 1:
                columns = np.concatenate([recipes[draw], amounts[draw], rest])
                within = supplies[draw][:, None] == present
                most = arrays.node_most[present]
                proportions.append(
                    _proportion(columns, lot, limits, within, most, arrays.most[draw])
                )
    return lp.arrays(), proportions


def _add_pool(
    lp: BlockLp, feeds: np.ndarray, draws: np.ndarray, capacity: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the columns of the recipe, and those of the amounts by draw and feed."""
    recipe, same = lp.add_columns(len(feeds), 1.0), np.eye(len(feeds))
    table = lp.add_columns(len(draws) * len(feeds), capacity).reshape(len(draws), len(feeds))
    lp.add_sums(table, draws)
    lp.add_sums(table.T, feeds)
    if len(feeds):
        lp.add_rows(np.ones(len(feeds)), recipe, 1.0, 1.0)
        lp.add_rows(np.hstack([same, -capacity * same]), np.append(feeds, recipe))
    return recipe, table


def _proportion(
    columns: np.ndarray,
    lot: Lot,
    limits: np.ndarray,
    within: np.ndarray,
    available: np.ndarray,
    most_flow: float,
) -> Proportion:
    """z is the recipe, the amounts in the draw, the lot's amounts by supply, and its excess.

    `within` tells which of the lot's supplies each feed is, and `available` how much there is of
    each of those supplies.
    """
    feeds, supplies = within.shape
    recipe, drawn, rest = np.split(np.eye(len(columns)), [feeds, 2 * feeds])
    totals, scarce = rest[:supplies], available < lot.most
    blocks = [
        (recipe.sum(axis=0), 1.0),
        (-recipe.sum(axis=0), -1.0),
        (drawn - within @ totals, 0.0),
        (limits @ rest, 0.0),
        (totals.sum(axis=0), lot.most),
        (-totals.sum(axis=0), -lot.least),
        (totals[scarce], available[scarce]),
    ]
    sizes = np.where(np.arange(len(columns)) < feeds, 1.0, most_flow)
    return Proportion.of(columns, sizes, np.zeros((0, feeds)), blocks, most_flow * _BREAKPOINTS)
