"""The MILP-MINLP decomposition of Lotero and others, as in Chen and Maravelias's appendix G.

A McCormick relaxation chooses which tanks are drawn in each period. The exact model, reduced to
that choice, gives plans, and a cut that tells the relaxation what the choice is worth.
"""

from collections import Counter
from math import inf

from pyomo.core import quicksum

from tfgdp.bilinear.terms import Row
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.preparation import prepare
from tfgdp.blending.relaxations.mccormick import enveloped
from tfgdp.blending.search import Search
from tfgdp.blending.strategies.direct import close
from tfgdp.blending.strategies.exclusions import Exclusions, distance
from tfgdp.blending.strategies.margins import Values
from tfgdp.blending.strategies.polish import Polisher
from tfgdp.pyomo_io.algebraic_reader import extended
from tfgdp.solve.solvers import NonlinearError

_FIRST_SECONDS = 30  # for a reduced problem; four times as many each time that it comes back


def run(network: Network, options: Options, search: Search) -> None:
    _Decomposition(prepare(search, options, "source", "tight"), search).run()


class _Decomposition:
    def __init__(self, blend: BlendModel, search: Search) -> None:
        self._blend, self._search = blend, search
        self._modes = [x for x in blend.switches.feeding.values() if not x.fixed]
        self._exclusions = Exclusions(Polisher(blend, search))
        self._settings = search.settings.but(gap=search.settings.gap / 3)  # the two gaps add up
        self._visits: Counter[tuple[int, ...]] = Counter()
        self._finished: set[tuple[int, ...]] = set()

    def run(self) -> None:
        search = self._search
        master = extended(enveloped(self._blend), self._idle_tanks_count_as_fed())
        while not search.done:
            bound, values = self._exclusions.solve(master, self._settings, search.prove)
            if values is None or search.done or self._choice(values) in self._finished:
                return
            worth = self._reduced(self._choice(values))
            master = extended(master, [self._cut(values, min(worth, bound), bound)])

    def _idle_tanks_count_as_fed(self) -> list[Row]:
        """Equation 85, which leaves one choice for a tank that does nothing."""
        opened = self._blend.switches.open
        return [
            feeding + quicksum(opened.get((b, to, t), 1) for to in self._blend.draws(b, t)) >= 1
            for (b, t), feeding in self._blend.switches.feeding.items()
        ]

    def _choice(self, values: Values) -> tuple[int, ...]:
        return tuple(round(values[x]) for x in self._modes)

    def _reduced(self, choice: tuple[int, ...]) -> float:
        """A bound on the plans that make this choice."""
        exact = self._exclusions.polisher.exact
        problem = exact.with_fixed(exact.origin.columns(self._modes), choice)
        settings = self._settings.within(_FIRST_SECONDS * 4 ** self._visits[choice])
        self._visits[choice] += 1
        try:
            bound = close(problem, self._exclusions, settings)
        except NonlinearError:  # the user's solver serves the relaxation only
            bound = close(problem, self._exclusions, settings.but(solver=None))
        if not settings.deadline.expired:
            self._finished.add(choice)
        return bound

    def _cut(self, values: Values, worth: float, bound: float) -> Row:
        away = distance(self._modes, values)
        if worth == -inf:
            return away >= 1  # 90
        return self._blend.model.profit.expr <= worth + (bound - worth) * away  # 89
