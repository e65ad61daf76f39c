"""The formats that hold any function, by Pyomo's writers: AMPL's .nl, GAMS and BARON."""

import logging
import tempfile
from dataclasses import replace
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept

from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.pyomo_io.algebraic_writer import to_model
from tfgdp.report.export.formats import FORMATS, expanded

ATTRIBUTES = {*dir(pyo.ConcreteModel()), *dir(pyo.Block)}  # no component may have these names


def written_by_pyomo(problem: AlgebraicModel, names: list[str], suffix: str) -> dict[str, str]:
    """The text of each file by its suffix. `names` are those of the columns, and then the rows."""
    formulas = {row: expanded(formula) for row, formula in problem.formulas.items()}
    model = to_model(replace(problem, formulas=formulas), names=names)
    model.name = "rules"
    quiet = LoggingIntercept(module="pyomo", level=logging.ERROR)  # it logs to standard output
    with tempfile.TemporaryDirectory(prefix="tfgdp-") as folder, quiet:
        path = Path(folder, f"model{suffix}")
        _, key = model.write(str(path), io_options={"symbolic_solver_labels": True})
        texts = {each.suffix: each.read_text() for each in [path, *sorted(path.parent.iterdir())]}
    if comment := FORMATS[suffix].comment:  # give in full each name that the writer has shortened
        symbols = model.solutions.symbol_map[key].bySymbol
        pairs = ((symbol, component.local_name) for symbol, component in symbols.items())
        legend = (f"\n{comment} {short} is {full}" for short, full in pairs if short != full)
        texts[suffix] += "".join(legend) + "\n"
    return texts
