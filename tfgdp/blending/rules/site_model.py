"""A site's rules in a formulation's model, compiled by the same steps as any rule file.

The flows, stocks and qualities that the rules read are the inputs of their program. Once it is
reformulated, each input is replaced by the formulation's own variable for it.
"""

from collections.abc import Iterator
from dataclasses import replace

from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.network.limits import Limits
from tfgdp.blending.rules.by_amount import ByAmount
from tfgdp.blending.rules.inputs import HostedProgram, Read
from tfgdp.blending.rules.interface import AttachedRules, Quantities
from tfgdp.blending.rules.measured import measured_quality
from tfgdp.blending.rules.site import program_in_flows, site_programs
from tfgdp.compile import compile, reformulate
from tfgdp.deadline import check_time, in_time
from tfgdp.lowering import LoweredProgram, MissingBoundError
from tfgdp.model.builder import Column, ModelBuilder
from tfgdp.model.disjunctive import DisjunctiveModel, Signed, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import Bounds
from tfgdp.model.tolerances import EQUALITY

_CLEARLY_RUNS = 1e-4  # with at least this `min_flow`, an open arc has a flow that is clearly not 0


def used_arcs(network: Network) -> dict[FlowKey, None]:
    """The arcs and periods whose `used` a site rule reads, as an ordered set."""
    reads = (read for hosted in site_programs(network) for read in hosted.reads.values())
    return dict.fromkeys(index for name, index in reads if name == "used")


def attach_site_rules(
    model: ModelBuilder, limits: Limits, quantities: Quantities, rules: AttachedRules, method: str
) -> AttachedRules:
    """Add the site rules of `limits.network` to a model, and return `rules` extended by them."""
    network = limits.network
    lookup = _QuantityLookup(model, limits, quantities, rules)
    cost, strict = rules.cost, list(_open_means_running(network, quantities, rules))
    binaries = {binary.index: binary for binary in rules.binaries}
    for position, hosted in enumerate(site_programs(network)):
        try:
            lowered, bindings = _lowered(hosted, lookup, method)
        except MissingBoundError:
            # A share such as flow/inflow has bounds once the lowering sees what the sum holds.
            lowered, bindings = _lowered(program_in_flows(network, position), lookup, method)
        reformulated = reformulate(lowered, method)
        _assign_periods(reformulated)
        columns = {n: _column_for(model, lowered.variables[n], x) for n, x in bindings.items()}
        columns |= model.include(reformulated, columns)
        cost += (reformulated.objective or Expression()).substituted(columns)
        strict += _strict_inequalities(lowered, columns)
        used = (columns[n] for row in reformulated.root.rows for n in row.expression.variables())
        binaries |= {column.index: column for column in used if column.record.is_discrete}
    return replace(rules, cost=cost, binaries=list(binaries.values()), strict=strict)


def _lowered(
    hosted: HostedProgram, lookup: "_QuantityLookup", method: str
) -> tuple[LoweredProgram, dict[int, Expression]]:
    """The rules' disjunctive model, and what each of its inputs is in the formulation."""
    ranges = {key: lookup.range(read) for key, read in hosted.reads.items()}
    lowered = compile(hosted.program, method, bounds=ranges).disjunctive
    by_amount = ByAmount(lowered, hosted.reads, ranges, lookup.quantities, lookup.limits)
    not_needed = by_amount.unread() | {key for key, (low, high) in ranges.items() if low == high}
    bindings = {}
    for key, read in hosted.reads.items():
        variable = lowered.variables[lowered.inputs[key]]
        variable.source = variable.source._replace(period=read[1][-1])
        if key not in not_needed:
            bindings[lowered.inputs[key]] = lookup.value(read)
    return lowered, bindings | by_amount.bindings


def _column_for(model: ModelBuilder, variable: Variable, value: Expression) -> Column:
    """The column that stands for an input of the rules.

    It is the formulation's own variable, if that is within the input's range and is integer where
    the input is. Otherwise it is a new variable, with a row that makes the two equal.
    """
    lower, upper = variable.bounds[:2]
    if (
        isinstance(value, Column)
        and value.record.is_discrete >= variable.is_discrete
        and value.lower >= lower - EQUALITY * abs(lower)
        and value.upper <= upper + EQUALITY * abs(upper)
    ):
        return value
    copy = model.add(replace(variable))
    model.require(Row(copy - value, "==", variable.source))
    return copy


