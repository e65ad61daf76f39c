"""Reformulate a disjunctive model by writing it as Pyomo components and reading the rows back."""

from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import Any

import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.gdp import GDP_Error
from pyomo.gdp.util import get_src_constraint

from tfgdp.deadline import in_time
from tfgdp.errors import TfgdpError
from tfgdp.lowering import LoweredProgram
from tfgdp.model.disjunctive import DisjunctiveModel, Variable
from tfgdp.model.expressions import Row
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN, Source
from tfgdp.pyomo_io.expression_reader import ExpressionReader
from tfgdp.pyomo_io.gdp_writer import build
from tfgdp.reformulate import lookup, methods


def reformulate(model: DisjunctiveModel, method: str) -> DisjunctiveModel:
    if not isinstance(model, LoweredProgram):
        model = LoweredProgram(model.variables, model.root, model.objective, model.sense)
    result = DisjunctiveModel(dict(model.variables), objective=model.objective, sense=model.sense)

    def number_of(variable: Any) -> int:
        if id(variable) not in numbers:
            lower, upper = variable.bounds
            bounds = Interval(-inf if lower is None else lower, inf if upper is None else upper)
            new = Variable("value", "new", UNKNOWN, bounds)
            new = replace(new, kind="boolean", integer=True) if variable.is_integer() else new
            numbers[id(variable)] = result.add(new)
        return numbers[id(variable)]

    with PauseGC():
        written = pyo.ConcreteModel()
        built = build(written, model, {})
        numbers = {id(own): number for number, own in built.variables.items()}
        numbers |= {id(binary): -n for n, (binary, _) in enumerate(built.aliases, 1)}
        aliases = {-n: indicator for n, (_, indicator) in enumerate(built.aliases, 1)}
        methods.reformulate(written, method)
        reader = ExpressionReader({}, number_of)
        for constraint in in_time(written.component_data_objects(pyo.Constraint, active=True)):
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            body = reader.read(body).substituted(aliases)
            source = _source_of(constraint, built.sources, method)
            if (
                body.is_constant
                and (lower is None or lower <= body.constant)
                and (upper is None or body.constant <= upper)
            ):
                continue
            if lower == upper:
                result.root.rows.append(Row(body - upper, "==", source))
                continue
            if lower is not None:
                result.root.rows.append(Row(lower - body, "<=", source))
            if upper is not None:
                result.root.rows.append(Row(body - upper, "<=", source))
    return result


def _source_of(constraint: Any, sources: dict[int, Source], method: str) -> Source:
    """The source of the row that a constraint is, or that a method has made it from."""
    by_pyomo = [get_src_constraint] if method in ("bigm", "hull") else []
    for original_of in (lambda own: own, lookup.source_constraint, *by_pyomo):
        with suppress(TfgdpError, GDP_Error, KeyError):
            return sources[id(original_of(constraint))]
    return UNKNOWN
