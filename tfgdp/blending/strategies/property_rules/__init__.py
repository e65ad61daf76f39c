"""Plans for a network whose site rules put a nonlinear property model on many deliveries.

A global solver can't plan such a network at the size of a plant. So the default strategy is first
run on a stand-in, in which tangents take the place of the model (see `tangents`):

1. The stand-in's LP is solved, and each rule that its blends break gets a tangent there. That is
   repeated until the LP's blends keep the rules.
2. The stand-in is planned. Each of its plans is replayed on the real rules, and counts only if it
   keeps them. What the best one breaks gives more tangents, and the next round starts from it.

Tangents are no relaxation, so no bound comes from the stand-in. The rest of the time goes to the
network as it is, for a bound or a proof.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf

from tfgdp.blending import formulations
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.options import Options
from tfgdp.blending.rules.site import may_add_profit
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.units import converted, solver_units
from tfgdp.blending.strategies.property_rules.tangents import Tangents, needs_tangents
from tfgdp.model.tolerances import NEGLIGIBLE_AMOUNT
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

Strategy = Callable[[Search, Options], None]

_LP_ROUNDS = 6
_ROUND_SHARES = (0.3, 0.3, 0.35, 0.45, 0.5, 0.5, 0.5)  # of the time that is left
_ROUND_SECONDS = 20.0  # without a time limit
_ROUND_GAP = 1e-3


def plan_with_tangents(strategy: Strategy, search: Search, options: Options) -> None:
    """Offer the search what the strategy finds on the stand-in, if its network needs one."""
    if needs_tangents(search.network):
        tangents = Tangents(search.network)
        if _learn_from_lps(tangents, search):
            _plan_in_rounds(strategy, tangents, options, search)


def _learn_from_lps(tangents: Tangents, search: Search) -> bool:
    """False if tangents can't stand in for these rules. The first LP has no rules, and bounds."""
    settings = search.settings.within(search.settings.deadline.remaining / 4).but(solver=None)
    network = replace(search.network, rules=())
    for turn in range(_LP_ROUNDS):
        units = solver_units(network)
        blend = formulations.build(converted(network, units), Options(), strengthen="none")
        outcome = run(blend.relaxed().linear_part().relaxed(), settings)
        if not turn and not may_add_profit(search.network):
            search.prove(upper_bound(outcome) * units.money)
        if outcome.point is None:
            break
        point = outcome.point.tolist()
        blends = {
            (p, t): [blend.received(p, q, t).value_at(point) / fed for q in tangents.qualities]
            for p, t in tangents.deliveries
            if (fed := blend.inflow(p, t).value_at(point)) > NEGLIGIBLE_AMOUNT
        }
        flows = {key: x * units.amount for key, x in blend.flows_at(outcome.point).items() if x > 0}
        if not tangents.learn(flows, blends, caution=0.0) and turn:
            break
        network = tangents.stand_in()
    return tangents.apply


def _plan_in_rounds(
    strategy: Strategy, tangents: Tangents, options: Options, search: Search
) -> None:
    start = search.flows or search.hint
    for share in _ROUND_SHARES:
        if search.done or not tangents.apply:
            return
        remaining = search.settings.deadline.remaining
        settings = search.settings.within(share * remaining if remaining < inf else _ROUND_SECONDS)
        inner = _StandInSearch(tangents.stand_in(), settings, search)
        inner.hint = start
        with inner.in_time():
            if start is not None:
                inner.offer(start)
            strategy(inner, options)
        inner.stop()
        if inner.best is None:
            if inner.status == "infeasible":
                return
            continue
        start, count = inner.best.flows, len(tangents.qualities)
        received = inner.best.mixing.qualities
        blends = {key: received[key][:count] for key in tangents.deliveries if key in received}
        if not tangents.learn(start, blends, caution=0.5) and inner.status == "optimal":
            return


class _StandInSearch(Search):
    """Passes its plans on to the real search, and keeps its bounds to itself."""

    def __init__(self, network: Network, settings: Settings, real: Search) -> None:
        super().__init__(network, settings.but(gap=max(settings.gap, _ROUND_GAP)))
        self._real = real

    def offer(self, flows: Flows) -> bool:
        holds = super().offer(flows)
        if holds:
            self._real.offer(flows)
        return holds
