"""operating.rules, unrolled over a network."""

from collections.abc import Collection, Mapping
from functools import cache, partial
from math import inf
from pathlib import Path
from typing import Any

from tfgdp.blending.limits import limits_of
from tfgdp.blending.network import FlowKey, Network
from tfgdp.blending.rule_layer.given import Given, HostedProgram
from tfgdp.errors import Place
from tfgdp.language.host import Declare, Host, Indexed
from tfgdp.language.parser import parse_text
from tfgdp.language.program import Expression
from tfgdp.language.syntax import Syntax
from tfgdp.language.unroll import unroll

OPERATING_RULES = Path(__file__).parents[1] / "operating.rules"
SIGNS = {"min": -1, "max": 1}

_EQUAL = 1e-9

Stream = Mapping[tuple[str, str], float]  # quality and side → the most that it can be missed by


def operating_program(
    network: Network, runnable: Collection[FlowKey], wanted: Collection[FlowKey], by_amount: bool
) -> HostedProgram:
    """`wanted` are the arcs and periods whose binaries a site rule reads."""
    streams = {key: misses for key in runnable if (misses := _misses(network, key))}
    amounts = [key for key in streams if by_amount and key[0] in network.tanks]
    per_unit = dict.fromkeys(key for key in streams if not by_amount or key[0] in network.supplies)
    switched = [
        key
        for key in runnable
        if not network.steady or key in per_unit or key in wanted or _has_threshold(network, key)
    ]
    given, nodes, times = Given(), tuple(network.feeds), network.times

    def excess(index: tuple[Any, ...], place: Place, declare: Declare) -> Expression:
        a, p, q, side, t = index
        miss = streams[a, p, t].get((q, side), 0.0)
        is_constant = not miss or a in network.supplies
        return miss if is_constant else given.input("excess", index, place, declare)

    def of_arc(key: str) -> Indexed:
        return Indexed((nodes, nodes), lambda index, *_: _stated(network, index, key))

    host = Host(
        sets={
            "nodes": nodes,
            "qualities": network.qualities,
            "sides": tuple(SIGNS),
            "switched": switched,
            "specified_per_unit": tuple(per_unit),
            "specified_by_amount": amounts,
            "two_way": [] if network.steady else _two_way(network, switched),
        },
        indexed={
            "flow": Indexed((nodes, nodes, times), partial(given.input, "flow")),
            "excess": Indexed((nodes, nodes, network.qualities, SIGNS, times), excess),
            **{key: of_arc(key) for key in ("min_flow", "max_flow", "fixed_cost")},
        },
    )
    syntax = _parsed(OPERATING_RULES.read_text(encoding="utf-8"))
    return HostedProgram(unroll(syntax, host=host), given.reads)


def needs_rules(network: Network) -> bool:
    """False for a plain pooling problem, which has no decision but how much flows."""
    if network.rules or not network.steady:
        return True
    keys = [(*ends, 1) for ends in network.arc]
    return any(_has_threshold(network, key) or _misses(network, key) for key in keys)


@cache
def _parsed(text: str) -> Syntax:
    return parse_text(text, OPERATING_RULES.name)


def _stated(network: Network, ends: Any, key: str) -> float:
    value = getattr(network.arc[ends], key)
    if key == "max_flow" and value == inf:
        return max(limits_of(network).flow[*ends, t] for t in network.times)
    return value


def _has_threshold(network: Network, key: FlowKey) -> bool:
    arc = network.arc[key[:2]]
    return bool(arc.min_flow or arc.fixed_cost)


def _misses(network: Network, key: FlowKey) -> Stream:
    """The hard limits on each stream that this one could miss."""
    source, target, t = key
    if target not in network.products or network.on_spec(target) != "each":
        return {}
    product, misses = network.products[target], {}
    for q in network.qualities:
        span = limits_of(network).quality[source, q, t if network.steady else t - 1]
        for (side, sign), worst, limit in zip(SIGNS.items(), span, product.spec(q), strict=True):
            if q not in product.penalty and sign * (worst - limit) > _EQUAL * max(1, abs(worst)):
                misses[q, side] = sign * (worst - limit)
    return misses


def _two_way(network: Network, switched: Collection[FlowKey]) -> list[tuple[str, int]]:
    both = {(a, t) for a, _, t in switched} & {(b, t) for _, b, t in switched}
    return [(b, t) for b in network.tanks for t in network.times if (b, t) in both]
