"""Site rules for the periods that are left, once the first periods of a plan are history.

The rules keep the periods of the whole network. What they read of the history is a constant, and
what they read of a later period comes from the remaining network, whose periods start at 1 again.
So a rule that reaches across the boundary still counts the history.

A `require` that reads nothing but history can no longer be changed by any plan. It is taken out,
and checked once by itself. To find those, a walk over the program follows which names are still
variable: they depend on a later period, on a `var`, or on a branch that does.
"""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from tfgdp.blending.rules.inputs import HostedProgram, NetworkInputs, Read
from tfgdp.errors import Place
from tfgdp.language import program as p
from tfgdp.language.host import Declare, Host, Indexed
from tfgdp.language.limits import deep_recursion

Statements = tuple[p.Statement, ...]

_PAST = "past "  # before the name of an input that stands for history


class Past(NamedTuple):
    """What site rules need to know of a history.

    Attributes:
        periods: How many periods are history.
        value_of: Gives a quantity's value in one of them, or None for an empty node's quality.
    """

    periods: int
    value_of: Callable[[Read], float | None]

    def host(self, remaining: Host, names: NetworkInputs) -> Host:
        """The names of the remaining network, with the history's periods before its own."""
        last = self.periods + len(remaining.sets["periods"])

        def extended(name: str, own: Indexed) -> Indexed:
            times = range(0 if 0 in own.domains[-1] else 1, last + 1)
            return Indexed((*own.domains[:-1], times), partial(self._read, names, name, own))

        return remaining._replace(
            sets={**remaining.sets, "periods": range(1, last + 1)},
            constants={**remaining.constants, "horizon": float(last)},
            indexed={name: extended(name, own) for name, own in remaining.indexed.items()},
        )

    def split(self, hosted: HostedProgram) -> tuple[p.Program, HostedProgram]:
        """The requirements on the history alone, and the program for the remaining periods."""
        program, reads, inputs = hosted.program, dict(hosted.reads), dict(hosted.program.inputs)
        constants = []
        for key, (name, index) in hosted.reads.items():
            if name.startswith(_PAST):
                value = self.value_of((name.removeprefix(_PAST), index)) or 0.0
                constants.append(p.Assign(key, float(value), inputs.pop(key).place))
                del reads[key]
        with deep_recursion():
            is_variable = ChainMap(dict.fromkeys(inputs, True))
            of_history, remaining = _split((*constants, *program.statements), is_variable)
        return (
            program._replace(inputs={}, statements=of_history),
            HostedProgram(program._replace(inputs=inputs, statements=remaining), reads),
        )

    def _read(
        self,
        names: NetworkInputs,
        name: str,
        own: Indexed,
        index: Any,
        place: Place,
        declare: Declare,
    ) -> p.Expression:
        if index[-1] > self.periods:
            return own.read((*index[:-1], index[-1] - self.periods), place, declare)
        if self.value_of((name, index)) is None:
            return p.Undefined(f"`{index[0]}` has no quality in period {index[-1]}", place)
        # It stays an input until `split`. As a constant, one failed test of the history would make
        # the unrolling drop the rest of an `and`, with its tests of later periods.
        return names.input(_PAST + name, index, place, declare)


def _split(
    statements: Iterable[p.Statement], is_variable: ChainMap[str, bool]
) -> tuple[Statements, Statements]:
    """Divide statements into those that check the history, and those for the later periods.

    An assignment that depends only on the history goes into both, since either may read it.
    """
    of_history: list[p.Statement] = []
    remaining: list[p.Statement] = []
    for node in statements:
        if isinstance(node, p.Require):
            parts = list(_conjuncts(node.condition))
            past = [part for part in parts if not _reads_variable(part, is_variable)]
            future = [part for part in parts if _reads_variable(part, is_variable)]
            of_history += [node._replace(condition=p.And(tuple(past)))] if past else []
            if future:
                remaining.append(node._replace(condition=p.And(tuple(future))) if past else node)
        elif isinstance(node, p.If) and not _reads_variable(
            [a.test for a in node.arms], is_variable
        ):
            scopes = [is_variable.new_child() for _ in node.arms]
            bodies = [_split(a.body, scope) for a, scope in zip(node.arms, scopes, strict=True)]
            for side, kept in enumerate((of_history, remaining)):
                arms = (a._replace(body=b[side]) for a, b in zip(node.arms, bodies, strict=True))
                kept.append(node._replace(arms=tuple(arms)))
            for key in {key for scope in scopes for key in scope.maps[0]}:
                is_variable[key] = any(scope.get(key, False) for scope in scopes)
        elif isinstance(node, p.If | p.Either):
            assigned = [each.key for each in p.walk([node]) if isinstance(each, p.Assign)]
            is_variable.update(dict.fromkeys(assigned, True))
            (remaining if assigned or _reads_variable(node, is_variable) else of_history).append(
                node
            )
        else:
            remaining.append(node)
            if isinstance(node, p.Assign):
                is_variable[node.key] = _reads_variable(node.value, is_variable)
                of_history += [] if is_variable[node.key] else [node]
    return tuple(of_history), tuple(remaining)


def _conjuncts(condition: p.Condition) -> Iterator[p.Condition]:
    if isinstance(condition, p.And):
        for operand in condition.operands:
            yield from _conjuncts(operand)
    else:
        yield condition


def _reads_variable(node: Any, is_variable: Mapping[str, bool]) -> bool:
    """Whether this part of a program reads a name that is still variable."""
    if isinstance(node, p.Name):
        return is_variable.get(node.key, False)
    return isinstance(node, tuple | list) and any(
        _reads_variable(part, is_variable) for part in node
    )
