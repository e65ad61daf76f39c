"""Answers that owe nothing to a reformulation, and ways to solve what one makes."""

import itertools
import math

import pyomo.environ as pyo
import pytest
from pyomo.core import is_fixed
from pyomo.core.expr import PowExpression, RangedExpression, identify_variables
from pyomo.gdp import Disjunct, Disjunction

import tfgdp
import tfgdp.plugin
from tfgdp.compile import reformulate
from tfgdp.pyomo_io.expression_writer import to_pyomo, to_relation
from tfgdp.pyomo_io.locking import working_on_pyomo_model
from tfgdp.pyomo_io.reading.whole_model import read_model

METHODS = ("plugin", "free", "true-false", "bigm", "hull", "auto", "plugin-auto")
# Pyomo has had `scip_direct` since 6.11, and the first versions of 6.9 have no `highs`.
HAS_SCIP = "scip_direct" in pyo.SolverFactory
HIGHS = "highs" if "highs" in pyo.SolverFactory else "appsi_highs"
needs_scip = pytest.mark.skipif(not HAS_SCIP, reason="this Pyomo has no scip_direct")
_SCIP = {
    "display/verblevel": 0,
    "limits/absgap": 1e-6,
    "heuristics/mpec/freq": -1,
}


def true_false(model, **options):
    pyo.TransformationFactory("gdp.true_false").apply_to(model, **options)
    return model


def transformed(model, method):
    """`method` is one of `compile.METHODS`, or `plugin`, `plugin-auto` or `free`."""
    if method == "plugin-auto":
        return true_false(model, method="auto")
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
    if not HAS_SCIP:
        return _optimum_on_older_pyomo(model, solver)
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.contrib.solver.common.results import TerminationCondition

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


def _optimum_on_older_pyomo(model, solver):
    if solver != "highs":
        result = tfgdp.solve(model, gap=1e-7)
        assert result.status in ("optimal", "infeasible")
        return result.objective
    highs = pyo.SolverFactory("appsi_highs")
    results = highs.solve(model, load_solutions=False)
    if results.solver.termination_condition == pyo.TerminationCondition.infeasible:
        return None
    pyo.assert_optimal_termination(results)
    highs.load_vars()
    return pyo.value(_active(pyo.Objective, [model])[0])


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
    for relation in itertools.chain(*map(_relations_of, constraints)):
        if not relation.is_fixed():
            algebraic.rows.add(relation)
        elif not pyo.value(relation):
            return None
    return optimum(algebraic)


def _relations_of(constraint):
    """The constraint as relations that SCIP is sure to hold to.

    Through `scip_direct`, a ranged nonlinear row can lose its constant on one side. And SCIP may
    give a fractional power a value where its base is negative.
    """
    relation = constraint.expr
    if isinstance(relation, RangedExpression):
        lower, body, upper = relation.args
        yield from (lower <= body, body <= upper)
    else:
        yield relation
    nodes = [relation]
    for node in nodes:
        nodes += [each for each in getattr(node, "args", ()) if hasattr(each, "args")]
        if isinstance(node, PowExpression) and is_fixed(node.args[1]):
            base, exponent = node.args
            if pyo.value(exponent) % 1 and not is_fixed(base):
                yield base >= 0


def agree(found, expected, tolerance=1e-4):
    if found is None or expected is None:
        return found is expected
    return math.isclose(found, expected, rel_tol=tolerance, abs_tol=tolerance)
