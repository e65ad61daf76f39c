"""Templates for the calls of a `def`."""

from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.program import Condition, Expression
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.calls import does_nothing
from tfgdp.language.unrolling.scope import Scope
from tfgdp.language.unrolling.sets import Chosen, Compound, Value
from tfgdp.language.unrolling.templates import (
    CALL,
    Emit,
    LocalNames,
    Locals,
    Template,
    own_name,
    set_key,
)

_Arguments = list[tuple[str, Expression]]  # as in `Let`


class Function(NamedTuple):
    """A `def`. `statements` is None if neither it nor any function that it calls has some."""

    parameters: tuple[str, ...]
    assigned: frozenset[str]  # the names that it assigns, among which may be parameters
    statements: Emit | None
    result: Template[Any]


class Functions:
    """Makes the templates of calls. `value` makes that of an argument.

    Attributes:
        defined: The functions so far, by name.
    """

    def __init__(
        self, scope: Scope, value: Callable[[s.Expression, LocalNames], Template[Value]]
    ) -> None:
        self._scope, self._steps, self._value = scope, scope.steps, value
        self.defined: dict[str, Function] = {}
        self._numbers = count(1)

    def value(self, node: s.Call, names: LocalNames) -> Template[Value]:
        """A call that gives a number, text or a member."""
        function, place = self.defined[node.name], node.place
        if function.statements:
            return self._run(node, names)
        bind = self._arguments(node, names)

        def call(local: Locals) -> Value:
            arguments, inner = bind(local)
            result = function.result(inner)
            if isinstance(result, str | Compound):
                if not any(folding.may_be_undefined(value) for _, value in arguments):
                    return result
                result = self._scope.texts.coded(result, place)  # the arguments need values still
            if isinstance(result, Chosen):
                return result.with_code(folding.let(arguments, result.code, place))
            return folding.let(arguments, result, place)

        return call

    def test(self, node: s.Call, names: LocalNames) -> Template[Condition]:
        """A condition has no `Let` of its own, so each comparison in it gets the arguments."""
        function, place = self.defined[node.name], node.place
        if function.statements:
            return self._run(node, names)
        bind = self._arguments(node, names)

        def with_arguments(test: Condition, arguments: _Arguments, steps: int) -> Condition:
            if isinstance(test, p.Compare):
                self._steps.spend(2 * steps, place)
                left, right = (folding.let(arguments, x, place) for x in (test.left, test.right))
                return test._replace(left=left, right=right)
            if isinstance(test, bool):
                return test
            return type(test)(tuple([with_arguments(t, arguments, steps) for t in test.operands]))

        def call(local: Locals) -> Condition:
            start = self._steps.spent
            arguments, inner = bind(local)
            steps = self._steps.spent - start
            test = function.result(inner)
            if isinstance(test, bool):  # the arguments must still have values
                return folding.compare(folding.let(arguments, float(test), place), ">", 0.5, place)
            return with_arguments(test, arguments, steps) if arguments else test

        return call

    def _run(self, node: s.Call, names: LocalNames) -> Template[Any]:
        """A call that adds statements. The names that they assign are new for each call."""
        parameters, assigned, statements, result = self.defined[node.name]
        bind, calls, place = self._arguments(node, names), self._scope.calls, node.place
        assert statements

        def run(local: Locals) -> Any:
            arguments, inner = bind(local)
            calls.output += [p.Assign(key, value, place, calls.at) for key, value in arguments]
            inner[CALL] = f"{node.name}.{{}}#{next(self._numbers)}"
            for name in (each for each in parameters if each in assigned):
                own, value = own_name(name, inner), inner.pop(name)
                calls.output.append(self._scope.assign(own, (), value, place, calls.at))
            statements(inner, calls.at, calls.output)
            return result(inner)

        def call(local: Locals) -> Any:
            try:
                added, outcome = calls.captured(lambda: run(local))
            except LocatedError as error:
                raise _with_caller(error, node.name, place) from None
            if not does_nothing(added):
                calls.output += added
            return outcome

        return call

    def _arguments(self, node: s.Call, names: LocalNames) -> Template[tuple[_Arguments, Locals]]:
        """The arguments that need a key of their own, and what the parameters stand for.

        A constant, a member or a name stands for itself. Anything else gets a key, so that it is
        worked out once however often the body uses it.
        """
        parameters = self.defined[node.name].parameters
        values = [self._steps.counted(self._value, argument, names) for argument in node.arguments]
        loop_sets = [  # so that `prev` works on a loop's member in the function too
            (set_key(parameter), set_key(s.bare_name(argument)))
            for parameter, argument in zip(parameters, node.arguments, strict=True)
            if s.bare_name(argument) in names
        ]

        def bind(local: Locals) -> tuple[_Arguments, Locals]:
            arguments: _Arguments = []
            inner: Locals = {new: local[old] for new, old in loop_sets if old in local}
            for parameter, template in zip(parameters, values, strict=True):
                value = inner[parameter] = template(local)
                number = value.code if isinstance(value, Chosen) else value
                if not isinstance(number, float | p.Name | str | Compound):
                    name = p.Name(f"{node.name}.{parameter}#{next(self._numbers)}")
                    arguments.append((name.key, number))
                    inner[parameter] = value.with_code(name) if isinstance(value, Chosen) else name
            return arguments, inner

        return bind


def _with_caller(error: LocatedError, function: str, call: Place) -> LocatedError:
    """An error within a function says where the function was called."""
    is_at_the_call = error.place[:2] == call[:2]
    if is_at_the_call or " is called at " in error.message:
        return error
    return LocatedError(f"{error.message} (`{function}` is called at {call}.)", error.place)
