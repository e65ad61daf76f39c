"""Make an exported model fit for every reader, and hand it to its format's writer."""

import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.lp_and_mps import lp_text, mps_text
from tfgdp.report.export.formats import FORMATS
from tfgdp.report.export.model import ExportedModel
from tfgdp.report.export.names import distinct, protected
from tfgdp.solve.solvers import tidied

_OWN_WRITERS = {".lp": lp_text, ".mps": mps_text}


class SolverFiles(NamedTuple):
    """The text of each file by its suffix, and the name that each column has there."""

    texts: dict[str, str]
    columns: list[str]


def solver_files(model: ExportedModel, suffix: str) -> SolverFiles:
    """The model's file, whose first lines give the units. An .nl file has its names beside it."""
    problem, columns, rows = _with_a_row(model)
    if suffix in _OWN_WRITERS:
        names = _file_names(columns, rows, suffix)
        texts = {
            suffix: _OWN_WRITERS[suffix](problem, names[: len(columns)], names[len(columns) :])
        }
    else:
        from tfgdp.report.export.pyomo_formats import ATTRIBUTES, written_by_pyomo

        names = _file_names(columns, rows, suffix, ATTRIBUTES)
        texts = written_by_pyomo(problem, names, suffix)
    if comment := FORMATS[suffix].comment:
        head = (f"{comment} In the rules' units: {each}\n" for each in in_rules_units(model, names))
        texts[suffix] = "".join(head) + texts[suffix]
    return SolverFiles(texts, names[: len(columns)])


def in_rules_units(model: ExportedModel, columns: list[str]) -> list[str]:
    """For each column that was rescaled, its value in the rules: `1024.0 * x_scaled`."""
    return [f"{unit!r} * {columns[column]}" for column, unit in model.units.items()]


def _with_a_row(model: ExportedModel) -> tuple[AlgebraicModel, list[str], list[str]]:
    """The arrays and their names. Readers refuse a model with no row, and an empty row or range.

    Such a model gets a column that is fixed at 1, and a row on it that holds or that cannot.
    """
    problem, columns, rows = tidied(model.problem), model.column_names, model.row_names
    if problem is None:
        unused = np.zeros(len(columns))
        problem = AlgebraicModel(unused, unused, unused.astype(bool), unused)
        least, rows = 2.0, ["rules_cannot_hold"]
    elif np.isinf(problem.rows.lower).all() and np.isinf(problem.rows.upper).all():
        least, rows = 1.0, [*rows, "one_is"]
    else:
        return problem, columns, rows
    row = Rows.of([({problem.width: 1.0}, least, math.inf)])
    return problem.with_columns(1.0, 1.0).with_rows(row), [*columns, "one"], rows


def _file_names(
    columns: list[str], rows: list[str], suffix: str, reserved: Container[str] = ()
) -> list[str]:
    """The names of the columns and then of the rows, all distinct, and none a keyword."""
    if FORMATS[suffix].has_many_keywords:
        reserved = {*columns, *rows}
    return distinct(protected(columns, "v_", reserved) + protected(rows, "r_", reserved))
