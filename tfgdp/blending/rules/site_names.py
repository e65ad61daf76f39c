"""The sets and quantities of a network that a site's rules can read, such as `flow[a, b, t]`."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from tfgdp.blending.network import Network
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.rules.inputs import NetworkInputs
from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language.host import Declare, Host, Indexed

EXTRA_COST = "extra_cost"

Index = tuple[Any, ...]
Reader = Callable[[Index, Place, Declare], p.Expression]


class SiteNames(NetworkInputs):
    """Gives the expression for each name at each index, while a rule file is unrolled.

    Args:
        network: The network that the rules are for.
        in_flows: Write each `inflow` and `outflow` as a sum of flows, not as one input.
        unit: How many of the rules' units of amount make one of the network's.
        assumed: Constants to read in place of the qualities that products receive.

    Attributes:
        stocked: The nodes whose stock has been read so far.
    """

    def __init__(
        self,
        network: Network,
        in_flows: bool,
        unit: float = 1.0,
        assumed: Mapping[tuple[str, str], float] | None = None,
    ) -> None:
        super().__init__()
        self._unit, self._assumed = unit, assumed or {}
        self._supplies = frozenset(network.as_stated.supplies)
        self.network, self._in_flows = network, in_flows
        self.stocked: set[str] = set()

    def host(self) -> Host:
        """The sets, constants and indexed names, in the form that the rule language takes."""
        network = self.network
        stated, times = network.as_stated, network.times
        tanks = tuple(name for name in network.tanks if name not in self._supplies)
        nodes = (*stated.supplies, *tanks, *network.products)
        ends = times if network.steady else range(times.stop)
        return Host(
            sets={
                "supplies": stated.supplies,
                "tanks": tanks,
                "products": tuple(network.products),
                "qualities": stated.qualities,
                "periods": times,
                "arcs": tuple(ends for ends in network.arc if ends[1] not in self._supplies),
            },
            constants={"horizon": float(times[-1])},
            starts={EXTRA_COST: 0.0},
            indexed={
                "flow": Indexed((nodes, nodes, times), self._amount(partial(self._on_arc, "flow"))),
                "used": Indexed((nodes, nodes, times), partial(self._on_arc, "used")),
                "inflow": Indexed((nodes, times), self._amount(partial(self._at_node, "inflow"))),
                "outflow": Indexed((nodes, times), self._amount(partial(self._at_node, "outflow"))),
                "stock": Indexed((nodes, range(times.stop)), self._amount(self._stock)),
                "quality": Indexed((nodes, stated.qualities, ends), self._quality),
            },
        )

    def _amount(self, read: Reader) -> Reader:
        """Wrap a reader, so that it gives amounts in the units that the rules are written in."""

        def converted(index: Index, place: Place, declare: Declare) -> p.Expression:
            value = read(index, place, declare)
            if isinstance(value, float | int):
                return self._unit * value
            return p.Sum(0.0, ((self._unit, value),))

        return read if self._unit == 1 else converted

    def _on_arc(self, name: str, index: Index, place: Place, declare: Declare) -> p.Expression:
        return self.input(name, index, place, declare) if index[:2] in self.network.arc else 0.0

    def _at_node(self, name: str, index: Index, place: Place, declare: Declare) -> p.Expression:
        if name == "inflow" and index[0] in self._supplies:
            return 0.0
        arcs = self.network.feeds if name == "inflow" else self.network.draws
        keys = [(arc.source, arc.target, index[1]) for arc in arcs[index[0]]]
        if keys and self._in_flows:
            return p.Sum(0.0, tuple((1.0, self.input("flow", k, place, declare)) for k in keys))
        return self.input(name, index, place, declare) if keys else 0.0

    def _stock(self, index: Index, place: Place, declare: Declare) -> p.Expression:
        network, (node, t) = self.network, index
        stocks = limits_of(network).stock
        if network.steady:
            raise LocatedError("A steady state has no `stock`. Use `inflow` of a pool.", place)
        if index not in stocks:
            lacks = "arrivals" if node in network.supplies else "liftings"
            raise LocatedError(f"`{node}` keeps no stock, since it has no `{lacks}`.", place)
        self.stocked.add(node)
        if t == 0:
            return stocks[index][0]
        if product := network.products.get(node):
            if product.min_stock == product.max_stock:
                return product.min_stock
            if any(len(set(product.lifting_range(s) or ())) > 1 for s in network.times):
                raise LocatedError(
                    f"The stock of `{node}` does not follow from a plan's flows, since its "
                    "liftings may vary. Give it exact `liftings`, or read its `inflow`.",
                    place,
                )
        return self.input("stock", index, place, declare)

    def _measured(self, q: str, quality: Mapping[str, float]) -> float:
        restated = self.network._restatement
        return restated.laws.measured(q, quality) if restated else quality[q]

    def _quality(self, index: Index, place: Place, declare: Declare) -> p.Expression:
        """A node's quality. It is undefined while the node is empty or receives nothing."""
        network, (node, q, t) = self.network, index
        supply = network.supplies.get(node)
        if supply and not supply.mixes_arrivals:
            return self._measured(q, supply.quality_in(t))
        if (node, q) in self._assumed:
            return self._assumed[node, q]
        lacks = (
            f"receives nothing in period {network.label(t)}"
            if node in network.products
            else "is empty"
        )
        no_quality = p.Undefined(f"`{node}` {lacks}, so it has no quality", place)
        if t == 0:
            store = supply or network.tanks.get(node)
            return self._measured(q, store.quality_in(1)) if store and store.initial else no_quality
        if network.steady or node in network.products:
            if not network.feeds[node]:
                return no_quality
            content = self._at_node("inflow", (node, t), place, declare)
        else:
            content = self.input("stock", (node, t), place, declare)
        filled = p.Compare(content, ">", 0.0, place)
        return p.Select(
            ((filled, self.input("quality", index, place, declare)),), no_quality, place
        )
