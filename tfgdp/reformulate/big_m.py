"""Rows relaxed by an M: the fall-back where a variable has no bounds to copy it by."""

import math
from collections.abc import Iterator
from typing import Any

from pyomo.core import Suffix

from tfgdp.reformulate.anchors import inner_point
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.errors import MissingBoundError, ReformulationError
from tfgdp.reformulate.forms import Form, number, weighted_sum
from tfgdp.reformulate.guard import Assumptions
from tfgdp.reformulate.intervals import EVERYTHING, domain_of, is_finite, scale
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet
from tfgdp.reformulate.tree import Term

TAME = 1e9  # a function's value beyond this, as a coefficient, drowns a solver's tolerances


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


class BigM:
    def __init__(self, box: Box, given: Any, assumptions: Assumptions) -> None:
        self._box = box
        self._given = given or {}
        self._assumptions = assumptions

    def write(self, sheet: Sheet, term: Term, row: Row) -> None:
        estimates = zip(row.directions, estimate(row, self._box), strict=True)
        values = [(each, self._value(term, row, each, most)) for each, most in estimates]
        if self._box.defines(row.form):
            body = row.form.substitute(self._box.variables)
            for direction, most in values:
                sheet.state(direction * body <= most * (1 - term.binary), row.source)
            return
        # No M helps a row that may have no value while its term is false. A product does.
        body = term.binary * self._sheltered(row.form, term.binary)
        sheet.state(body == 0 if row.equality else body <= 0, row.source)

    def _value(self, term: Term, row: Row, direction: int, estimated: float) -> Any:
        if math.isfinite(estimated):
            self._assumptions.keep_values(row.parameters)
            return estimated
        if (given := self._look_up(row, direction)) is None:
            raise self._missing_bound(term, row, direction)
        return given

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

    def _look_up(self, row: Row, direction: int) -> Any:
        upper = direction * row.sign > 0
        for given in self._offers(row.source):
            if not isinstance(given, tuple | list):
                return given
            if len(given) != 2:
                raise ReformulationError(
                    f"The M for the row '{row.source.name}' must be a number or a pair: {given}."
                )
            if given[upper] is not None:
                return given[1] if upper else -given[0]
        return None

    def _offers(self, constraint: Any) -> Iterator[Any]:
        """The script's values of M for the constraint, in the order that `gdp.bigm` tries them."""
        blocks = [constraint.parent_block()]
        while (outer := blocks[-1].parent_block()) is not None:
            blocks.append(outer)
        own = [constraint, constraint.parent_component()]
        suffixes = [each for block in blocks if type(each := block.component("BigM")) is Suffix]
        offers = [self._given.get(key) for key in (*own, *blocks, None)]
        offers += [suffix.get(key) for suffix in suffixes for key in own]
        offers += [suffix.get(None) for suffix in suffixes]
        return (offer for offer in offers if offer is not None)

    def _missing_bound(self, term: Term, row: Row, direction: int) -> MissingBoundError:
        needs = [(key, direction * number(each) > 0) for key, each in row.form.linear.items()]
        needs += [
            (key, upper) for key in (*row.nonlinear_keys, *row.keys) for upper in (True, False)
        ]
        key, upper = next(need for need in needs if math.isinf(self._box[need[0]][need[1]]))
        side = "upper" if upper else "lower"
        return MissingBoundError(self._box.variables[key], term.disjunct, row.source, side)
