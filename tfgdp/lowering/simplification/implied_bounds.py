"""Give a branch the bounds that its test on a short sum puts on the sum's own variables.

A name that is tested gets a variable, so that a reformulation splits that one variable over the
branches and not each of its terms. The branch `nox <= 100`, where `nox = 2*output - scrubbed`,
still limits the output. Saying so costs one row, and keeps most of the strength of the full hull.
"""

from tfgdp.lowering.final_bounds import padded
from tfgdp.lowering.lowered import LoweredProgram
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.tolerances import LARGEST_BOUND

_LONGEST_SUM = 4
_WORTHWHILE = 0.05  # of a variable's range, which a bound must cut off


def add_implied_bounds(model: LoweredProgram) -> None:
    """Add those rows to the terms of the root's disjunctions."""
    sums = {
        number: step.arguments[0]
        for number, step in model.steps.items()
        if step.operation == "linear"
        and not step.is_running_total
        and len(step.arguments[0].terms) <= _LONGEST_SUM
    }
    for disjunction in model.root.disjunctions if sums else ():
        for term in disjunction.terms:
            for row in [row for row in term.rows if len(row.expression.terms) == 1]:
                if row.relation != "==" and row.expression.variable in sums:
                    term.rows += _bounds_from(model, row, row.expression.substituted(sums))


def _bounds_from(model: LoweredProgram, row: Row, spelled_out: Expression) -> list[Row]:
    """From spelled_out <= 0: no term can rise from its least by more than the sum has slack."""
    slack, rows = -model.range_of(spelled_out).lower, []
    for number, coefficient in spelled_out.terms.items():
        lower, upper = model.variables[number].bounds[:2]
        width, reach = upper - lower, slack / abs(coefficient)
        if reach < (1 - _WORTHWHILE) * width and max(-lower, upper) <= LARGEST_BOUND:
            sign, end = (1, lower) if coefficient > 0 else (-1, upper)
            limit = padded(end + sign * reach, sign)
            rows.append(Row(Expression(-sign * limit, {number: float(sign)}), "<=", row.source))
    return rows
