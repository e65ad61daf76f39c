"""Rows relaxed by an M, where a variable has no bounds to copy it by, or only very wide ones."""

import math
from typing import Any

from tfgdp.reformulate.anchors import inner_point
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.forms import Form, number, weighted_sum
from tfgdp.reformulate.given_m import GivenM
from tfgdp.reformulate.intervals import EVERYTHING, domain_of, is_finite, scale
from tfgdp.reformulate.old_errors import MissingBoundError
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet
from tfgdp.reformulate.tree import Term

TAME = 1e9  # a function's value beyond this, as a coefficient, drowns a solver's tolerances
# A row that its bounds let be missed by this much takes the script's M, if that is less. Below it,
# the M is passed over: the bounds are sure to be valid, and do a solver no harm.
_WIDE = 1e4


def estimate(row: Row, box: Box) -> list[float]:
    """For each of the row's directions, the most that it can be missed by. That may be inf."""
    if not box.defines(row.form):
        return [math.inf for _ in row.directions]
    reach = box.enclose(row.form)
    return [max(scale(reach, direction)[1], 0.0) for direction in row.directions]


def needs_big_m(row: Row, box: Box) -> bool:
    """Whether the row has an unbounded variable that the anchored form can't leave whole."""
    for key in row.keys:
        if is_finite(box[key]):
            continue
        factor = row.form.linear.get(key)
        if key in row.nonlinear_keys or row.equality or type(factor) is not float:
            return True
        if math.isinf(box[key][factor > 0]):
            return True
    return False


def prefers_given_m(row: Row, box: Box, given: GivenM) -> bool:
    """Whether the bounds are wide, and the script's M for the row is tighter than they are."""
    if not given.covers(row.source):
        return False
    return any(
        _tighter_m(row, direction, estimated, given) is not None
        for direction, estimated in zip(row.directions, estimate(row, box), strict=True)
    )


def lacks_a_bound(row: Row, box: Box, given: GivenM) -> bool:
    """Whether neither the bounds nor the script's M are enough to write the row."""
    return needs_big_m(row, box) and any(
        math.isinf(estimated) and given.look_up(row, direction) is None
        for direction, estimated in zip(row.directions, estimate(row, box), strict=True)
    )


def _tighter_m(row: Row, direction: int, estimated: float, given: GivenM) -> Any:
    offered = given.look_up(row, direction) if estimated >= _WIDE else None
    return None if offered is None or number(offered) >= estimated else offered


class BigM:
    def __init__(self, box: Box, given: GivenM) -> None:
        self._box = box
        self._given = given

    def is_better_for(self, row: Row) -> bool:
        """Whether to relax the row by the script's M, though it could be written with copies."""
        return prefers_given_m(row, self._box, self._given) and self._box.defines(row.form)

    def write(self, sheet: Sheet, term: Term, row: Row) -> None:
        estimates = zip(row.directions, estimate(row, self._box), strict=True)
        values = [(each, self._value(sheet, term, row, each, most)) for each, most in estimates]
        if self._box.defines(row.form):
            body = row.form.substitute(self._box.variables)
            for direction, most in values:
                sheet.state(direction * body <= most * (1 - term.binary), row.source)
                sheet.note_coefficient(number(most), term.binary, row.source)
            return
        # No M helps a row that may have no value while its term is false. A product does.
        body = term.binary * self._sheltered(row.form, term.binary)
        sheet.state(body == 0 if row.equality else body <= 0, row.source)

    def _value(self, sheet: Sheet, term: Term, row: Row, direction: int, estimated: float) -> Any:
        if (given := _tighter_m(row, direction, estimated, self._given)) is not None:
            return given
        if math.isinf(estimated):
            raise self._missing_bound(term, row, direction)
        sheet.ledger.frozen += row.parameters
        return estimated

    def _sheltered(self, form: Form, binary: Any) -> Any:
        """The form, with each argument moved into its function's domain while the binary is 0."""
        summands = [(factor, self._box.variables[key]) for key, factor in form.linear.items()]
        for factor, call in form.calls:
            arguments = [self._sheltered(argument, binary) for argument in call.arguments]
            if domain := domain_of(call):
                rest = inner_point(domain, EVERYTHING)
                arguments[domain.position] = rest + binary * (arguments[domain.position] - rest)
            summands.append((factor, call.apply(arguments)))
        return weighted_sum(form.constant, summands)

    def _missing_bound(self, term: Term, row: Row, direction: int) -> MissingBoundError:
        needs = [(key, direction * number(each) > 0) for key, each in row.form.linear.items()]
        needs += [
            (key, upper) for key in (*row.nonlinear_keys, *row.keys) for upper in (True, False)
        ]
        key, upper = next(need for need in needs if math.isinf(self._box[need[0]][need[1]]))
        side = "upper" if upper else "lower"
        return MissingBoundError(self._box.variables[key], term.disjunct, row.source, side)
