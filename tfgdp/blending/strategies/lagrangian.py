"""Adhya's branch and bound: it splits the ranges of pools' qualities, and hands the cuts down."""

import heapq
from itertools import count
from math import inf

import numpy as np

from tfgdp.bilinear.lagrangian import Dual, Lagrangian
from tfgdp.bilinear.terms import term_columns
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.pool_search.local_search import LocalSearch
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import EQUALITY

_STARTS = 10
_NARROWEST = 1e-7  # of a quality's range at the root


def run(search: Search, options: Options) -> None:
    search.offer({})
    settings = search.settings
    local = LocalSearch(search, options)
    local.start_afresh(settings.within(settings.deadline.remaining / 4), _STARTS)
    Tree(prepare(search, options, "quality", "none"), search, local).explore()


class Tree:
    """The box with the highest bound comes first."""

    def __init__(self, blend: BlendModel, search: Search, local: LocalSearch) -> None:
        self._search, self._local, self._polisher = search, local, Polisher(blend, search)
        self._root, self._terms = blend.relaxed(), term_columns(blend.terms)
        self._lagrangian = Lagrangian(self._terms)
        self._open: list[tuple[float, int, AlgebraicModel, Dual]] = []
        self._order = count()
        self._closed = -inf  # the highest bound of a box that is not open

    def explore(self) -> None:
        search = self._search
        self._visit(self._root, Dual(inf))
        for splits in count():
            search.prove(
                max(-self._open[0][0] if self._open else -inf, self._closed, search.profit)
            )
            if search.done or not self._open:
                return
            _, _, box, dual = heapq.heappop(self._open)
            halves = self._halves(box, dual.point)
            if dual.point is not None and not halves:
                self._polisher.polish(dual.point)
            elif dual.point is not None and splits.bit_count() <= 2:  # less and less often
                self._local.start_from(self._polisher.blend.flows_at(dual.point), search.settings)
            for half in halves:
                self._visit(half, dual)
            if not halves:
                self._closed = max(self._closed, dual.bound)

    def _visit(self, box: AlgebraicModel, parent: Dual) -> None:
        profit, settings = self._search.profit, self._search.settings
        enough = profit + settings.gap / 2 * max(1.0, abs(profit)) if profit > -inf else -inf
        dual = self._lagrangian.solve(box, settings, parent.corners, enough)
        dual = dual._replace(bound=min(dual.bound, parent.bound))
        if dual.bound <= enough:
            self._closed = max(self._closed, dual.bound)
        else:
            heapq.heappush(self._open, (-dual.bound, next(self._order), box, dual))

    def _halves(self, box: AlgebraicModel, point: np.ndarray | None) -> list[AlgebraicModel]:
        """Split the quality whose products are most wrong, between its value and the middle."""
        products, factors, amounts = self._terms
        if point is None or not len(products):
            return []
        spans = (self._root.upper - self._root.lower)[factors].clip(min=EQUALITY)
        errors = abs(point[products] - point[factors] * point[amounts]) / spans
        errors[(box.upper - box.lower)[factors] < _NARROWEST * spans] = 0.0
        if errors.max() <= EQUALITY:
            return []
        k = int(np.bincount(factors, errors).argmax())
        low, high = box.lower[k], box.upper[k]
        cut = (low + high) / 4 + float(np.clip(point[k], low, high)) / 2
        return [box.with_bounds(k, low, cut), box.with_bounds(k, cut, high)]
