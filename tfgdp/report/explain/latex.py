"""The disjunction tree in the bracket notation of disjunctive programming, through SymPy.

SymPy's trees are built from ours. It never reads a user's text, which it would run as Python.
"""

import math
from collections.abc import Iterator
from typing import Any

import sympy

from tfgdp.language.limits import deep_recursion
from tfgdp.lowering.steps import Step
from tfgdp.model.disjunctive import Clause, Disjunction, Term, Variable
from tfgdp.model.expressions import Expression, Row
from tfgdp.report.explain.latex_text import symbol_of
from tfgdp.report.explain.outline import Outline, sides_of

_DIGITS = 7
_TERMS_PER_LINE = 2
_DOCUMENT = r"""\documentclass{article}
\usepackage{amsmath,amssymb}
\usepackage[margin=2cm]{geometry}
\allowdisplaybreaks
\begin{document}
\begin{align*}
%s
\end{align*}
\end{document}"""


@deep_recursion()
def latex_of(outline: Outline) -> str:
    return _DOCUMENT % " \\\\\n".join(_Writer(outline).lines())


class _Writer:
    def __init__(self, outline: Outline) -> None:
        self._tree = tree = outline.tree
        self._symbols = {number: sympy.Symbol(f"v{number}") for number in tree.variables}
        self._names = {
            self._symbols[n]: symbol_of(
                outline.labels[n], v.kind in ("indicator", "boolean", "conjunction")
            )
            for n, v in tree.variables.items()
        }

    def lines(self) -> Iterator[str]:
        tree = self._tree
        if tree.sense and tree.objective and not tree.impossible:
            yield rf"\{tree.sense[:3]} \quad & {self._latex(self._form(tree.objective))}"
        for position, line in enumerate(self._constraints()):
            yield (r"\text{s.t.} \quad " if position == 0 else "") + f"& {line}"

    def _constraints(self) -> Iterator[str]:
        variables, root = self._tree.variables, self._tree.root
        for number, step in self._tree.steps.items():
            yield self._relation(self._symbols[number], "==", self._step(step))
        yield from map(self._row, root.rows[len(self._tree.steps) :])
        for disjunction in root.disjunctions:
            terms = [self._term(term) for term in disjunction.terms]
            for start in range(0, len(terms), _TERMS_PER_LINE):
                going_on = r"\qquad \vee " * bool(start)
                yield going_on + r" \vee ".join(terms[start : start + _TERMS_PER_LINE])
        yield from map(self._clause, root.clauses)
        yield from (self._range(n, v) for n, v in variables.items() if v.kind in ("input", "value"))

    def _term(self, term: Term) -> str:
        assert term.indicator is not None
        lines = [
            self._clause((term.indicator,)),
            *map(self._row, term.rows),
            *map(self._clause, term.clauses),
            *map(self._inner, term.disjunctions),
        ]
        return "\\begin{bmatrix}\n" + " \\\\\n".join(lines) + "\n\\end{bmatrix}"

    def _inner(self, disjunction: Disjunction) -> str:
        return r" \vee ".join([self._term(term) for term in disjunction.terms])

    def _row(self, row: Row) -> str:
        left, relation, right = sides_of(row)
        return self._relation(self._form(left), relation, self._form(right))

    def _clause(self, clause: Clause) -> str:
        literals = [self._symbols[v] if holds else ~self._symbols[v] for v, holds in clause]
        return self._latex(sympy.Or(*literals))

    def _range(self, number: int, variable: Variable) -> str:
        lower, upper = variable.bounds[:2]
        ends = ", ".join(self._latex(_number(end)) for end in (lower, upper))
        span = "[("[math.isinf(lower)] + ends + "])"[math.isinf(upper)]
        whole = r" \cap \mathbb{Z}" * (variable.integer and variable.kind == "input")
        return rf"{self._names[self._symbols[number]]} \in {span}{whole}"

    def _step(self, step: Step) -> Any:
        arguments = [self._form(form) for form in step.arguments]
        match step.operation:
            case "linear":
                return arguments[0]
            case "product":
                return sympy.Mul(*arguments, evaluate=False)
            case "quotient":
                return arguments[0] * sympy.Pow(arguments[1], -1, evaluate=False)
            case "power":
                exponent = sympy.S.Half if step.exponent == 0.5 else _number(step.exponent)
                return sympy.Pow(arguments[0], exponent, evaluate=False)
        return getattr(sympy, step.operation.removesuffix("_from_zero"))(*arguments, evaluate=False)

    def _form(self, form: Expression) -> Any:
        terms = [_number(c) * self._symbols[v] for v, c in form.terms.items()]
        constant = [_number(form.constant)] * bool(form.constant)
        return sympy.Add(*terms, *constant, evaluate=False)

    def _relation(self, left: Any, relation: str, right: Any) -> str:
        return self._latex(sympy.Rel(left, right, relation, evaluate=False))

    def _latex(self, expression: Any) -> str:
        return sympy.latex(
            expression, symbol_names=self._names, order="none", ln_notation=True, mul_symbol=r"\,"
        )


def _number(value: float) -> Any:
    is_integer = float(value).is_integer() and abs(value) < 10**_DIGITS
    return sympy.Integer(int(value)) if is_integer else sympy.Float(value, _DIGITS)
