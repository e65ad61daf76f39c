"""Answers that owe nothing to a reformulation, and ways to solve what one makes."""

import itertools
import math

import pyomo.environ as pyo
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.core.expr import identify_variables
from pyomo.gdp import Disjunct, Disjunction

import tfgdp.plugin  # noqa: F401
from tfgdp.compile import reformulate
from tfgdp.pyomo_io.expression_writer import to_pyomo, to_relation
from tfgdp.pyomo_io.locking import working_on_pyomo_model
from tfgdp.pyomo_io.reading.whole_model import read_model

METHODS = ("plugin", "free", "true-false", "bigm", "hull", "auto")
_SCIP = {
    "display/verblevel": 0,
    "limits/absgap": 1e-6,
    "heuristics/mpec/freq": -1,
}


def true_false(model, **options):
    pyo.TransformationFactory("gdp.true_false").apply_to(model, **options)
    return model


def transformed(model, method):
    """`method` is one of `compile.METHODS`, or `plugin`, or `free`."""
    if method in ("plugin", "free"):
        return true_false(model, false_part="free" if method == "free" else "anchored")
    with working_on_pyomo_model():
        return _as_pyomo(reformulate(read_model(model).model, method))


def _as_pyomo(flat):
    model = pyo.ConcreteModel()
    model.x, model.zero = pyo.Var(list(flat.variables)), pyo.Var(bounds=(0, 0))
    for number, variable in flat.variables.items():
        model.x[number].domain = pyo.Integers if variable.is_discrete else pyo.Reals
        model.x[number].bounds = variable.bounds[:2]
    model.rows = pyo.ConstraintList()
    for row in flat.root.rows:
        if row.expression.is_constant:
            model.rows.add(model.zero >= 1)  # one that holds would have been left out
        else:
            model.rows.add(to_relation(row.expression, row.relation == "==", model.x))
    model.objective = pyo.Objective(expr=to_pyomo(flat.objective, model.x), sense=flat.sense)
    return model


def optimum(model, solver="scip_direct"):
    """The optimum of an algebraic model, with its values loaded. None if there is none."""
    results = SolverFactory(solver).solve(
        model,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
        time_limit=60,
        solver_options=_SCIP if solver == "scip_direct" else {},
    )
    if results.termination_condition == TerminationCondition.provenInfeasible:
        return None
    assert results.termination_condition == TerminationCondition.convergenceCriteriaSatisfied
    results.solution_loader.load_vars()
    return results.incumbent_objective


def relaxed_optimum(model):
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    return optimum(model, "highs")


def enumerated_optimum(model):
    """The best of the algebraic models that each allowed choice of terms leaves."""
    model = model.clone()
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    disjuncts = list(model.component_data_objects(Disjunct, descend_into=(pyo.Block, Disjunct)))
    fixed = {each: each.indicator_var.value for each in disjuncts if each.indicator_var.fixed}
    values = []
    for chosen in _selections(model):
        if any((each in chosen) != wanted for each, wanted in fixed.items()):
            continue
        for each in disjuncts:
            each.indicator_var.fix(each in chosen)
        if _logic_can_hold([model, *chosen]):
            values.append(_optimum_of(_active(pyo.Constraint, [model, *chosen]), objective))
    best = min if objective.sense == pyo.minimize else max
    return best((each for each in values if each is not None), default=None)


def _active(kind, blocks):
    return [each for block in blocks for each in block.component_data_objects(kind, active=True)]


def _selections(block):
    options = [list(_ways(each)) for each in _active(Disjunction, [block])]
    return [list(itertools.chain(*ways)) for ways in itertools.product(*options)]


def _ways(disjunction):
    terms = [each for each in disjunction.disjuncts if each.active]
    for size in range(1, 2 if disjunction.xor else len(terms) + 1):
        for subset in itertools.combinations(terms, size):
            for inner in itertools.product(*map(_selections, subset)):
                yield sum(inner, list(subset))


def _logic_can_hold(blocks):
    propositions = [each.expr for each in _active(pyo.LogicalConstraint, blocks)]
    free = {id(v): v for each in propositions for v in identify_variables(each, False)}
    for truths in itertools.product((False, True), repeat=len(free)):
        for boolean, truth in zip(free.values(), truths, strict=True):
            boolean.set_value(truth)
        if all(pyo.value(each) for each in propositions):
            return True
    return False


def _optimum_of(constraints, objective):
    algebraic = pyo.ConcreteModel()
    algebraic.zero = pyo.Var(bounds=(0, 0))
    algebraic.objective = pyo.Objective(expr=objective.expr + algebraic.zero, sense=objective.sense)
    algebraic.rows = pyo.ConstraintList()
    for each in constraints:
        if not each.expr.is_fixed():
            algebraic.rows.add(each.expr)
        elif not pyo.value(each.expr):
            return None
    return optimum(algebraic)


def agree(found, expected, tolerance=1e-4):
    if found is None or expected is None:
        return found is expected
    return math.isclose(found, expected, rel_tol=tolerance, abs_tol=tolerance)
