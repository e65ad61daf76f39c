"""The MILP-MINLP decomposition of Lotero and others, as in Chen and Maravelias's appendix G.

A McCormick relaxation chooses which tanks are drawn in each period. The exact model, reduced to
that choice, gives plans, and a cut that tells the relaxation what the choice is worth.
"""

from collections import Counter
from collections.abc import Iterator
from math import inf

from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.mccormick import enveloped
from tfgdp.blending.relaxations.preparation import prepare
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.polish import Polisher
from tfgdp.blending.search.replayer import loop_for
from tfgdp.model.builder import indices
from tfgdp.model.disjunctive import Signed
from tfgdp.model.expressions import Expression, Row
from tfgdp.solve.solvers import NonlinearError

_FIRST_SECONDS = 30  # for a reduced problem; four times as many each time that it comes back


def run(search: Search, options: Options) -> None:
    _Decomposition(prepare(search, options, "source", "tight"), search).run()


class _Decomposition:
    def __init__(self, blend: BlendModel, search: Search) -> None:
        self._blend, self._search = blend, search
        self._modes = indices(blend.rules.feeding.values())  # 1 if a tank is fed, and 0 if drawn
        self._polisher = Polisher(blend, search)
        self._loop = loop_for(self._polisher)
        self._settings = search.settings.but(gap=search.settings.gap / 3)  # the two gaps add up
        self._visits: Counter[tuple[int, ...]] = Counter()
        self._finished: set[tuple[int, ...]] = set()

    def run(self) -> None:
        search = self._search
        master = enveloped(self._blend).constrained(self._idle_tanks_count_as_fed())
        while not search.done:
            outcome = self._loop.solve_once(master, self._settings, search.prove)
            bound, point = self._loop.bound, outcome.point
            if point is None or outcome.status != "optimal" or search.done:
                return
            choice = tuple(round(mode) for mode in point[self._modes].tolist())
            if choice in self._finished:
                return
            worth = self._reduced(choice)
            master = master.constrained([self._cut(choice, min(worth, bound), bound)])

    def _idle_tanks_count_as_fed(self) -> Iterator[Row]:
        """Equation 85, which leaves one choice for a tank that does nothing."""
        blend = self._blend
        for (b, t), feeding in blend.rules.feeding.items():
            outlets = (blend.rules.open.get((b, to, t), 1.0) for to in blend.draws(b, t))
            yield feeding + Expression.sum(outlets) >= 1

    def _reduced(self, choice: tuple[int, ...]) -> float:
        """A bound on the plans that make this choice."""
        problem = self._polisher.exact.with_fixed(self._modes, choice)
        settings = self._settings.within(_FIRST_SECONDS * 4 ** self._visits[choice])
        self._visits[choice] += 1
        try:
            self._loop.close_gap(problem, settings)
        except NonlinearError:  # the user's solver serves the relaxation only
            self._loop.close_gap(problem, settings.but(solver=None))
        if not settings.deadline.expired:
            self._finished.add(choice)
        return self._loop.bound

    def _cut(self, choice: tuple[int, ...], worth: float, bound: float) -> Row:
        """A row that limits the profit of this choice to its worth, and no other below `bound`."""
        modes = zip(self._modes, choice, strict=True)
        away = Expression.sum(Signed(mode, not fed).expression for mode, fed in modes)
        if worth == -inf:
            return away >= 1  # 90
        return self._blend.profit <= worth + (bound - worth) * away  # 89
