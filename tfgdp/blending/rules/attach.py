"""Put the operating rules and the site's rules into a formulation's model."""

from collections.abc import Collection, Hashable, Iterable, Sequence

from tfgdp.blending.network import Arc, FlowKey, Network, in_period
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.rules import operating
from tfgdp.blending.rules.interface import AttachedRules, Quantities
from tfgdp.blending.rules.operating import Kind
from tfgdp.blending.rules.site_model import attach_site_rules, used_arcs
from tfgdp.blending.rules.streams import needs_rules, possible_violations
from tfgdp.deadline import in_time
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.expressions import Expression
from tfgdp.model.sources import Source


def attach_rules(
    model: ModelBuilder, network: Network, quantities: Quantities, method: str
) -> AttachedRules:
    """Add all of a network's rules, with their disjunctions reformulated by this method."""
    if not needs_rules(network):
        return AttachedRules()
    rules = _OperatingRules(model, network, quantities, method).add(used_arcs(network))
    if network.rules:
        return attach_site_rules(model, limits_of(network), quantities, rules, method)
    return rules


class _OperatingRules:
    """Copies the compiled operating rules to each arc and each tank, in each period."""

    def __init__(
        self, model: ModelBuilder, network: Network, quantities: Quantities, method: str
    ) -> None:
        self._model, self._network, self._quantities = model, network, quantities
        self._text, self._method = operating.OPERATING_RULES.read_text(encoding="utf-8"), method
        self._open: dict[FlowKey, Column] = {}
        self._feeding: dict[tuple[str, int], Column] = {}
        self._costs: list[tuple[float, Expression]] = []

    def add(self, read_by_site_rules: Collection[FlowKey]) -> AttachedRules:
        """Add the rules. Each arc and period in `read_by_site_rules` is sure to get a binary."""
        network, variables = self._network, self._model.model.variables
        first = len(variables)
        for key in in_time(self._quantities.flow):
            self._add_arc(key, needs_binary=key in read_by_site_rules or not network.steady)
        for tank in () if network.steady else network.tanks:
            for t in network.times:
                self._add_tank(tank, t)
        added = range(first, len(variables))
        return AttachedRules(
            open=self._open,
            feeding=self._feeding,
            cost=Expression.total(self._costs),
            binaries=[Column(n, variables[n]) for n in added if variables[n].is_discrete],
        )

    def _add_arc(self, key: FlowKey, needs_binary: bool) -> None:
        network, quantities, (a, b, t) = self._network, self._quantities, key
        arc, from_supply = network.arc[a, b], a in network.supplies
        excesses = [
            Expression(worst) if from_supply else quantities.excess(a, b, t, limit)
            for limit, worst in possible_violations(network, key)
        ]
        per_unit = excesses if from_supply or not quantities.by_amount else []
        least, fixed_cost = in_period(arc.min_flow, t), in_period(arc.fixed_cost, t)
        kind = Kind(
            flow=(least, limits_of(network).flow[key]),
            is_switched=bool(needs_binary or least or fixed_cost or per_unit),
            per_unit=tuple(self._model.model.range_of(excess)[:2] for excess in per_unit),
            by_amount=len(excesses) - len(per_unit),
        )
        inputs = _numbered("excess", excesses) | {("flow",): quantities.flow[key]}
        results = self._copy(kind, inputs, Source(entry=("arcs", a, b), period=t))
        if "open" in results:
            self._open[key] = results["open"]
        if "pays_fixed_cost" in results:
            self._costs.append((fixed_cost, results["pays_fixed_cost"]))

    def _add_tank(self, tank: str, t: int) -> None:
        inlets = self._binaries(self._network.feeds[tank], t)
        outlets = self._binaries(self._network.draws[tank], t)
        if inlets and outlets:
            running = self._network.is_running(tank)
            kind = Kind(inlets=len(inlets), outlets=len(outlets), is_running=running)
            inputs = _numbered("inlet", inlets) | _numbered("outlet", outlets)
            results = self._copy(kind, inputs, Source(entry=("tanks", tank), period=t))
            if "feeding" in results:
                self._feeding[tank, t] = results["feeding"]

    def _binaries(self, arcs: Iterable[Arc], t: int) -> list[Column]:
        keys = ((arc.source, arc.target, t) for arc in arcs)
        return [self._open[key] for key in keys if key in self._open]

    def _copy(
        self, kind: Kind, inputs: dict[Hashable, Expression], source: Source
    ) -> dict[str, Column]:
        """Copy the rules for this kind of arc or tank into the model, and return their binaries."""
        with self._model.stating(source):
            return operating.compiled(self._text, kind, self._method).copy_into(self._model, inputs)


def _numbered(name: str, values: Sequence[Expression]) -> dict[Hashable, Expression]:
    return {(name, n): value for n, value in enumerate(values)}
