"""Simulated annealing on the pools' modes. Each trial is a few pivots of one LP."""

from collections.abc import Callable
from math import inf, log

import numpy as np

from tfgdp.blending.search.pool_search.mode_lp import ModeLp
from tfgdp.blending.search.pool_search.paths import Mode, Paths
from tfgdp.solve.settings import Settings

Change = dict[int, Mode]

_HEAT = 0.03  # the first temperature, as a share of what a pool earns
_TRACE = 1e-5  # a smaller share is left out of a mode


class Annealing:
    """`ideal` holds the flows of the relaxation, which show what each product could take."""

    def __init__(self, paths: Paths, ideal: np.ndarray, random: np.random.Generator) -> None:
        self._paths, self._ideal, self._random = paths, ideal, random
        self._lp, self._wanted = ModeLp(paths), self._delivered(ideal)
        self._reaches = self._drawn(np.ones(len(ideal))) > 0
        self._pools: list[int] = np.flatnonzero(self._reaches.any(axis=1)).tolist()
        self._moves = (
            *(self._redirect, self._extend, self._extend, self._drop, self._swap),
            *(self._displace, self._flip, self._flip, self._redirect_and_cover, self._nudge),
        )

    def run(
        self,
        flows: np.ndarray | None,
        progress: Callable[[int], float],
        offer: Callable[[np.ndarray], object],
        settings: Settings,
    ) -> bool:
        """Cool down from these flows, until `progress` of the number of trials reaches 1.

        Return False if there was nothing to start from.
        """
        lp, drawn = self._lp, self._drawn(self._ideal if flows is None else flows)
        start = {pool: self._first_mode(pool, drawn[pool], flows is None) for pool in self._pools}
        if not lp.attempt(start, -inf, settings) or not start:
            return False
        heat = _HEAT * abs(self._paths.arrays.margin @ self._ideal) / len(self._pools)
        best, trials = -inf, 0
        while (done := progress(trials)) < 1 and not settings.deadline.expired:
            if lp.profit > best and (found := lp.flows()) is not None:
                best = lp.profit + 1e-7 * abs(lp.profit)
                offer(found)
            move = self._moves[self._random.integers(len(self._moves))]
            loss = -heat * (1 - done) ** 2 * log(1 - self._random.random())
            if change := move(int(self._random.choice(self._pools))):
                lp.attempt(change, lp.profit - loss - 1e-9 * abs(lp.profit), settings)
            trials += 1
        return True

    def _first_mode(self, pool: int, drawn: np.ndarray, only_largest: bool) -> Mode:
        if only_largest or not drawn.any():
            return _splits(np.arange(len(drawn)) == (drawn + 1e-9 * self._reaches[pool]).argmax())
        return _splits(drawn)

    def _redirect(self, pool: int) -> Change:
        return {pool: _splits(self._new_outlet(pool))}

    def _extend(self, pool: int) -> Change:
        drawn = self._lp.drawn[pool]
        added = (drawn.sum() or 1.0) * self._random.uniform(0.1, 0.8)
        return {pool: _splits(drawn + added * self._new_outlet(pool))}

    def _drop(self, pool: int) -> Change:
        drawn = self._lp.drawn[pool].copy()
        if np.count_nonzero(drawn) < 2:
            return {}
        drawn[self._random.choice(np.flatnonzero(drawn))] = 0.0
        return {pool: _splits(drawn)}

    def _nudge(self, pool: int) -> Change:
        drawn = self._lp.drawn[pool]
        factors = self._random.lognormal(0.0, 0.3, len(drawn))
        return {pool: _splits(drawn * factors)} if np.count_nonzero(drawn) > 1 else {}

    def _swap(self, pool: int) -> Change:
        drawn, reaches = self._lp.drawn, self._reaches
        other = self._rival(pool, reaches @ drawn[pool])
        if other is None:
            return {}
        return {a: _splits(drawn[b] * reaches[a]) for a, b in ((pool, other), (other, pool))}

    def _displace(self, pool: int) -> Change:
        """Take over another pool's products, and send that pool elsewhere."""
        if (other := self._rival(pool, 1.0)) is None:
            return {}
        return {pool: _splits(self._lp.drawn[other] * self._reaches[pool])} | self._redirect(other)

    def _flip(self, pool: int) -> Change:
        """Free what some pools keep fixed, and fix the other side. The plan at hand stays open."""
        lp, change = self._lp, {}
        for other in (pool, *self._random.choice(self._pools, 2).tolist()):
            outlets = np.count_nonzero(lp.drawn[other])
            if outlets and lp.keeps_recipe(other):
                change[other] = _splits(lp.drawn[other])
            elif outlets > 1 or (outlets and other == pool):
                change[other] = _recipe(lp.fed[other])
        return change

    def _redirect_and_cover(self, pool: int) -> Change:
        """Some pools that already split are free to serve what this one leaves."""
        lp, others = self._lp, self._random.choice(self._pools, 4).tolist()
        free = (b for b in others if np.count_nonzero(lp.drawn[b]) > 1 and not lp.keeps_recipe(b))
        return {other: _recipe(lp.fed[other]) for other in free} | self._redirect(pool)

    def _new_outlet(self, pool: int) -> np.ndarray:
        """One product, most likely one that is short of its ideal amount."""
        wants = self._shortfalls() + 0.05 * self._wanted + 1e-3 * self._wanted.mean() + 1e-12
        weights = wants * self._reaches[pool]
        return self._random.multinomial(1, weights / weights.sum())

    def _shortfalls(self) -> np.ndarray:
        return (self._wanted - self._delivered(self._lp.tentative_flows())).clip(min=0)

    def _delivered(self, flows: np.ndarray) -> np.ndarray:
        arrays = self._paths.arrays
        return (arrays.entering @ flows)[arrays.first_product :]

    def _rival(self, pool: int, weights: np.ndarray | float) -> int | None:
        """Another pool, most likely one whose products this pool can serve."""
        drawn = self._lp.drawn
        odds = (weights * (drawn @ self._reaches[pool]) / drawn.sum(axis=1).clip(min=1e-12)) ** 4
        odds[pool] = 0.0
        return int(self._random.choice(len(odds), p=odds / odds.sum())) if odds.any() else None

    def _drawn(self, flows: np.ndarray) -> np.ndarray:
        """By pool and product."""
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
    kept = np.where(amounts > _TRACE * amounts.sum(), amounts, 0.0)
    return kept / kept.sum()
