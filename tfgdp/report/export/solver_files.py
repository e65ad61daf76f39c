"""The reformulated model in the formats that solvers read, by Pyomo's writers."""

import logging
import math
import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.log import LoggingIntercept

from tfgdp.errors import LocatedError, Place, TfgdpError
from tfgdp.language import syntax as s
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.pyomo_io.algebraic_reader import from_model
from tfgdp.pyomo_io.algebraic_writer import to_model
from tfgdp.reformulate.methods import reformulate
from tfgdp.report.export.labels import labels_of, line_of, unique
from tfgdp.rules import Rules
from tfgdp.solve.solvers import tidied


class _Format(NamedTuple):
    comment: str
    lacks: frozenset[str] | None  # functions; None if it has no more than squares and products
    many_keywords: bool = False


_FORMATS = {
    ".lp": _Format("\\", None),
    ".mps": _Format("*", None),
    ".nl": _Format("#", frozenset()),
    ".gms": _Format("*", frozenset(), many_keywords=True),
    ".bar": _Format("//", frozenset({"sin", "cos", "tan"}), many_keywords=True),
}
# SCIP's reader has neither, and BARON has no `tanh`.
_RESTATED = ("tan", "tanh")
_SQUARE = re.compile(r"(\w+) \^ 2$", re.MULTILINE)


def solver_files(
    rules: Rules, model: Any, method: str, suffix: str
) -> tuple[dict[str, str], list[str]]:
    """The text of each file by suffix, and warnings. The names of an .nl file go beside it."""
    reformulate(model, method)
    problem, form = from_model(model), _FORMATS[suffix]
    _check_functions(rules, problem, suffix)
    flat = _flat_model(problem, labels_of(problem, form.many_keywords))
    options = {"symbolic_solver_labels": True}
    if suffix == ".mps" and not problem.maximize:
        options["skip_objective_sense"] = True  # an extension, which not every reader knows
    quiet = LoggingIntercept(module="pyomo", level=logging.ERROR)  # it logs to standard output
    with tempfile.TemporaryDirectory(prefix="tfgdp-") as folder, quiet:
        path = Path(folder, f"model{suffix}")
        _, key = flat.write(str(path), io_options=options)
        texts = {suffix: path.read_text()}
        texts |= {other.suffix: other.read_text() for other in sorted(path.parent.iterdir())}
    if suffix == ".lp":  # readers differ on the spaces in a square, but not in a product
        texts[suffix] = _SQUARE.sub(r"\1 * \1", texts[suffix])
    if form.many_keywords:
        texts[suffix] += _legend(flat.solutions.symbol_map[key], form.comment)
    is_quadratic = form.lacks is None and not problem.is_linear
    return texts, ["The model is quadratic, so HiGHS and GLPK can't read it."] * is_quadratic


def _flat_model(problem: AlgebraicModel, labels: list[str]) -> Any:
    """Writers and readers refuse a model with no row, and a row with no variable."""
    tidy = tidied(problem)
    if tidy is None:
        tidy, labels = AlgebraicModel(np.zeros(0), np.zeros(0), np.zeros(0, bool), np.zeros(0)), []
        tidy = _with_unit(tidy, 2.0)
        labels = ["one", "rules_cannot_hold"]
    elif not (np.isfinite(tidy.rows.lower) | np.isfinite(tidy.rows.upper)).any():
        labels = unique([*labels[: tidy.width], "one", *labels[tidy.width :], "one_is"])
        tidy = _with_unit(tidy, 1.0)
    model = to_model(tidy, names=labels, expanded=_RESTATED)
    model.name = "rules"
    return model


def _with_unit(problem: AlgebraicModel, least: float) -> AlgebraicModel:
    rows = Rows.of([({problem.width: 1.0}, least, math.inf)])
    return problem.with_columns(1.0, 1.0).with_rows(rows)


def _check_functions(rules: Rules, problem: AlgebraicModel, suffix: str) -> None:
    lacks = _FORMATS[suffix].lacks
    for row, formula in problem.formulas.items():
        if lacks is None:
            why = f"is nonlinear, and {suffix} holds no more than squares and products"
        elif missing := lacks & {call.function.name for call in formula.all_calls()}:
            why = f"uses `{min(missing)}`, which {suffix} lacks"
        else:
            continue
        constraint = problem.origin.constraint(row)
        place = _place(rules, line_of(constraint) if constraint is not None else None)
        advice = f"{why}. Write .nl, .gms or .py instead."
        raise LocatedError(f"This {advice}", place) if place else TfgdpError(f"The model {advice}")


def _place(rules: Rules, line: int | None) -> Place | None:
    places = (getattr(node, "place", None) for node in s.walk(rules._syntax))
    found = next((place for place in places if place and place.line == line), None)
    if not found:
        return None
    indent = len(found.text) - len(found.text.lstrip())
    return found._replace(column=indent + 1, width=len(found.text.strip()))


def _legend(symbols: Any, comment: str) -> str:
    """The full form of each name that the writer has had to shorten."""
    names = ((symbol, component.local_name) for symbol, component in symbols.bySymbol.items())
    return (
        "".join(f"\n{comment} {short} is {full}" for short, full in names if short != full) + "\n"
    )
