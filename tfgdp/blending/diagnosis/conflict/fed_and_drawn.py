"""Test whether a conflict needs the rule that a tank is never fed and drawn in the same period.

Every tank is taken to be running: a period's feeds mix with what it held, and the draws take that
mixture. The rule is then added for each tank and period, with a waiver. Wherever the waiver is
fixed at 0, the model is the same as the usual one.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

from tfgdp.blending import formulations
from tfgdp.blending.diagnosis.conflict.elastic import ElasticModel
from tfgdp.blending.diagnosis.conflict.stated import Clash, Limit, without_limits
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.network import Network, NodeTime
from tfgdp.blending.options import Options
from tfgdp.blending.rules.operating import OPERATING_RULES
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import Column, indices


class FedAndDrawn:
    """The limits of a conflict, with the rule kept for some tanks and periods and not for others.

    Attributes:
        places: The tanks and periods in which the rule can apply.
    """

    def __init__(self, network: Network, limits: Sequence[Limit]) -> None:
        bare = without_limits(network)
        running = {name: replace(tank, running=True) for name, tank in bare.tanks.items()}
        blend = formulations.build(replace(bare, tanks=running), Options())
        self._waivers = {
            (b, t): _add_waivable_rule(blend, b, t)
            for b, tank in network.tanks.items()
            for t in network.times
            if not tank.running and blend.feeds(b, t) and blend.draws(b, t)
        }
        self._problem = ElasticModel(network, limits, blend).keeping(limits)
        self.places = list(self._waivers)

    def keeping(self, places: Collection[NodeTime]) -> AlgebraicModel:
        """A problem that is feasible if the limits can hold with the rule kept in these places."""
        return self._problem.with_fixed(indices(self._waivers[place] for place in places), 0.0)


def described(network: Network, places: Sequence[NodeTime]) -> Clash:
    """The record of the rule in a conflict. It is named by file and line, as a site rule is."""
    periods: dict[str, list[str]] = {}
    for tank, t in places:
        periods.setdefault(tank, []).append(network.label(t))
    where = "; ".join(
        f"{tank} in period{'s' * (len(times) > 1)} {', '.join(times)}"
        for tank, times in periods.items()
    )
    text = OPERATING_RULES.read_text(encoding="utf-8")
    line = text[: text.index("either fed:")].count("\n") + 1
    return Clash(
        f"{OPERATING_RULES.name}:{line}",
        None,
        tuple(sorted({t for _, t in places})),
        None,
        text=f"a tank is never fed and drawn in the same period: {where}",
    )


def _add_waivable_rule(blend: BlendModel, b: str, t: int) -> Column:
    """Add the rule for one tank and period, and return its waiver. At 0, the rule holds."""
    with blend.at_node(b, t):
        fed, waived = blend.binary("feeding"), blend.variable("waiver", 0, 1)
        blend.require(blend.inflow(b, t) <= blend.limits.inflow[b, t] * fed)
        blend.require(blend.outflow(b, t) <= blend.limits.outflow[b, t] * (1 - fed + waived))
    return waived
