"""Which variables matter to the answer, and which way the model pushes each of them.

A value that nothing reads is left out, and the replay works it out. A value is pushed LOWER if the
objective and every row can only gain when it falls. Its definition y == f(x) can then be relaxed to
y >= f(x), since no solver will choose y higher than it must be. HIGHER is the mirror image.
"""

from collections.abc import Iterable, Iterator

from tfgdp.deadline import in_time
from tfgdp.lowering.builder import GdpBuilder
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.functions import FUNCTIONS
from tfgdp.model.sources import Source

LOWER, HIGHER, BOTH = 1, 2, 3  # bits, so that LOWER | HIGHER is BOTH
Uses = dict[int, int]

_OPPOSITE = {LOWER: HIGHER, HIGHER: LOWER, BOTH: BOTH}
_RISING = {"linear", "log_from_zero", "max"} | {n for n, f in FUNCTIONS.items() if f.increasing}


def find_uses(
    builder: GdpBuilder,
    shown: Iterable[Expression],
    objective: Expression | None,
    sense: str | None,
) -> Uses:
    """The push on each variable that matters. `shown` are the values that must be exact."""
    uses: Uses = {}

    def note(expression: Expression, push: int) -> None:
        for variable, coefficient in expression.terms.items():
            uses[variable] = uses.get(variable, 0) | (push if coefficient > 0 else _OPPOSITE[push])

    for expression in shown:
        note(expression, BOTH)
    if objective:
        note(objective, LOWER if sense == "minimize" else HIGHER)
    for row in builder.root.all_rows():
        if row.defines is None:
            note(row.expression, BOTH if row.relation == "==" else LOWER)
    definitions = builder.root.definitions()
    # A variable follows from earlier ones, so one pass from the last reaches them all.
    for number in in_time(reversed(range(len(builder.variables)))):
        if push := uses.get(number):
            for row in definitions.get(number, ()):
                note(Expression.of(number) - row.expression, push)
            if step := builder.steps.get(number):
                for argument, slope in zip(step.arguments, _slopes(builder, step), strict=True):
                    note(argument, BOTH if not slope else push if slope > 0 else _OPPOSITE[push])
    return uses


def _slopes(builder: GdpBuilder, step: Step) -> Iterator[int]:
    """For each argument: 1 if the step rises with it, -1 if it falls, and 0 if it may do either."""
    if step.operation in _RISING:
        return (1 for _ in step.arguments)
    if step.operation == "product":
        return (_sign(builder, other) for other in reversed(step.arguments))
    if step.operation == "power":
        return (_sign(builder, base) if step.exponent % 2 == 0 else 1 for base in step.arguments)
    return (0 for _ in step.arguments)


def _sign(builder: GdpBuilder, expression: Expression) -> int:
    known = builder.ranges.range(expression)
    return 1 if known.lower >= 0 else -1 if known.upper <= 0 else 0


def prune(root: Term, uses: Uses) -> None:
    """Drop the rows that define values which nothing uses."""
    for term in root.walk():
        term.rows = [row for row in term.rows if row.defines is None or row.defines in uses]


def step_row(number: int, step: Step, source: Source, push: int) -> Row:
    """The row that gives a step's variable its value.

    A power, exp or log that is pushed one way needs only one half of its equation. If that half
    is convex, as `value >= x^2` is, a convex solver can take the model.
    """
    residual = step.residual(Expression.of(number))
    if push == BOTH or step.operation not in ("power", "exp", "log"):
        return Row(residual, "==", source, defines=number)
    return Row(-residual if push == LOWER else residual, "<=", source, defines=number)
