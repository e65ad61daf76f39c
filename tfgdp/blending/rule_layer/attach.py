"""Put the operating rules and the site's rules into a formulation's model."""

from collections.abc import Collection
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core import Binary, Block, ConstraintList, VarList, quicksum

from tfgdp.blending.limits import limits_of
from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.rule_layer import operating
from tfgdp.blending.rule_layer.interface import Quantities, Switches, range_of
from tfgdp.blending.rule_layer.operating import Kind
from tfgdp.blending.rule_layer.site_model import attach_site_rules, used_arcs
from tfgdp.blending.rule_layer.streams import misses, needs_rules
from tfgdp.deadline import check_time


def attach_rules(model: Any, network: Network, quantities: Quantities, method: str) -> Switches:
    if not needs_rules(network):
        return Switches()
    model.operating = Block()
    with PauseGC():
        switches = _Operating(model.operating, network, quantities, method).add(used_arcs(network))
        if network.rules:
            limits = limits_of(network)
            switches = attach_site_rules(model, network, quantities, switches, method, limits)
    return switches


class _Operating:
    def __init__(self, block: Any, network: Network, quantities: Quantities, method: str) -> None:
        block.variables, block.rows = VarList(), ConstraintList()
        self._block, self._network, self._quantities = block, network, quantities
        self._text, self._method = operating.OPERATING_RULES.read_text(encoding="utf-8"), method
        self._open: dict[FlowKey, Any] = {}
        self._feeding: dict[tuple[str, int], Any] = {}
        self._costs: list[Any] = []

    def add(self, wanted: Collection[FlowKey]) -> Switches:
        """`wanted` are the arcs and periods whose binaries a site rule reads."""
        network = self._network
        for key in self._quantities.flow:
            self._add_arc(key, is_wanted=key in wanted or not network.steady)
        for tank in () if network.steady else network.tanks:
            for t in network.times:
                self._add_tank(tank, t)
        binaries = [x for x in self._block.variables.values() if x.is_integer()]
        cost = quicksum(self._costs)
        return Switches(open=self._open, feeding=self._feeding, cost=cost, binaries=binaries)

    def _add_arc(self, key: FlowKey, is_wanted: bool) -> None:
        network, quantities, (a, b, t) = self._network, self._quantities, key
        arc, is_fresh = network.arc[a, b], a in network.supplies
        excesses = [
            miss.worst if is_fresh else quantities.excess(a, b, miss.quality, t, miss.sign)
            for miss in misses(network, key)
        ]
        per_unit = tuple(map(range_of, excesses)) if is_fresh or not quantities.by_amount else ()
        kind = Kind(
            flow=(arc.min_flow, limits_of(network).flow[key]),
            is_switched=bool(is_wanted or arc.min_flow or arc.fixed_cost or per_unit),
            per_unit=per_unit,
            by_amount=len(excesses) - len(per_unit),
        )
        results = self._copy(
            kind, {("flow",): quantities.flow[key], **_numbered("excess", excesses)}
        )
        if "open" in results:
            self._open[key] = self._as_variable(results["open"])
        if arc.fixed_cost:
            self._costs.append(arc.fixed_cost * results.get("pays_fixed_cost", 0.0))

    def _add_tank(self, tank: str, t: int) -> None:
        def binaries(arcs: Any) -> list[Any]:
            found = (self._open.get((arc.source, arc.target, t)) for arc in arcs[tank])
            return [x for x in found if x is not None]

        inlets, outlets = binaries(self._network.feeds), binaries(self._network.draws)
        if inlets and outlets:
            kind = Kind(inlets=len(inlets), outlets=len(outlets))
            results = self._copy(kind, _numbered("inlet", inlets) | _numbered("outlet", outlets))
            if "feeding" in results:
                self._feeding[tank, t] = self._as_variable(results["feeding"])

    def _copy(self, kind: Kind, inputs: dict[Any, Any]) -> dict[str, Any]:
        check_time()
        return operating.compiled(self._text, kind, self._method).copy_into(self._block, inputs)

    def _as_variable(self, value: Any) -> Any:
        """A choice that the limits settle has no binary, but a formulation expects one."""
        if not isinstance(value, int | float):
            return value
        variable = self._block.variables.add()
        variable.domain, variable.bounds = Binary, (value, value)
        return variable


def _numbered(name: str, values: list[Any]) -> dict[Any, Any]:
    return {(name, n): value for n, value in enumerate(values)}
