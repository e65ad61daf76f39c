"""New variables and rows, on a Block that joins the model only when all has gone well."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import Block, ConstraintList, VarList
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
)

from tfgdp.reformulate.intervals import Interval

# Coefficients with their variables. A constant has None for its variable.
Linear = list[tuple[Any, Any]]

_CANCELLED = 1e-12  # a sum this much smaller than its summands is rounding noise


class Ledger:
    """Where the new components came from. It is stored in the model, so it survives a clone."""

    def __init__(self) -> None:
        self.rows: list[tuple[Any, Any]] = []  # a source, and a row that states it
        # Rows that state a source too, but that the model has no need of. See `lookup`.
        self.spare_rows: list[tuple[Any, Linear, bool]] = []
        self.parts: list[tuple[Any, Any, Linear]] = []  # a Disjunct, a variable, and its true part
        self.copies: list[tuple[Any, Any]] = []  # a new variable, and its original
        self.ranges: list[tuple[Any, Interval]] = []  # a variable, and its implied bounds


class Sheet:
    def __init__(self, block: Any = None) -> None:
        if block is None:
            block = Block(concrete=True)
            block.copies = VarList()
            block.rows = ConstraintList()
            block.selections = ConstraintList()
            block._ledger = Ledger()
        self.block = block
        self.ledger: Ledger = block._ledger

    def variable(self, bounds: Interval, original: Any = None, start: float | None = None) -> Any:
        variable = self.block.copies.add()
        variable.setlb(bounds[0])
        variable.setub(bounds[1])
        if start is not None:
            variable.set_value(start, skip_validation=True)
        if original is not None:
            self.ledger.copies.append((variable, original))
        return variable

    def row(
        self,
        linear: Linear,
        equality: bool = False,
        sources: Sequence[Any] = (),
        nonlinear: Any = None,
        needed: bool = True,
    ) -> None:
        """State that linear + nonlinear is at most 0, or equal to it, unless bounds say so."""
        if needed and nonlinear is None:
            merged = _merged(linear)
            needed = not _follows_from_bounds(merged, equality)
        elif needed:
            merged = _merged(linear)
        if needed:
            self.state(_relation(merged, equality, nonlinear), sources[0] if sources else None)
        for source in sources[1:] if needed else sources:
            self.ledger.spare_rows.append((source, linear, equality))

    def state(self, relation: Any, source: Any = None) -> Any:
        row = self.block.rows.add(relation)
        if source is not None:
            self.ledger.rows.append((source, row))
        return row


def scaled(linear: Linear, factor: Any) -> Linear:
    return [(factor * coefficient, variable) for coefficient, variable in linear]


def complement(weight: Linear) -> Linear:
    return [(1.0, None), *scaled(weight, -1.0)]


def lone_variable(linear: Linear) -> Any:
    """The variable that the sum comes to, if it is just one."""
    merged = _merged(linear)
    return merged[0][1] if len(merged) == 1 and merged[0][0] == 1 else None


def relation(linear: Linear, equality: bool) -> Any:
    return _relation(_merged(linear) or [(0.0, linear[-1][1])], equality, None)


def expression(linear: Linear) -> Any:
    return sum(factor if each is None else factor * each for factor, each in linear)


def _merged(linear: Linear) -> Linear:
    sums: dict[int, tuple[Any, Any]] = {}
    for pair in linear:
        if (key := id(pair[1])) in sums:
            old = sums[key][0]
            total = old + pair[0]
            cancelled = type(total) is float and abs(total) <= _CANCELLED * abs(old)
            sums[key] = 0.0 if cancelled else total, pair[1]
        else:
            sums[key] = pair
    return [pair for pair in sums.values() if type(pair[0]) is not float or pair[0]]


def _follows_from_bounds(merged: Linear, equality: bool) -> bool:
    if equality or len(merged) > 2:
        return not merged
    if sum(variable is not None for _, variable in merged) > 1:
        return False
    most = 0.0
    for factor, variable in merged:
        if type(factor) is not float:
            return False
        bound = 1.0 if variable is None else variable.ub if factor > 0 else variable.lb
        if bound is None:
            return False
        most += factor * bound
    return most <= 0


def _relation(merged: Linear, equality: bool, nonlinear: Any) -> Any:
    if all(type(factor) is float for factor, _ in merged):
        body = LinearExpression([
            variable if factor == 1 else MonomialTermExpression((factor, variable))
            for factor, variable in merged
            if variable is not None
        ])  # fmt: skip
        bound = -sum(factor for factor, variable in merged if variable is None) + 0.0
    else:
        body, bound = expression(merged), 0.0
    if nonlinear is not None:
        body = nonlinear + body if merged else nonlinear
    if equality:
        return EqualityExpression((body, bound))
    return InequalityExpression((body, bound), False)
