"""A site's rules in a formulation's model, compiled by the same steps as any rule file."""

from dataclasses import replace
from typing import Any

from pyomo.core import Block, Constraint, quicksum
from pyomo.core.expr.visitor import identify_variables

from tfgdp.blending.limits import Limits, Range
from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.rule_layer.by_amount import ByAmount
from tfgdp.blending.rule_layer.given import HostedProgram, Read
from tfgdp.blending.rule_layer.interface import Quantities, Switches, range_of
from tfgdp.blending.rule_layer.site import site_programs, spelled_out
from tfgdp.deadline import check_time
from tfgdp.lowering import MissingBoundError, lower
from tfgdp.pyomo_io.gdp_writer import Built, build
from tfgdp.reformulate.methods import reformulate

_CLEARLY_RUNS = 1e-4  # an arc with this `min_flow` can't be open and idle


def used_arcs(network: Network) -> dict[FlowKey, None]:
    reads = (read for hosted in site_programs(network) for read in hosted.reads.values())
    return dict.fromkeys(index for name, index in reads if name == "used")


def attach_site_rules(
    model: Any,
    network: Network,
    quantities: Quantities,
    switches: Switches,
    method: str,
    limits: Limits,
) -> Switches:
    amounts = _Amounts(limits, quantities, switches)
    model.site = Block(range(len(network.rules)))
    costs, sides = [switches.cost], _idle_sides(network, quantities, switches)
    binaries = {id(x): x for x in switches.binaries}
    for position, block in model.site.items():
        try:
            built = _build(block, site_programs(network)[position], amounts)
        except MissingBoundError:
            # A share such as flow/inflow has bounds once the lowering sees what the sum holds.
            built = _build(block, spelled_out(network, position), amounts)
        reformulate(block, method)
        costs.append(0.0 if built.objective is None else built.objective)
        for side in built.strict_sides:
            sides.append((1 if side.binary is None else side.binary, side.expression, side.scale))
        for row in block.component_data_objects(Constraint, active=True):
            binaries |= {id(x): x for x in identify_variables(row.body, False) if x.is_integer()}
    cost = quicksum(costs)
    return replace(switches, cost=cost, binaries=[*binaries.values()], strict_sides=sides)


def _build(block: Any, hosted: HostedProgram, amounts: "_Amounts") -> Built:
    ranges = {key: amounts.range(read) for key, read in hosted.reads.items()}
    tree = lower(hosted.program, ranges)
    by_amount = ByAmount(tree, hosted.reads, ranges, amounts.quantities)
    settled = by_amount.unread() | {key for key, (low, high) in ranges.items() if low == high}
    bindings = {
        key: amounts.value(read) for key, read in hosted.reads.items() if key not in settled
    }
    return build(block, tree, bindings | by_amount.bindings)


def _idle_sides(network: Network, quantities: Quantities, switches: Switches) -> list[Any]:
    """`used` is an arc's own binary, so an arc that a rule reads may be open only if it runs."""
    return [
        (switches.open[key], -quantities.flow[key], 1.0)
        for key in used_arcs(network)
        if key in switches.open and network.arc[key[:2]].min_flow < _CLEARLY_RUNS
    ]


class _Amounts:
    """The expression and the range of each name that a site rule can read."""

    def __init__(self, limits: Limits, quantities: Quantities, switches: Switches) -> None:
        self._limits, self._network = limits, limits.network
        self.quantities, self._open = quantities, switches.open

    def range(self, read: Read) -> Range:
        name, index = read
        if name in ("flow", "used"):
            return range_of(self.value(read))
        return self._limits.range(name, index)

    def value(self, read: Read) -> Any:
        check_time()
        network, quantities = self._network, self.quantities
        match read:
            case "flow", key:
                return quantities.flow.get(key, 0.0)
            case "used", key:
                return self._open.get(key, 0.0)
            case "quality", index:
                return quantities.quality(*index)
            case "stock", (node, t):
                return quantities.stock[node, t] if node in network.tanks else self._stock(node, t)
        name, (node, t) = read
        arcs = (network.feeds if name == "inflow" else network.draws)[node]
        keys = [(arc.source, arc.target, t) for arc in arcs]
        flows = [quantities.flow[key] for key in keys if key in quantities.flow]
        return flows[0] if len(flows) == 1 else quicksum(flows)

    def _stock(self, node: str, t: int) -> Any:
        """Of a supply, or of a product whose liftings are exact."""
        times = range(1, t + 1)
        if supply := self._network.supplies.get(node):
            drawn = quicksum(self.value(("outflow", (node, s))) for s in times)
            return supply.initial + sum((supply.arrivals or ())[:t]) - drawn
        product = self._network.products[node]
        lifted = sum((product.lifting_range(s) or (0.0,))[0] for s in times)
        return product.initial + quicksum(self.value(("inflow", (node, s))) for s in times) - lifted
