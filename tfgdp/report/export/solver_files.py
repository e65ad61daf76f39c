"""The reformulated model in the formats that solvers read, by Pyomo's writers."""

import logging
import math
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pyomo.common.log import LoggingIntercept

from tfgdp.errors import LocatedError, Place, TfgdpError
from tfgdp.language import syntax as s
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.pyomo_io.algebraic_writer import to_model
from tfgdp.report.export.labels import line_of, unique
from tfgdp.report.export.model import ExportedModel
from tfgdp.rules import Rules
from tfgdp.solve.solvers import tidied


class _Format(NamedTuple):
    comment: str
    lacks: frozenset[str] | None  # functions; None if it has no more than squares and products


_FORMATS = {
    ".lp": _Format("\\", None),
    ".mps": _Format("*", None),
    ".nl": _Format("#", frozenset()),
    ".gms": _Format("*", frozenset()),
    ".bar": _Format("//", frozenset({"sin", "cos", "tan"})),
}
# SCIP's reader has neither, and BARON has no `tanh`.
_RESTATED = ("tan", "tanh")
_MOST_UNITS_SHOWN = 5
_SQUARE = re.compile(r"(\w+) \^ 2$", re.MULTILINE)


def solver_files(
    rules: Rules, model: ExportedModel, suffix: str
) -> tuple[dict[str, str], list[str]]:
    """The text of each file by suffix, and warnings. The names of an .nl file go beside it."""
    problem, form = model.problem, _FORMATS[suffix]
    _check_functions(rules, problem, suffix)
    flat = _flat_model(problem, model.labels)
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
    if suffix in (".gms", ".bar"):
        texts[suffix] += _legend(flat.solutions.symbol_map[key], form.comment)
    units = [f"{unit!r} * {label}" for label, unit in model.units.items()]
    if suffix != ".nl":  # which has no lines of comment
        notes = (f"{form.comment} In the rules' units: {each}\n" for each in units)
        texts[suffix] = "".join(notes) + texts[suffix]
    return texts, list(_warnings(problem, suffix, units))


def _warnings(problem: AlgebraicModel, suffix: str, units: list[str]) -> Iterator[str]:
    if units:
        shown = units if suffix == ".nl" else units[:_MOST_UNITS_SHOWN]
        more = "; the file's first lines give the rest" * (len(shown) < len(units))
        yield (
            "Some variables are written in other units, or a solver would lose their numbers. "
            f"Their values in the rules are {', '.join(shown)}{more}."
        )
    if _FORMATS[suffix].lacks is None and not problem.is_linear:
        yield "The model is quadratic, so HiGHS and GLPK can't read it."
    if suffix == ".mps" and problem.maximize:
        yield (
            "MPS has no standard way to ask for a maximum. CBC ignores this file's OBJSENSE and "
            "minimizes unless it is given `-max`, and glpsol refuses the file. Write .lp for those."
        )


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
