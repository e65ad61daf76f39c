"""New variables and rows, on a Block that joins the model only when all has gone well."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Block, Constraint, NonNegativeIntegers, Var
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
)

from tfgdp.deadline import check_time
from tfgdp.reformulate.forms import is_number, number
from tfgdp.reformulate.intervals import Interval
from tfgdp.reformulate.pyomo_internals import append_row, append_variable

# Coefficients with their variables. A constant has None for its variable.
Linear = list[tuple[Any, Any]]

_CANCELLED = 1e-12  # a sum this much smaller than its summands is rounding noise
# Solvers take a binary within 1e-6 of 0 for 0. Times this, that is a whole unit of a variable.
LEAKY = 1e6


class Ledger:
    """Where the new components came from. It is stored in the model, so it survives a clone."""

    def __init__(self) -> None:
        self.rows: list[tuple[Any, Any]] = []  # a source, and a row that states it
        # Rows that state a source too, but that the model has no need of. See `lookup`.
        self.spare_rows: list[tuple[Any, Linear, bool]] = []
        self.parts: list[tuple[Any, Any, Linear]] = []  # a Disjunct, a variable, and its true part
        self.copies: list[tuple[Any, Any]] = []  # a new variable, and its original
        self.ranges: list[tuple[Any, Interval]] = []  # a variable, and its implied bounds
        self.frozen: list[Any] = []  # Params whose present values went into the rows


class Sheet:
    def __init__(self, block: Any = None) -> None:
        if block is None:
            block = Block(concrete=True)
            block.copies = Var(NonNegativeIntegers, dense=False)
            block.rows = Constraint(NonNegativeIntegers)
            block._ledger = Ledger()
        self.block = block
        self.ledger: Ledger = block._ledger
        self._selections: dict[int, Any] = {}
        self._recent: Linear = []
        # The largest coefficient that magnifies a binary's tolerance, the binary, and what leaks.
        self.leak: tuple[float, Any, Any] | None = None

    def variable(self, bounds: Interval, original: Any = None, start: float | None = None) -> Any:
        variable = append_variable(self.block.copies, *bounds, start)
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
        if needed:
            summands, constant = _merged(linear)
            if nonlinear is not None or not _follows_from_bounds(summands, constant, equality):
                stated = _relation(summands, constant, equality, nonlinear)
                self.state(stated, sources[0] if sources else None)
                self._recent += summands
                if not equality:
                    self._note_leaks(summands, constant, sources)
                sources = sources[1:]
        for source in sources:
            self.ledger.spare_rows.append((source, linear, equality))

    def note_coefficient(self, size: float, binary: Any, component: Any) -> None:
        """As the binary strays from 0 or 1, this variable or row gives way `size` times as far."""
        if size >= LEAKY and (self.leak is None or size > self.leak[0]):
            self.leak = size, binary, component

    def _note_leaks(self, summands: Linear, constant: Any, sources: Sequence[Any]) -> None:
        """x <= 1e8·λ leaks at λ = 0. cost >= 1e8·λ doesn't: where it gives way, it is large."""
        for factor, binary in summands:
            if type(factor) is float and abs(factor) >= LEAKY and binary.is_binary():
                limit = abs(number(constant) + max(factor, 0.0))
                others = [each for _, each in summands if not each.is_binary()]
                if limit < 1e-3 * abs(factor) and (named := [*sources, *others]):
                    self.note_coefficient(abs(factor), binary, named[0])

    def take_recent_keys(self) -> set[int]:
        """The variables in the linear parts of the rows since the last call."""
        recent, self._recent = self._recent, []
        return {id(variable) for _, variable in recent}

    def selection(self, disjunction: Any, relation: Any) -> Any:
        """State a Disjunction's row on its binaries, named and indexed as Pyomo's own are."""
        container = disjunction.parent_component()
        if (rows := self._selections.get(id(container))) is None:
            rows = Constraint(AnyIndex) if container.is_indexed() else Constraint()
            name = f"{container.getname()}_xor"
            if self.block.component(name) is not None:
                name += f"_{len(self._selections)}"
            self.block.add_component(name, rows)
            self._selections[id(container)] = rows
        return rows.add(disjunction.index(), relation)

    def state(self, relation: Any, source: Any = None) -> Any:
        check_time()
        row = append_row(self.block.rows, relation)
        if source is not None:
            self.ledger.rows.append((source, row))
        return row


def scaled(linear: Linear, factor: Any) -> Linear:
    if len(linear) == 1:  # most are, and this is twice as fast
        return [(factor * linear[0][0], linear[0][1])]
    return [(factor * coefficient, variable) for coefficient, variable in linear]


def complement(weight: Linear) -> Linear:
    return [(1.0, None), *scaled(weight, -1.0)]


def lone_variable(linear: Linear) -> Any:
    """The variable that the sum comes to, if it is just one."""
    summands, constant = _merged(linear)
    is_lone = len(summands) == 1 and is_number(summands[0][0], 1) and is_number(constant, 0)
    return summands[0][1] if is_lone else None


def relation(linear: Linear, equality: bool) -> Any:
    """Even if all cancels, it has a variable: solvers refuse a row that has none."""
    summands, constant = _merged(linear)
    summands = summands or [(0.0, each) for _, each in linear if each is not None][:1]
    return _relation(summands, constant, equality, None)


def expression(linear: Linear) -> Any:
    return sum(factor if each is None else factor * each for factor, each in linear)


def _merged(linear: Linear) -> tuple[Linear, Any]:
    """Each variable once, and the constant."""
    sums: dict[int, tuple[Any, Any]] = {}
    for pair in linear:
        if (key := id(pair[1])) in sums:
            old = sums[key][0]
            total = old + pair[0]
            cancelled = type(total) is float and abs(total) <= _CANCELLED * abs(old)
            pair = 0.0 if cancelled else total, pair[1]
        sums[key] = pair
    constant = sums.pop(id(None), (0.0,))[0]
    return [pair for pair in sums.values() if type(pair[0]) is not float or pair[0]], constant


def _follows_from_bounds(summands: Linear, constant: Any, equality: bool) -> bool:
    if len(summands) > 1 or type(constant) is not float:
        return False
    if not summands:
        return constant == 0 if equality else constant <= 0
    factor, variable = summands[0]
    if equality or type(factor) is not float:
        return False
    bound = variable.ub if factor > 0 else variable.lb
    return bound is not None and factor * bound + constant <= 0


def _relation(summands: Linear, constant: Any, equality: bool, nonlinear: Any) -> Any:
    monomials = [
        pair[1] if pair[0] == 1 else MonomialTermExpression(pair)
        for pair in summands
        if type(pair[0]) is float
    ]
    if type(constant) is float and len(monomials) == len(summands):
        body, bound = LinearExpression(monomials), 0.0 - constant
    else:
        body, bound = expression([*summands, (constant, None)]), 0.0
    if nonlinear is not None:
        body = nonlinear + body if summands or type(constant) is not float else nonlinear
    if equality:
        return EqualityExpression((body, bound))
    return InequalityExpression((body, bound), False)
