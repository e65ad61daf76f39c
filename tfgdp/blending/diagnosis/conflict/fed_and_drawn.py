"""Whether a clash needs the rule that a tank is never fed and drawn in the same period.

The formulations, and the limits that they start from, all lean on that rule. So this model is one
of its own. A period's feeds mix with what the tank held, and the draws take that mixture. Where the
rule is kept, that is the same as the usual model.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from tfgdp.blending.diagnosis.conflict.elastic import ElasticModel
from tfgdp.blending.diagnosis.conflict.stated import Clash, Limit, without_limits
from tfgdp.blending.diagnosis.probing import ample_amount
from tfgdp.blending.formulations.stocks import ScheduleModel
from tfgdp.blending.network import Network
from tfgdp.blending.network.limits import Limits, NodeTime, Range, limits_of
from tfgdp.blending.options import Options
from tfgdp.blending.rules.interface import AttachedRules
from tfgdp.blending.rules.operating import OPERATING_RULES
from tfgdp.blending.rules.site_model import attach_site_rules, used_arcs
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.builder import Column, indices
from tfgdp.model.expressions import Expression


class FedAndDrawn:
    """The limits of a clash, with the rule kept for some tanks and periods and not for others."""

    def __init__(self, network: Network, limits: Sequence[Limit]) -> None:
        blend = _FlowThroughModel(without_limits(network, ample_amount(network)), Options())
        self._problem = ElasticModel(network, limits, blend).keeping(limits)
        self._waivers = blend.waivers
        self.places = list(blend.waivers)

    def keeping(self, places: Collection[NodeTime]) -> AlgebraicModel:
        """Feasible if the limits can hold while the rule is kept in these places."""
        return self._problem.with_fixed(indices(self._waivers[place] for place in places), 0.0)


def described(places: Sequence[NodeTime]) -> Clash:
    """The rule, named by its file and line as a site rule is."""
    periods: dict[str, list[str]] = {}
    for tank, t in places:
        periods.setdefault(tank, []).append(str(t))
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


class _WideLimits(Limits):
    """Any material may be in any tank, from the first period on."""

    @cached_property
    def quality(self) -> Mapping[tuple[str, str, int], Range]:
        network, every = self.network, tuple(self.origin_quality)
        return {
            (node, q, t): span
            for node in (*network.supplies, *network.tanks)
            for q in network.qualities
            for span in [self._span((node,) if node in network.supplies else every, q)]
            for t in (0, *network.times)
        }


class _FlowThroughModel(ScheduleModel):
    """For a network without limits, in which only an arc with a `min_flow` has a fixed cost."""

    def find_limits(self) -> Limits:
        network, times = self.network, self.network.times
        flow = {(*ends, t): arc.max_flow for ends, arc in network.arc.items() for t in times}
        inflow, outflow = (
            {(n, t): sum(arc.max_flow for arc in arcs[n]) for n in arcs for t in times}
            for arcs in (network.feeds, network.draws)
        )
        stock = dict(limits_of(network).stock)
        for node, t in stock:
            if t:
                supply = network.supplies.get(node)
                arrives = (supply.arrivals or ())[t - 1] if supply else inflow[node, t]
                stock[node, t] = 0.0, stock[node, t - 1][1] + arrives
        return _WideLimits(network, flow, inflow, outflow, stock)

    def add_balances(self) -> None:
        super().add_balances()
        self.waivers: dict[NodeTime, Column] = {}  # at 0, the rule holds
        self._quality: dict[tuple[str, str, int], Column] = {}
        self._carried: dict[tuple[str, str, str, int], Expression] = {}
        self._tracked: set[str] = set()

    def add_rules(self) -> AttachedRules:
        network, used, opened = self.network, used_arcs(self.network), {}
        for key, flow in self.flow.items():
            if key in used or network.arc[key[:2]].fixed_cost:
                with self.at_arc(*key):
                    opened[key] = self.binary("open")
                    self.require(flow <= flow.upper * opened[key])
        for b in (b for b in network.tanks if network.feeds[b] and network.draws[b]):
            for t in network.times:
                with self.at_node(b, t):
                    self.waivers[b, t] = self._add_waivable_rule(b, t)
        rules = AttachedRules(open=opened)
        if not network.rules:
            return rules
        quantities = replace(self.quantities(), content=None)
        return attach_site_rules(self, self.limits, quantities, rules, "auto")

    def carried(self, a: str, b: str, q: str, t: int) -> Expression:
        self._track(q)
        return self._carried[a, b, q, t]

    def quality(self, b: str, q: str, t: int) -> Column:
        self._track(q)
        return self._quality[b, q, t]

    def content(self, b: str, q: str, t: int) -> Expression:
        with self.at_node(b, t):
            return self.multiply(self.quality(b, q, t), self.stock[b, t])

    def _add_waivable_rule(self, b: str, t: int) -> Column:
        fed, waived = self.binary("feeding"), self.variable("waiver", 0, 1)
        self.require(self.inflow(b, t) <= self.limits.inflow[b, t] * fed)
        self.require(self.outflow(b, t) <= self.limits.outflow[b, t] * (1 - fed + waived))
        return waived

    def _track(self, q: str) -> None:
        """Add the balances of a quality, when a limit or a rule first asks for it."""
        if q in self._tracked:
            return
        self._tracked.add(q)
        network = self.network
        for b in network.tanks:
            for t in network.times:
                with self.at_node(b, t):
                    self._quality[b, q, t] = self.variable(q, *self.limits.quality[b, q, t])
        for (a, b, t), flow in self.flow.items():
            with self.at_arc(a, b, t):
                self._carried[a, b, q, t] = (
                    network.supplies[a].quality[q] * flow
                    if a in network.supplies
                    else self.multiply(self._quality[a, q, t], flow)
                )
        for b, tank in network.tanks.items():
            held = Expression(tank.initial * tank.quality.get(q, 0.0))
            for t in network.times:
                fed = Expression.sum(self._carried[a, b, q, t] for a in self.feeds(b, t))
                drawn = Expression.sum(self._carried[b, to, q, t] for to in self.draws(b, t))
                before, held = held, self.content(b, q, t)
                with self.at_node(b, t):
                    self.require(held.equals(before + fed - drawn))