def _assign_periods(model: DisjunctiveModel) -> None:
    """Hand the inputs' periods on to the rules' other variables, and to their rows.

    A row belongs to the latest period that it reads, and a variable to the earliest of its rows.
    """
    variables = model.variables

    def latest(row: Row) -> int:
        return max((variables[n].source.period or 0 for n in row.expression.variables()), default=0)

    waiting = model.root.rows
    while dated := sorted((t, k) for k, row in enumerate(in_time(waiting)) if (t := latest(row))):
        for t, k in dated:
            for variable in map(variables.__getitem__, waiting[k].expression.variables()):
                if not variable.source.period:
                    variable.source = variable.source._replace(period=t)
        done = {k for _, k in dated}
        waiting = [row for k, row in enumerate(waiting) if k not in done]
    model.root.rows = [
        row._replace(source=row.source._replace(period=latest(row) or None))
        for row in model.root.rows
    ]


def _strict_inequalities(
    lowered: LoweredProgram, columns: dict[int, Column]
) -> Iterator[tuple[Signed | None, Row]]:
    """Each `<` of the rules in the model's columns, with the indicator under which it holds."""
    for term in lowered.root.walk():
        on = term.indicator
        indicator = on and Signed(columns[on.variable].index, on.positive)
        for row in term.rows:
            if row.relation == "<" and not row.expression.is_constant:
                yield indicator, row._replace(expression=row.expression.substituted(columns))


def _open_means_running(
    network: Network, quantities: Quantities, rules: AttachedRules
) -> Iterator[tuple[Signed | None, Row]]:
    """Require a flow above 0 wherever a rule reads `used` and the arc's binary is 1.

    Otherwise the model could claim that an idle arc is used.
    """
    for key in used_arcs(network):
        if key in rules.open and network.arc[key[:2]].flow_range(key[2])[0] < _CLEARLY_RUNS:
            flow = quantities.flow[key]
            yield Signed(rules.open[key].index), Row(-flow, "<", flow.record.source)


class _QuantityLookup:
    """The range of each quantity that a site rule reads, and its expression in the formulation."""

    def __init__(
        self, model: ModelBuilder, limits: Limits, quantities: Quantities, rules: AttachedRules
    ) -> None:
        self._model = model
        self.limits, self._network, self.quantities = limits, limits.network, quantities
        self._on_arcs = {"flow": quantities.flow, "used": rules.open}

    def range(self, read: Read) -> Bounds:
        name, index = read
        if name not in self._on_arcs:
            return self.limits.range(name, index)
        column = self._on_arcs[name].get(index)
        return (column.lower, column.upper) if column else (0.0, 0.0)

    def value(self, read: Read) -> Expression:
        check_time()
        network, quantities = self._network, self.quantities
        match read:
            case "flow" | "used", key:
                return self._on_arcs[read[0]].get(key) or Expression()
            case "quality", index:
                return measured_quality(self._model, self.limits, quantities, index)
            case "stock", (node, t):
                return quantities.stock[node, t] if node in network.tanks else self._stock(node, t)
        name, (node, t) = read
        arcs = (network.feeds if name == "inflow" else network.draws)[node]
        keys = [(arc.source, arc.target, t) for arc in arcs]
        flows = [quantities.flow[key] for key in keys if key in quantities.flow]
        return flows[0] if len(flows) == 1 else Expression.sum(flows)

    def _stock(self, node: str, t: int) -> Expression:
        """The stock of a supply, or of a product whose liftings are exact."""
        times = range(1, t + 1)
        if supply := self._network.supplies.get(node):
            drawn = Expression.sum(self.value(("outflow", (node, s))) for s in times)
            return supply.initial + sum((supply.arrivals or ())[:t]) - drawn
        product = self._network.products[node]
        delivered = Expression.sum(self.value(("inflow", (node, s))) for s in times)
        lifted = sum((product.lifting_range(s) or (0.0,))[0] for s in times)
        return product.initial + delivered - lifted
