"""Write an algebraic model into SCIP."""

import math
from collections.abc import Callable
from typing import Any

import pyscipopt
from pyscipopt import cos, exp, log, quicksum, sin
from pyscipopt.scip import Expr, ExprCons, SumExpr, Term, buildGenExprObj

from tfgdp.deadline import Deadline
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import OBJECTIVE, AlgebraicModel
from tfgdp.model.libraries import Library


class ScipModel:
    """A model in SCIP. It has only its variables until `fill` is called.

    Attributes:
        scip: PySCIPOpt's model.
        columns: SCIP's variable for each column.
        epigraph: The variable that stands for a nonlinear objective, which SCIP does not take.
    """

    def __init__(self, problem: AlgebraicModel) -> None:
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self._problem = problem
        domains = zip(problem.lower.tolist(), problem.upper.tolist(), problem.integer, strict=True)
        self.columns = [self._variable(*domain) for domain in domains]
        self.epigraph: Any = None
        self._terms = [Term(column) for column in self.columns]
        self._products = problem.products.by_row()
        inverses = {
            "asin": lambda x: self._angle(-math.pi / 2, lambda y: sin(y) - x),
            "acos": lambda x: self._angle(0.0, lambda y: cos(y) - x),
            "atan": lambda x: self._angle(-math.pi / 2, lambda y: sin(y) - x * cos(y)),
        }
        self._library = Library(pyscipopt, _sum, {**_SPECIAL, **inverses})

    def fill(self, deadline: Deadline) -> bool:
        """Add the rows and the objective. False if the time ran out."""
        rows = self._problem.rows
        sides = zip(rows.entries(), rows.lower.tolist(), rows.upper.tolist(), strict=True)
        for row, (entries, lower, upper) in enumerate(sides):
            if row % 256 == 0 and deadline.expired:
                return False
            if lower > -math.inf or upper < math.inf:
                self.scip.addCons(ExprCons(self._body(row, entries), *_finite(lower, upper)))
        self._add_objective()
        return True

    def _add_objective(self) -> None:
        problem = self._problem
        costs = [(column, cost) for column, cost in enumerate(problem.cost.tolist()) if cost]
        objective = self._body(OBJECTIVE, costs)
        if OBJECTIVE in self._products or OBJECTIVE in problem.formulas:
            self.epigraph = self._variable(-math.inf, math.inf)
            excess = objective - self.epigraph
            self.scip.addCons(excess >= 0 if problem.maximize else excess <= 0)
            objective = self.epigraph
        sense = "maximize" if problem.maximize else "minimize"
        self.scip.setObjective(objective + problem.offset, sense)

    def _body(self, row: int, entries: list[tuple[int, float]]) -> Any:
        terms = {self._terms[column]: value for column, value in entries}
        for first, second, value in self._products.get(row, ()):
            term = Term(self.columns[first], self.columns[second])
            terms[term] = terms.get(term, 0.0) + value
        if row not in self._problem.formulas:
            return Expr(terms)
        formula = self._problem.formulas[row].interpret(self.columns, self._library.call, _sum)
        return _sum([0.0, Expr(terms), formula])

    def _variable(self, lower: float, upper: float, integer: bool = False) -> Any:
        kind = "C" if not integer else "B" if lower >= 0 and upper <= 1 else "I"
        return self.scip.addVar("", kind, *_finite(lower, upper))

    def _angle(self, least: float, equation: Callable[[Any], Any]) -> Any:
        """SCIP has no inverse of a circular function: solve for the angle, over half a turn."""
        angle = self._variable(least, least + math.pi)
        self.scip.addCons(equation(angle) == 0)
        return angle


def _finite(lower: float, upper: float) -> tuple[float | None, float | None]:
    return None if lower == -math.inf else lower, None if upper == math.inf else upper


def _sum(terms: list[Any]) -> Any:
    """In one pass: `+` copies a general sum each time. The first term is the constant."""
    if len(terms) == 1:
        return terms[0]
    if all(isinstance(term, Expr) for term in terms[1:]):
        return quicksum(terms)
    total = SumExpr()
    total.constant = terms[0]
    total.children = [buildGenExprObj(term) for term in terms[1:]]
    return total


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, float):
        return buildGenExprObj(base) ** exponent  # on a polynomial, `**` would multiply it out
    if not isinstance(base, float):
        return exp(exponent * log(base))
    if base <= 0:
        raise TfgdpError(f"A power with a variable exponent needs a base above 0, not {base:g}.")
    return exp(exponent * math.log(base))


def _refuse_steps(_: Any) -> None:
    raise TfgdpError("SCIP takes no `floor` or `ceil` of a variable. Use an integer variable.")


_SPECIAL: dict[str, Callable[..., Any]] = {
    "quotient": lambda top, bottom: top * _power(bottom, -1.0),
    "power": _power,
    "abs": abs,
    "ceil": _refuse_steps,
    "floor": _refuse_steps,
}
