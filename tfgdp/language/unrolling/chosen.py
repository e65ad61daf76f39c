"""Members and text that depend on the inputs, such as the `g` of `var g in Grade`.

A program holds only numbers, so such a value is a code, with a table of the member that each code
stands for. Whatever is asked of the member, a param at it or a test of it, is worked out here for
each member in turn, and the program looks the outcome up by the code.
"""

from collections.abc import Callable, Mapping
from functools import partial
from math import inf
from operator import eq

from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language.comparison import holds
from tfgdp.language.members import show, value_of_text
from tfgdp.language.program import Condition, Expression
from tfgdp.language.unrolling import folding
from tfgdp.language.unrolling.sets import Chosen, Compound, Constant, Value, parts_of


def text_of(member: Constant) -> str:
    """The member as results and messages show it."""
    return show(parts_of(member))


def is_text(value: Value) -> bool:
    return value.is_text if type(value) is Chosen else type(value) in (str, Compound)


def as_number(value: Value, name: str, place: Place) -> Expression:
    """The value as a number. `name` starts the sentence of the error, if it is text."""
    if not isinstance(value, Chosen | str | Compound):
        return value
    members = value.members if isinstance(value, Chosen) else {0.0: value}
    numbers = {code: member for code, member in members.items() if isinstance(member, float)}
    if isinstance(value, Chosen) and len(numbers) == len(members):
        return folding.lookup(value.code, numbers, "the set", place)
    word = text_of(next(member for code, member in members.items() if code not in numbers))
    verb = "can be" if len(members) > 1 else "is"
    raise LocatedError(f"{name} {verb} the text or member `{word}` here, not a number.", place)


def test_of(chosen: Chosen, passes: Callable[[Constant], Condition], place: Place) -> Condition:
    """Whether the chosen member passes a test, which is given for each member that it can be."""
    outcomes = {code: passes(member) for code, member in chosen.members.items()}
    if not all(isinstance(outcome, bool) for outcome in outcomes.values()):
        ways = (
            folding.junction(
                False, [test_of(chosen, partial(eq, chosen.members[code]), place), outcome]
            )
            for code, outcome in outcomes.items()
        )
        return folding.junction(True, ways)
    if len(set(outcomes.values())) == 1 and not folding.may_be_undefined(chosen.code):
        return outcomes.popitem()[1]
    flags = {code: float(outcome is True) for code, outcome in outcomes.items()}
    return folding.is_set(folding.lookup(chosen.code, flags, "test", place), place)


def compare_number(
    chosen: Chosen, relation: p.Relation, other: Expression, place: Place
) -> Condition:
    """Compare a choice among numbers with a value. A member that is `inf` settles the test."""
    infinite = {code: m for code, m in chosen.members.items() if m in (inf, -inf)}
    finite = {code: 0.0 if code in infinite else m for code, m in chosen.members.items()}
    number = as_number(Chosen(chosen.code, finite), "A side of this test", place)
    compared = folding.compare(number, relation, other, place)
    if not infinite:
        return compared
    passing = [end for end in (inf, -inf) if holds(end, relation, 0.0)]
    is_finite = test_of(chosen, lambda member: member not in (inf, -inf), place)
    is_settled = test_of(chosen, lambda member: member in passing, place)
    passes = folding.junction(True, [is_settled, folding.junction(False, [is_finite, compared])])
    other_has_a_value = folding.compare(other, "<", inf, place)
    return folding.junction(False, [other_has_a_value, passes])


class Texts:
    """Gives each text one code, so that a name can get its text from several branches."""

    def __init__(self) -> None:
        self._codes: dict[Constant, float] = {}
        self.labels: dict[float, str] = {}

    def literal(self, text: str | float) -> str | Chosen:
        """Text such as "4" is the member 4, and yet stays text."""
        member = value_of_text(text)
        return member if isinstance(member, str) else self.coded(member, Place("", 0))

    def coded(self, value: Value, place: Place) -> Chosen:
        """The value under these codes. A constant number is taken as text."""
        if isinstance(value, float | str | Compound):
            code = self._code(value)
            return Chosen(code, {code: value})
        if isinstance(value, p.Undefined):
            return Chosen(value, {})
        if not isinstance(value, Chosen):
            raise LocatedError("This is text in one case and a number in another.", place)
        codes = {old: self._code(member) for old, member in value.members.items()}
        members = {codes[old]: member for old, member in value.members.items()}
        if all(old == new for old, new in codes.items()):
            return Chosen(value.code, members)
        return Chosen(folding.lookup(value.code, codes, "text", place), members)

    def one_of(
        self, values: list[Value], pick: Callable[[list[Expression]], Expression], place: Place
    ) -> Value:
        """The value that `pick` makes of several, which are all numbers or else all text."""
        if not any(map(is_text, values)):
            return pick([as_number(value, "This", place) for value in values])
        coded = [self.coded(value, place) for value in values]
        members = {code: member for each in coded for code, member in each.members.items()}
        return Chosen(pick([each.code for each in coded]), members)

    def looked_up(
        self, code: Expression, table: Mapping[float, Value], name: str, place: Place
    ) -> Value:
        """The entry of a table that goes with a code."""

        def pick(values: list[Expression]) -> Expression:
            return folding.lookup(code, dict(zip(table, values, strict=True)), name, place)

        return self.one_of(list(table.values()), pick, place)

    def _code(self, member: Constant) -> float:
        if member not in self._codes:
            code = self._codes[member] = float(len(self._codes) + 1)
            self.labels[code] = text_of(member)
        return self._codes[member]
