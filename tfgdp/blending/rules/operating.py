"""Compile the operating rules in operating.rules, by the same steps as any rule file.

A large network has hundreds of arcs and periods, but few kinds of arc and of tank. So the rules are
compiled for one of each kind, and the rows are copied to the others.
"""

from collections.abc import Hashable
from functools import lru_cache, partial
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from tfgdp.blending.rules.inputs import NetworkInputs, Read
from tfgdp.blending.rules.template import Template
from tfgdp.compile import compile
from tfgdp.language.host import Host, Indexed
from tfgdp.language.parsing.parser import parse_text
from tfgdp.language.unrolling.unroll import unroll
from tfgdp.model.intervals import Bounds

OPERATING_RULES = Path(__file__).with_name("operating.rules")

_ONE = ("it",)  # the arc or the tank that stands for its kind
_parsed = lru_cache(maxsize=2)(parse_text)


class Kind(NamedTuple):
    """All that the rules need to know of an arc, or of a tank, in a period."""

    flow: Bounds | None = None  # an arc's `min_flow`, and the most that can flow
    is_switched: bool = False  # whether the arc needs a binary
    per_unit: tuple[Bounds, ...] = ()  # the range of each excess that is in units of quality
    by_amount: int = 0  # how many excesses are in units of amount × quality
    inlets: int = 0  # how many of a tank's feeds, and of its draws, have binaries
    outlets: int = 0
    is_running: bool = False


@lru_cache(maxsize=4096)
def compiled(text: str, kind: Kind, method: str) -> Template:
    """The rules for one kind of arc or tank.

    Inputs are keyed as `("flow",)` and `("excess", 0)`, and results by their names.
    """
    network_inputs = NetworkInputs()
    program = unroll(_parsed(text, OPERATING_RULES.name), host=_host(kind, network_inputs))
    ranges = {key: _range(kind, read) for key, read in network_inputs.reads.items()}
    names = program.parts.keys() - program.inputs.keys()
    rules = compile(program, method, bounds=ranges, names=names)
    numbers, values = rules.disjunctive.inputs, rules.disjunctive.values
    inputs: dict[Hashable, int] = {
        (name, *index[1:]): numbers[key] for key, (name, index) in network_inputs.reads.items()
    }
    return Template.of(
        rules.reformulated,
        inputs,
        {numbers[key]: span for key, span in ranges.items()},
        {program.parts[key][0]: values[key] for key in sorted(values)},
    )


def _host(kind: Kind, network_inputs: NetworkInputs) -> Host:
    """The sets and the names that operating.rules reads."""
    limits = range(len(kind.per_unit) + kind.by_amount)
    least, most = kind.flow or (0.0, 0.0)

    def read(name: str, *domains: Any) -> Indexed:
        return Indexed((_ONE, *domains), partial(network_inputs.input, name))

    return Host(
        sets={
            "arcs": _ONE if kind.flow else (),
            "switched_arcs": _ONE if kind.is_switched else (),
            "resting_tanks": () if kind.flow or kind.is_running else _ONE,
            "limits_per_unit": limits[: len(kind.per_unit)],
            "limits_by_amount": limits[len(kind.per_unit) :],
            "inlets": range(kind.inlets),
            "outlets": range(kind.outlets),
        },
        indexed={
            "min_flow": Indexed((_ONE,), lambda *_: least),
            "max_flow": Indexed((_ONE,), lambda *_: most),
            "flow": read("flow"),
            "excess": read("excess", limits),
            "inlet": read("inlet", range(kind.inlets)),
            "outlet": read("outlet", range(kind.outlets)),
        },
    )


def _range(kind: Kind, read: Read) -> Bounds:
    match read:
        case "flow", _ if kind.flow:
            return 0.0, kind.flow[1]
        case "excess", (_, k):
            return kind.per_unit[k] if k < len(kind.per_unit) else (-inf, inf)
    return 0.0, 1.0
