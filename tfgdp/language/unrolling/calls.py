"""Where the statements of a function go, when it is called within an expression.

They are put before the statement that holds the call, and the expression reads the names that they
assign. A call that is reached only past a test, as in `x > 0 and f(x) < 1`, gets an `if` around its
statements, so that its requirements and its domain restrict nothing where that test fails.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import TypeVar

from tfgdp.errors import Place
from tfgdp.language import program as p
from tfgdp.language import syntax as s
from tfgdp.language.comparison import negate
from tfgdp.language.program import Condition, Expression
from tfgdp.language.unrolling import folding

Result = TypeVar("Result")
Statements = list[p.Statement]
Case = tuple[Condition, Statements, Expression]  # a test, what runs if it holds, and the value

_STEPS_PER_GUARD = 60


class Calls:
    """The statements of the calls under way.

    Attributes:
        functions: The functions that have statements, or call one that has.
        output: The list that a call adds its statements to.
        at: The members of the loops around the call.
        choice_numbers: Numbers the program's `if`s and `either`s.
    """

    def __init__(self, spend: Callable[[int, Place], None]) -> None:
        self.functions: set[str] = set()
        self.output: Statements = []
        self.at: p.Index = ()
        self.choice_numbers = count()
        self._spend = spend

    def adds_statements(self, *nodes: object) -> bool:
        """Whether this syntax calls one of `functions`."""
        return bool(self.functions) and any(
            type(node) is s.Call and node.name in self.functions for node in s.walk(nodes)
        )

    def captured(self, make: Callable[[], Result]) -> tuple[Statements, Result]:
        """The statements that making a thing adds, which are kept from `output`; and the thing."""
        outer, self.output = self.output, []
        try:
            return self.output, make()
        finally:
            self.output = outer

    def first_of(self, cases: list[Case], place: Place) -> Expression:
        """The value of the first case whose test holds. The last test is True."""
        if not any(statements for _, statements, _ in cases):
            selected = [(test, value) for test, _, value in cases[:-1]]
            return folding.select(selected, cases[-1][2], place)
        self._spend(_STEPS_PER_GUARD, place)
        number = next(self.choice_numbers)
        key = f"value#{number}"
        arms = [
            p.Arm(
                position,
                test,
                (*run, p.Assign(key, folding.finite(value, place), place, self.at)),
                place,
            )
            for position, (test, run, value) in enumerate(cases, 1)
        ]
        self.output.append(p.If(tuple(arms), place, self.at, number, is_written=False))
        return p.Name(key)

    def value_if(
        self, guard: Condition, make: Callable[[], Expression], place: Place
    ) -> Expression:
        """A value that is needed only where the guard holds."""
        if guard is True:
            return make()
        statements, value = self.captured(make)
        if not statements:
            return value
        return self.first_of([(guard, statements, value), (True, [], 0.0)], place)

    def test_if(self, guard: Condition, make: Callable[[], Condition], place: Place) -> Condition:
        """A test that is needed only where the guard holds."""
        if guard is True:
            return make()
        statements, test = self.captured(make)
        return self._guarded(guard, statements, test, place) if statements else test

    def junction(self, is_or: bool, tests: Iterable[Condition], place: Place) -> Condition:
        """An `or` or an `and`, whose operands' statements run only if it is not yet settled."""
        return folding.junction(is_or, self.in_turn(tests, is_or, place))

    def in_turn(
        self, tests: Iterable[Condition], stop_at: bool, place: Place
    ) -> Iterator[Condition]:
        """Tests that are made as they are taken, each needed only if none before is `stop_at`."""
        remaining = iter(tests)
        reached: list[Condition] = []
        while True:
            statements, test = self.captured(lambda: next(remaining, None))
            if test is None:
                return
            goes_on = negate(test) if stop_at else test
            if statements and (guard := folding.junction(False, reached)) is not True:
                goes_on = self._guarded(guard, statements, goes_on, place)
                reached = reached if goes_on is True else []  # it implies those before it
            else:
                self.output += statements
            reached.append(goes_on)
            yield negate(goes_on) if stop_at else goes_on

    def _guarded(
        self, guard: Condition, statements: Statements, test: Condition, place: Place
    ) -> Condition:
        """Unless the test is a constant, the result fails wherever the guard does."""
        passed = folding.select([(test, 1.0)], 0.0, place)
        flag = self.first_of([(guard, statements, passed), (True, [], 0.0)], place)
        return test if isinstance(test, bool) else folding.is_set(flag, place)


def does_nothing(statements: Iterable[p.Statement]) -> bool:
    """Whether constants have settled all of them, and none can fail."""
    return all(
        (type(each) is p.Assign and type(each.value) is float)
        or (type(each) is p.Require and each.condition is True)
        or (type(each) is p.If and each.arms[0].test is True)
        for each in p.walk(statements)
    )
