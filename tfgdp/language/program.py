"""A program: a rule file with its data bound, its loops unrolled and its constants folded.

The interpreter runs it and the lowering compiles it. Every name in it is a scalar, under the key
that results show: `x`, `w[epoxy]`, `q[a,1]`. Long sums, products, `and`s, `or`s and `else if`
chains are flat, so the depth of a tree is that of the brackets and blocks in the text. Every number
in an expression is a finite float.

Text is held as a number too, its code. The statements of a function stand before the statement that
calls it, and the names that belong to one call have a `#` in their keys.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

from tfgdp.errors import Place

Member = str | int | float
Index = tuple[Member, ...]
Relation = Literal["<", "<=", "==", "!=", ">=", ">"]
# An Expression, or a Condition. Each further field that names those unions makes mypy several times
# slower, so the less common nodes use this.
Operand = Any


def key_of(name: str, index: Index = ()) -> str:
    """The key of an entry, such as `x`, `w[epoxy]` or `q[a,1]`.

    A name always has the same number of indices, so a member with a comma in it needs quotes only
    if it is one of several.
    """
    if len(index) < 2:
        return f"{name}[{index[0]}]" if index else name
    members = ",".join(map(str, index))
    if '"' in members or members.count(",") >= len(index):
        members = ",".join([_quoted(str(member)) for member in index])
    return f"{name}[{members}]"


def _quoted(member: str) -> str:
    return '"' + member.replace('"', '""') + '"' if "," in member or '"' in member else member


class Name(NamedTuple):
    """An input, the latest value assigned to a name, or an argument bound by `Let`."""

    key: str


class Sum(NamedTuple):
    """constant + Σ coefficient·term"""

    constant: float
    terms: tuple[tuple[float, Expression], ...]


class Product(NamedTuple):
    """The product of the factors, over the product of the divisors."""

    factors: tuple[Expression, ...]
    divisors: tuple[Expression, ...]
    place: Place


class Power(NamedTuple):
    """base^exponent"""

    base: Expression
    exponent: Expression
    place: Place


class Call(NamedTuple):
    """A function of one argument, by its name in `tfgdp.model.functions`."""

    function: str
    argument: Expression
    place: Place


class Extreme(NamedTuple):
    """The least or greatest of the operands whose guard holds. With none, it has no value."""

    function: Literal["min", "max"]
    operands: tuple[tuple[Condition, Expression], ...]  # a plain operand has the guard True
    place: Place


class Select(NamedTuple):
    """The value of the first case whose test holds. No other value is evaluated.

    It is an `if` as a value, or a term of `sum(e for s in S if test)`.
    """

    cases: tuple[tuple[Operand, Operand], ...]
    otherwise: Operand
    place: Place


class Lookup(NamedTuple):
    """The value that goes with the key that the argument equals. With no such key, it has none.

    It is a table read at a chosen member or at an integer input. Only that value is evaluated.
    """

    argument: Operand
    keys: tuple[float, ...]  # ascending
    values: tuple[Operand, ...]
    table: str  # its name, for messages
    place: Place
    members: tuple[str, ...] = ()  # what the keys stand for, if they are codes


class Interpolation(NamedTuple):
    """The straight lines through the points of a table. Outside the table, it has no value."""

    argument: Operand
    xs: tuple[float, ...]  # ascending
    ys: tuple[float, ...]
    place: Place


class Rounded(NamedTuple):
    """A whole number near the argument, as `arithmetic.rounded` defines it."""

    function: Literal["floor", "ceil", "round"]
    argument: Operand
    place: Place


class Remainder(NamedTuple):
    """dividend mod divisor, which has the sign of the divisor."""

    dividend: Operand
    divisor: Operand
    place: Place


class Let(NamedTuple):
    """A call of a `def`: evaluate each argument once, under a key of its own, then the body."""

    arguments: tuple[tuple[str, Expression], ...]
    body: Expression


class Undefined(NamedTuple):
    """A constant with no value, such as `1/0`. No feasible point reaches it."""

    reason: str
    place: Place


Expression = (float | Name | Sum | Product | Power | Call | Extreme | Select | Let | Undefined) | (
    Lookup | Interpolation | Rounded | Remainder
)


class Compare(NamedTuple):
    """A comparison of two values, as `comparison.holds` defines it."""

    left: Expression
    relation: Relation
    right: Expression
    place: Place
    is_negated: bool = False  # whether the relation is the opposite of the one written at the place
    is_flag: bool = False  # whether it only reads a yes or no, as a test of a chosen member does


class And(NamedTuple):
    """Evaluated from the left, and no further than the first operand that fails."""

    operands: tuple[Condition, ...]


class Or(NamedTuple):
    """Evaluated from the left, and no further than the first operand that holds."""

    operands: tuple[Condition, ...]


# There is no `not`: `comparison.negate` takes it down to the comparisons.
Condition = bool | Compare | And | Or


class Assign(NamedTuple):
    """Give a name a value, which later statements read by its key."""

    key: str
    value: Expression
    place: Place
    at: Index = ()  # the members of the loops around it


class Require(NamedTuple):
    """A condition that must hold whenever this statement is reached."""

    condition: Condition
    place: Place
    at: Index  # the members of the loops around it
    text: str  # the whole statement, as written
    # For `require all(test for s in S)`, the same as one `Require` for each member, whose `at` ends
    # in that member. They are not run: the search for a conflict uses them to name the members.
    by_member: tuple[Any, ...] = ()


class Arm(NamedTuple):
    """One way through an `if` or an `either`."""

    label: str | int  # "if", "else if", "else", or a block's label or number from 1
    test: Condition  # True for an `else`, and for the blocks of an `either`
    body: tuple[Statement, ...]
    place: Place


class If(NamedTuple):
    """The first arm whose test holds is taken.

    The last arm's test is True. An `else` that is not written is there with an empty body and the
    place of the `if`. Arms that constants rule out are left out.
    """

    arms: tuple[Arm, ...]
    place: Place
    at: Index
    number: int  # unique among the program's `if`s and `either`s
    is_written: bool = True  # if not, it guards a call within an expression, and results omit it


class Either(NamedTuple):
    """A free choice of exactly one arm."""

    arms: tuple[Arm, ...]
    place: Place
    at: Index
    number: int


class Objective(NamedTuple):
    """Evaluated where it stands: later assignments do not change it."""

    sense: Literal["minimize", "maximize"]
    value: Expression
    place: Place


Statement = Assign | Require | If | Either | Objective


def walk(statements: Iterable[Statement]) -> Iterator[Statement]:
    """Every statement at any depth, in the order of the text."""
    for statement in statements:
        yield statement
        if isinstance(statement, If | Either):
            for arm in statement.arms:
                yield from walk(arm.body)


def rewritten(
    statements: Iterable[Statement],
    change: Callable[[Statement], Statement | list[Statement] | None],
) -> tuple[Statement, ...]:
    """Apply `change` to every statement at any depth, inner ones first.

    It returns the new statement, a list of them to put in its place, or None to drop it.
    """
    kept = []
    for statement in statements:
        if isinstance(statement, If | Either):
            arms = (arm._replace(body=rewritten(arm.body, change)) for arm in statement.arms)
            statement = statement._replace(arms=tuple(arms))
        if (changed := change(statement)) is not None:
            kept += changed if isinstance(changed, list) else [changed]
    return tuple(kept)


class Input(NamedTuple):
    """A `var`, or a name whose value the program's host supplies. A binary is an integer 0..1."""

    lower: float
    upper: float
    integer: bool
    place: Place


class Program(NamedTuple):
    """The inputs, by key, and the statements that are run on them from top to bottom.

    Attributes:
        labels: For each key that holds text, the text that each code stands for.
        catalogues: For each input that is one member of a set, the member that each of its values
            stands for. If the members are all numbers, each stands for itself.
        shown: The names that `show` lists.
        has_includes: Whether its lines come from more than one file.
    """

    inputs: Mapping[str, Input]
    statements: tuple[Statement, ...]
    parts: Mapping[str, tuple[str, Index]]  # key → name and index, for inputs and assigned names
    sense: Literal["minimize", "maximize"] | None
    ruled_out: tuple[Place, ...] = ()  # written arms that constants rule out in every copy
    labels: Mapping[str, Mapping[float, str]] = {}
    catalogues: Mapping[str, Mapping[float, Member]] = {}
    shown: tuple[str, ...] = ()
    has_includes: bool = False

    def line_of(self, place: Place) -> dict[str, Any]:
        """How a record of a result names a line: with its `file` too, if there are several."""
        return {"line": place.line} | ({"file": place.file} if self.has_includes else {})
