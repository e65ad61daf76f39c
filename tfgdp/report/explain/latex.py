"""The disjunctive model as a LaTeX document, in the bracket notation of disjunctive programming."""

import math
from collections.abc import Iterator

from tfgdp.language.limits import deep_recursion
from tfgdp.lowering import LoweredProgram
from tfgdp.model.disjunctive import Term, Variable
from tfgdp.model.expressions import Expression
from tfgdp.model.functions import Function
from tfgdp.report.explain.labels import labels_of
from tfgdp.report.explain.latex_names import escaped, symbol_of
from tfgdp.report.notation import Notation

_TERMS_PER_LINE = 2
_RELATIONS = {"<=": r"\leq", ">=": r"\geq", "==": "="}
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
def latex_of(model: LoweredProgram) -> str:
    """A whole document: the objective, the rows, the disjunctions, the logic and the ranges."""
    numeric = {n: v for n, v in model.variables.items() if v.kind in ("input", "value", "rounded")}
    latex = _Latex({n: symbol_of(label, n not in numeric) for n, label in labels_of(model).items()})
    constraints = [
        *map(latex.row, model.root.rows),
        *(line for each in model.root.disjunctions for line in latex.wrapped(each.terms)),
        *map(latex.clause, model.root.clauses),
        *(latex.range(number, variable) for number, variable in numeric.items()),
    ]
    lines = [f"& {line}" for line in constraints]
    if lines:
        lines[0] = r"\text{s.t.} \quad " + lines[0]
    if model.sense and model.objective and not model.impossible:
        lines.insert(0, rf"\{model.sense[:3]} \quad & {latex.expression(model.objective)}")
    return _DOCUMENT % " \\\\\n".join(lines)


class _Latex(Notation):
    """The notation for math mode, with each term in square brackets."""

    TIMES = r"\,"
    NOT, OR, FALSE = r"\neg ", r" \vee ", r"\text{False}"

    def wrapped(self, terms: list[Term]) -> Iterator[str]:
        """The lines of a disjunction of the root, which may be wider than the page."""
        for start in range(0, len(terms), _TERMS_PER_LINE):
            continued = r"\qquad \vee " if start else ""
            yield continued + self._disjunction(terms[start : start + _TERMS_PER_LINE])

    def range(self, number: int, variable: Variable) -> str:
        lower, upper = variable.bounds[:2]
        opening, closing = "(" if math.isinf(lower) else "[", ")" if math.isinf(upper) else "]"
        interval = f"{opening}{self.number(lower)}, {self.number(upper)}{closing}"
        integers = r" \cap \mathbb{Z}" if variable.is_discrete else ""
        return rf"{self.names[number]} \in {interval}{integers}"

    def number(self, value: float) -> str:
        digits, _, exponent = super().number(value).replace("inf", r"\infty").partition("e")
        return rf"{digits} \cdot 10^{{{int(exponent)}}}" if exponent else digits

    def relation(self, relation: str) -> str:
        return _RELATIONS.get(relation, relation)

    def bracketed(self, text: str) -> str:
        return rf"\left({text}\right)"

    def function(self, function: Function) -> str:
        """By its shortest spelling, so that the natural logarithm is `ln`."""
        name = min(function.spellings, key=len, default=function.name)
        return rf"\operatorname{{{escaped(name)}}}"

    def quotient(self, dividend: Expression, divisor: Expression) -> str:
        return rf"\frac{{{self.expression(dividend)}}}{{{self.expression(divisor)}}}"

    def power(self, base: Expression, exponent: Expression) -> str:
        if exponent.is_constant and exponent.constant == 0.5:
            return rf"\sqrt{{{self.expression(base)}}}"
        return f"{{{self.operand(base)}}}^{{{self.expression(exponent)}}}"

    def _disjunction(self, terms: list[Term]) -> str:
        return self.OR.join([self._bracket(term) for term in terms])

    def _bracket(self, term: Term) -> str:
        assert term.indicator is not None
        lines = [
            self.clause((term.indicator,)),
            *map(self.row, term.rows),
            *map(self.clause, term.clauses),
            *(self._disjunction(inner.terms) for inner in term.disjunctions),
        ]
        return "\\begin{bmatrix}\n" + " \\\\\n".join(lines) + "\n\\end{bmatrix}"
