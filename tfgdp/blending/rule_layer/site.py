"""A site's rule files, unrolled over a network. One program serves the model and the replay."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

from tfgdp.blending.caching import per_network
from tfgdp.blending.limits import limits_of
from tfgdp.blending.network import Network, SiteRules
from tfgdp.blending.rule_layer.given import Given, HostedProgram
from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language.data import load_data
from tfgdp.language.fixing import with_fixed_inputs
from tfgdp.language.host import Declare, Host, Indexed
from tfgdp.language.parser import parse_text
from tfgdp.language.unroll import unroll

EXTRA_COST = "extra_cost"

Index = tuple[Any, ...]


@per_network
def site_programs(network: Network) -> tuple[HostedProgram, ...]:
    return tuple(_unrolled(network, rules) for rules in network.rules)


def spelled_out(network: Network, position: int) -> HostedProgram:
    """One of the programs, with each `inflow` and `outflow` written as the sum of its flows."""
    return _unrolled(network, network.rules[position], spell_out=True)


@per_network
def stocks_read(network: Network) -> frozenset[str]:
    """The supplies and products whose stock a rule reads."""
    names = _Names(network, spell_out=False)
    for rules in network.rules:
        syntax = parse_text(rules.text, rules.file)
        unroll(syntax, load_data(rules.data, syntax), names.host())
    return frozenset(names.stocked - network.tanks.keys())


def requirements(network: Network) -> dict[tuple[str, int], str]:
    """The text of each `require`, by its file and line."""
    return {
        (statement.place.file, statement.place.line): statement.text
        for hosted in site_programs(network)
        for statement in walk(hosted.program.statements)
        if isinstance(statement, p.Require)
    }


def may_earn(network: Network) -> bool:
    """False if it is plain that the rules never make `extra_cost` negative."""

    def is_cost(value: p.Expression, hosted: HostedProgram) -> bool:
        match value:
            case p.Sum(constant, terms):
                return constant >= 0 and all(c >= 0 and is_cost(x, hosted) for c, x in terms)
            case p.Name(key) if key in hosted.reads:
                return hosted.reads[key][0] != "quality"
        return value == p.Name(EXTRA_COST) or (isinstance(value, float) and value >= 0)

    return any(
        isinstance(each, p.Assign) and each.key == EXTRA_COST and not is_cost(each.value, hosted)
        for hosted in site_programs(network)
        for each in walk(hosted.program.statements)
    )


def waiving(network: Network, lines: Collection[tuple[str, int]]) -> Network:
    """The network without the `require`s at these files and lines."""
    rules = [
        replace(each, _waived=frozenset(line for file, line in lines if file == each.file))
        for each in network.rules
    ]
    return replace(network, rules=rules)


def walk(statements: Iterable[p.Statement]) -> Iterator[p.Statement]:
    for statement in statements:
        yield statement
        if isinstance(statement, p.If | p.Either):
            for arm in statement.arms:
                yield from walk(arm.body)


def _unrolled(network: Network, rules: SiteRules, spell_out: bool = False) -> HostedProgram:
    names = _Names(network, spell_out)
    syntax = parse_text(rules.text, rules.file)
    data = load_data(rules.data, syntax)
    program = unroll(syntax, data, names.host())
    program = with_fixed_inputs(program, data.inputs(program))
    for statement in program.statements:
        if isinstance(statement, p.Objective):
            message = "A network's aim is always the most profit. Add to `extra_cost` instead."
            raise LocatedError(message, statement.place)
    # With an aim of its own, the lowering can state a convex cost without binaries.
    aim = p.Objective("minimize", p.Name(EXTRA_COST), Place(rules.file, 1))
    kept = _without(program.statements, rules._waived) if rules._waived else program.statements
    return HostedProgram(program._replace(statements=(*kept, aim), sense=aim.sense), names.reads)


def _without(statements: Iterable[p.Statement], lines: frozenset[int]) -> tuple[p.Statement, ...]:
    kept = []
    for statement in statements:
        if isinstance(statement, p.If | p.Either):
            arms = (arm._replace(body=_without(arm.body, lines)) for arm in statement.arms)
            statement = statement._replace(arms=tuple(arms))
        if not (isinstance(statement, p.Require) and statement.place.line in lines):
            kept.append(statement)
    return tuple(kept)


class _Names(Given):
    """What a site rule may read. Each method gives the expression for a name at an index."""

    def __init__(self, network: Network, spell_out: bool) -> None:
        super().__init__()
        self.network, self._spell_out = network, spell_out
        self.stocked: set[str] = set()

    def host(self) -> Host:
        network = self.network
        nodes, times = tuple(network.feeds), network.times
        ends = times if network.steady else range(times.stop)
        holders = (*network.supplies, *network.tanks)
        return Host(
            sets={
                **{
                    kind: tuple(getattr(network, kind))
                    for kind in ("supplies", "tanks", "products")
                },
                "qualities": network.qualities,
                "periods": times,
                "arcs": tuple(network.arc),
            },
            constants={"horizon": float(times[-1])},
            starts={EXTRA_COST: 0.0},
            indexed={
                "flow": Indexed((nodes, nodes, times), partial(self._on_arc, "flow")),
                "used": Indexed((nodes, nodes, times), partial(self._on_arc, "used")),
                "inflow": Indexed((nodes, times), partial(self._at_node, "inflow")),
                "outflow": Indexed((nodes, times), partial(self._at_node, "outflow")),
                "stock": Indexed((nodes, range(times.stop)), self._stock),
                "quality": Indexed((holders, network.qualities, ends), self._quality),
            },
        )

    def _on_arc(self, name: str, index: Index, place: Place, declare: Declare) -> p.Expression:
        return self.input(name, index, place, declare) if index[:2] in self.network.arc else 0.0

    def _at_node(self, name: str, index: Index, place: Place, declare: Declare) -> p.Expression:
        arcs = self.network.feeds if name == "inflow" else self.network.draws
        keys = [(arc.source, arc.target, index[1]) for arc in arcs[index[0]]]
        if keys and self._spell_out:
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

    def _quality(self, index: Index, place: Place, declare: Declare) -> p.Expression:
        network, (node, q, t) = self.network, index
        if node in network.supplies:
            return network.supplies[node].quality[q]
        none = p.Undefined(f"`{node}` is empty, so it has no quality", place)
        if t == 0:
            return network.tanks[node].quality[q] if network.tanks[node].initial else none
        if network.steady:
            content = self._at_node("inflow", (node, t), place, declare)
        else:
            content = self.input("stock", (node, t), place, declare)
        filled = p.Compare(content, ">", 0.0, place)
        return p.Select(filled, self.input("quality", index, place, declare), none, place)
