"""The models and the checks that Pyomo holds its own transformations to."""

import inspect
import random

import pyomo.environ as pyo
import pytest
from pyomo.common import unittest
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.gdp.tests import common_tests, models

from tests.pyomo_arrays import from_model
from tests.reformulate.oracle import agree, enumerated_optimum, optimum, transformed, true_false
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

# Big-M and the hull refuse these too.
REFUSED = {
    "makeDisjunctInMultipleDisjunctions": "also in another Disjunction",
    "makeDuplicatedNestedDisjunction": "also in another Disjunction",
    "makeNetworkDisjunction": "of type Arc",
    "makeTwoTermDisj_IndexedConstraints": "has no lower bound",
}
# Enumeration takes too long on these, so their own objectives are used.
OPTIMA = {
    "make_non_nested_model_declaring_Disjuncts_on_each_other": 1020,  # as Pyomo's tests state
    "makeNonQuadraticNonlinearGDP": 2 ** (3 / 4),  # the most of b − a where a⁴ + b⁴ <= 1
}
BUILDERS = [
    name
    for name, builder in inspect.getmembers(models, inspect.isfunction)
    if builder.__module__ == models.__name__ and name not in REFUSED | OPTIMA
    if all(
        each.default is not each.empty for each in inspect.signature(builder).parameters.values()
    )
]
COMMON_CHECKS = [
    "Expression",
    "RangeSet",
    "blockData_targets_inactive",
    "block_data_target",
    "block_targets_inactive",
    "constraints_deactivated_indexedDisjunction",
    "deactivated_constraints",
    "deactivated_disjunctions",
    "deactivated_disjunct_leaves_nested_disjunct_active",
    "deactivated_disjuncts",
    "disjunct_mapping",
    "disjData_targets_inactive",
    "disjunctData_targets_inactive",
    "disjunctDatas_deactivated",
    "disjunct_targets_inactive",
    "disjunction_data_target_any_index",
    "disjunction_deactivated",
    "disjunction_target_err",
    "disjuncts_inactive_nested",
    "indexedBlock_targets_inactive",
    "do_not_transform_userDeactivated_indexedDisjunction",
    "indexedDisj_only_targets_transformed",
    "indexedDisj_targets_inactive",
    "indexed_block_target",
    "indexed_xor_constraints",
    "indicator_vars",
    "indexed_xor_constraints_with_targets",
    "nested_disjunction_target",
    "only_targets_get_transformed",
    "only_targets_inactive",
    "partial_deactivate_indexed_disjunction",
    "silly_target",
    "simple_block_target",
    "target_appears_twice",
    "target_not_a_component_error",
    "targets_cannot_be_cuids",
    "trans_block_created",
    "three_term_xor_constraint",
    "transform_block_data",
    "transformation_simple_block",
    "xor_constraint",
    "transformed_model_pickles",
    "unique_reference_to_nested_indicator_var",
    "warn_for_untransformed",
    "xor_constraint_added",
    "xor_constraint_mapping",
    "xor_constraint_mapping_two_disjunctions",
]


def with_objective(name):
    """The model with a linear objective that pulls on each bounded variable."""
    model, draw = getattr(models, name)(), random.Random(name)
    for objective in model.component_objects(pyo.Objective):
        objective.deactivate()
    variables = model.component_data_objects(pyo.Var, descend_into=(pyo.Block, Disjunct))
    pulls = sum(draw.uniform(-1, 1) * each for each in variables if None not in each.bounds)
    model.pull = pyo.Objective(expr=pulls)
    return model


@pytest.mark.parametrize("name", BUILDERS)
def test_optimum_is_that_of_enumeration(name):
    expected = enumerated_optimum(with_objective(name))
    for method in ("plugin", "free"):
        # Where two circles just touch, a row missed by 1e-6 moves the point by 1e-3.
        assert agree(optimum(transformed(with_objective(name), method)), expected, tolerance=1e-3)


@pytest.mark.parametrize(("name", "expected"), OPTIMA.items())
def test_known_optimum(name, expected):
    outcome = run(from_model(true_false(getattr(models, name)())), Settings())
    assert outcome.status == "optimal"
    assert agree(outcome.objective, expected)


@pytest.mark.parametrize("check", COMMON_CHECKS)
def test_common_check(check):
    getattr(common_tests, f"check_{check}")(unittest.TestCase(), "true_false")


def test_create_using_gives_what_apply_to_does():
    model = models.makeNestedDisjunctions()
    common_tests.diff_apply_to_and_create_using(unittest.TestCase(), model, "gdp.true_false")


@pytest.mark.parametrize(("name", "cause"), REFUSED.items())
def test_what_pyomo_refuses_is_refused_with_the_cause(name, cause):
    with pytest.raises(GDP_Error, match=cause):
        true_false(getattr(models, name)())
