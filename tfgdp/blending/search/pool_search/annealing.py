"""Simulated annealing on which pools have which fixed recipe or split fractions (see `paths`).

A trial makes a random move, which changes the modes of one or a few pools, and solves the LP of
`mode_lp` again. It is accepted by the Metropolis rule: if the profit falls by less than -T *
log(u), for a uniform random u. That threshold is drawn first, so that the dual simplex can stop as
soon as it is passed. The temperature T falls to zero as (1 - progress)^2.
"""

from collections.abc import Callable
from math import inf, log

import numpy as np

from tfgdp.blending.search.pool_search.mode_lp import ModeLp
from tfgdp.blending.search.pool_search.paths import Mode, Paths
from tfgdp.solve.settings import Settings

Change = dict[int, Mode]  # the new modes, by pool

_FIRST_TEMPERATURE = 0.03  # as a share of the relaxation's profit per pool
_NEGLIGIBLE_SHARE = 1e-5  # a smaller share is left out of a mode


class Annealing:
    """One thread's search."""

    def __init__(self, paths: Paths, random: np.random.Generator) -> None:
        self._paths, self._random, self._lp = paths, random, ModeLp(paths)
        self._reaches, self._wanted = paths.reaches, np.zeros(paths.reaches.shape[1])
        self._pools: list[int] = np.flatnonzero(self._reaches.any(axis=1)).tolist()
        self._moves = (
            self._redirect,
            self._add_outlet,
            self._add_outlet,  # a move that is listed twice is made twice as often
            self._drop_outlet,
            self._swap,
            self._displace,
            self._switch_mode,
            self._switch_mode,
            self._redirect_and_cover,
            self._perturb,
        )

    def run(
        self,
        relaxed_flows: np.ndarray,
        flows: np.ndarray | None,
        progress: Callable[[int], float],
        offer: Callable[[np.ndarray], object],
        settings: Settings,
    ) -> bool:
        """Anneal once, and return False if no starting solution could be found.

        Args:
            relaxed_flows: They solve a relaxation, and so show how much each product could take.
                The moves favour the products that get less than that.
            flows: The plan to start from. Without one, each pool starts by serving the product
                that takes most from it in the relaxation.
            progress: Given the number of trials so far, it returns the share of the run that is
                over. The run ends at 1.
            offer: It is called with the flows of each plan that is the best of this run.
            settings: The solver's settings, with the deadline.
        """
        self._wanted = self._delivered(relaxed_flows)
        lp, drawn = self._lp, self._drawn(relaxed_flows if flows is None else flows)
        start = {pool: self._first_mode(pool, drawn[pool], flows is None) for pool in self._pools}
        if not lp.attempt(start, -inf, settings) or not start:
            return False
        temperature = (
            _FIRST_TEMPERATURE * abs(self._paths.arrays.margin @ relaxed_flows) / len(self._pools)
        )
        best, trials = -inf, 0
        while (done := progress(trials)) < 1 and not settings.deadline.expired:
            if lp.profit > best and (found := lp.flows()) is not None:
                best = lp.profit + 1e-7 * abs(lp.profit)
                offer(found)
            move = self._moves[self._random.integers(len(self._moves))]
            allowed_loss = -temperature * (1 - done) ** 2 * log(1 - self._random.random())
            if change := move(int(self._random.choice(self._pools))):
                lp.attempt(change, lp.profit - allowed_loss - 1e-9 * abs(lp.profit), settings)
            trials += 1
        return True

    def _first_mode(self, pool: int, drawn: np.ndarray, only_largest: bool) -> Mode:
        if only_largest or not drawn.any():
            return _splits(np.arange(len(drawn)) == (drawn + 1e-9 * self._reaches[pool]).argmax())
        return _splits(drawn)

    def _redirect(self, pool: int) -> Change:
        """Send all of the pool to one product."""
        return {pool: _splits(self._new_outlet(pool))}

    def _add_outlet(self, pool: int) -> Change:
        """Send a random share of the pool to one more product."""
        drawn = self._lp.drawn[pool]
        added = (drawn.sum() or 1.0) * self._random.uniform(0.1, 0.8)
        return {pool: _splits(drawn + added * self._new_outlet(pool))}

    def _drop_outlet(self, pool: int) -> Change:
        """Stop serving one of the pool's products."""
        drawn = self._lp.drawn[pool].copy()
        if np.count_nonzero(drawn) < 2:
            return {}
        drawn[self._random.choice(np.flatnonzero(drawn))] = 0.0
        return {pool: _splits(drawn)}

    def _perturb(self, pool: int) -> Change:
        """Change the pool's split fractions a little."""
        drawn = self._lp.drawn[pool]
        factors = self._random.lognormal(0.0, 0.3, len(drawn))
        return {pool: _splits(drawn * factors)} if np.count_nonzero(drawn) > 1 else {}

    def _swap(self, pool: int) -> Change:
        """Exchange split fractions with another pool."""
        drawn, reaches = self._lp.drawn, self._reaches
        other = self._other_pool(pool, reaches @ drawn[pool])
        if other is None:
            return {}
        return {a: _splits(drawn[b] * reaches[a]) for a, b in ((pool, other), (other, pool))}

    def _displace(self, pool: int) -> Change:
        """Take over another pool's products, and send that pool elsewhere."""
        if (other := self._other_pool(pool, 1.0)) is None:
            return {}
        return {pool: _splits(self._lp.drawn[other] * self._reaches[pool])} | self._redirect(other)

    def _switch_mode(self, pool: int) -> Change:
        """At up to three pools, fix the recipe in place of the split fractions, or the reverse.

        The current plan stays feasible, so this move loses no profit.
        """
        lp, change = self._lp, {}
        for other in (pool, *self._random.choice(self._pools, 2).tolist()):
            outlets = np.count_nonzero(lp.drawn[other])
            if outlets and lp.keeps_recipe(other):
                change[other] = _splits(lp.drawn[other])
            elif outlets > 1 or (outlets and other == pool):
                change[other] = _recipe(lp.fed[other])
        return change

    def _redirect_and_cover(self, pool: int) -> Change:
        """Redirect the pool, and free the split fractions of some others to serve what it left."""
        lp, others = self._lp, self._random.choice(self._pools, 4).tolist()
        free = (b for b in others if np.count_nonzero(lp.drawn[b]) > 1 and not lp.keeps_recipe(b))
        return {other: _recipe(lp.fed[other]) for other in free} | self._redirect(pool)

    def _new_outlet(self, pool: int) -> np.ndarray:
        """Split fractions of one random product, most likely one that is short of material."""
        wants = self._shortfalls() + 0.05 * self._wanted + 1e-3 * self._wanted.mean() + 1e-12
        weights = wants * self._reaches[pool]
        return self._random.multinomial(1, weights / weights.sum())

    def _shortfalls(self) -> np.ndarray:
        """How much less each product gets than in the relaxation."""
        return (self._wanted - self._delivered(self._lp.tentative_flows())).clip(min=0)

    def _delivered(self, flows: np.ndarray) -> np.ndarray:
        arrays = self._paths.arrays
        return (arrays.entering @ flows)[arrays.first_product :]

    def _other_pool(self, pool: int, weights: np.ndarray | float) -> int | None:
        """Another pool, most likely one whose products this pool can serve."""
        drawn = self._lp.drawn
        odds = (weights * (drawn @ self._reaches[pool]) / drawn.sum(axis=1).clip(min=1e-12)) ** 4
        odds[pool] = 0.0
        return int(self._random.choice(len(odds), p=odds / odds.sum())) if odds.any() else None

    def _drawn(self, flows: np.ndarray) -> np.ndarray:
        """The flows from pools to products, as a table by pool and product."""
        arrays, draws, drawn = self._paths.arrays, self._paths.draws, np.zeros_like(self._lp.drawn)
        places = (
            arrays.source[draws] - arrays.first_pool,
            arrays.target[draws] - arrays.first_product,
        )
        drawn[places] = flows[draws]
        return drawn


def _splits(amounts: np.ndarray) -> Mode:
    return Mode(False, _shares(amounts))


def _recipe(amounts: np.ndarray) -> Mode:
    return Mode(True, _shares(amounts))


def _shares(amounts: np.ndarray) -> np.ndarray:
    kept = np.where(amounts > _NEGLIGIBLE_SHARE * amounts.sum(), amounts, 0.0)
    return kept / kept.sum()
