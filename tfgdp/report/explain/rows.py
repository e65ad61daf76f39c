"""The variables and rows that a method makes of a tree, as a solver gets them."""

import re
from contextlib import suppress
from typing import Any

import pyomo.core as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import SumExpression
from pyomo.core.expr.visitor import expression_to_string
from pyomo.gdp import GDP_Error
from pyomo.gdp.plugins.hull import Hull_Reformulation
from pyomo.repn import generate_standard_repn

from tfgdp.errors import TfgdpError
from tfgdp.pyomo_io.gdp_writer import build
from tfgdp.reformulate.lookup import source_variable
from tfgdp.reformulate.methods import reformulate
from tfgdp.report.explain.algebra import sum_text
from tfgdp.report.explain.outline import Outline
from tfgdp.report.export.labels import line_of
from tfgdp.report.terminal import number

_DECIMAL = re.compile(r"\d+\.\d+(?:e[-+]\d+)?")


def method_record(outline: Outline, method: str) -> dict[str, Any]:
    model = pyo.ConcreteModel()
    built = build(model, outline.tree, {})
    if outline.tree.sense:
        model.objective = pyo.Objective(expr=built.objective, sense=outline.tree.sense)
    reformulate(model, method)
    names = _Names((built.variables[n], str(label)) for n, label in outline.labels.items())
    rows = [
        {"line": line_of(row), "text": _row_text(row, names)}
        for row in model.component_data_objects(pyo.Constraint, active=True)
    ]
    added = [{"name": names(each), "lower": each.lb, "upper": each.ub} for each in names.added]
    return {"method": method, "variables": added, "rows": rows}


class _Names:
    """The tree's own names, and new ones for the variables that the method adds."""

    def __init__(self, known: Any) -> None:
        self._names = ComponentMap(known)
        self._copies: dict[str, int] = {}
        self._hull = Hull_Reformulation()
        self.added: list[Any] = []

    def __call__(self, variable: Any) -> str:
        if variable not in self._names:
            stem = self._stem(variable)
            self._copies[stem] = self._copies.get(stem, 0) + 1
            self._names[variable] = f"{stem}~{self._copies[stem]}"
            self.added.append(variable)
        return self._names[variable]

    def _stem(self, variable: Any) -> str:
        """The name of the variable that this one is a part of, if any."""
        for source_of in (source_variable, self._hull.get_src_var):
            with suppress(TfgdpError, GDP_Error):
                if (source := source_of(variable)) is not variable:
                    return self(source)
        return "new"


def _row_text(row: Any, names: _Names) -> str:
    repn = generate_standard_repn(row.body, quadratic=False)
    terms = [(c, names(v)) for c, v in zip(repn.linear_coefs, repn.linear_vars, strict=True)]
    if repn.nonlinear_expr is not None:
        terms.append(_nonlinear_term(repn.nonlinear_expr, names))
    lower, upper = (end if end is None else number(end - repn.constant) for end in (row.lb, row.ub))
    body = sum_text(terms)
    if lower == upper:
        return f"{body} == {upper}"
    if upper is None:
        return f"{body} >= {lower}"
    return f"{body} <= {upper}" if lower is None else f"{lower} <= {body} <= {upper}"


def _nonlinear_term(expression: Any, names: _Names) -> tuple[int, str]:
    """Names go in last, so that tidying the signs and the numbers leaves them alone."""
    found: list[str] = []

    def slot(variable: Any) -> str:
        found.append(names(variable))
        return f"{{{len(found) - 1}}}"

    text = expression_to_string(expression, labeler=slot).replace("**", "^")
    text = _DECIMAL.sub(lambda digits: number(float(digits[0])), text).format(*found)
    if text.startswith("- ") and not isinstance(expression, SumExpression):
        return -1, text[2:]
    return 1, f"({text})" if text.startswith("-") else text
