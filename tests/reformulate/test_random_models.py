"""Every method against enumeration, and the relaxation against the hull's."""

import itertools
import random

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

from tests.drawing import seeds
from tests.reformulate.oracle import (
    METHODS,
    agree,
    enumerated_optimum,
    optimum,
    relaxed_optimum,
    transformed,
    true_false,
)
from tests.reformulate.random_models import random_model, random_proposition, wide_model


@pytest.mark.parametrize("nonlinear", [False, True])
@pytest.mark.parametrize("seed", [*seeds(9, first=10), 120, 164, 166])
def test_every_method_finds_the_enumerated_optimum(seed, nonlinear):
    expected = enumerated_optimum(random_model(seed, nonlinear))
    found = {each: optimum(transformed(random_model(seed, nonlinear), each)) for each in METHODS}
    assert all(agree(each, expected) for each in found.values()), (expected, found)


@pytest.mark.parametrize("seed", seeds(8))
def test_every_method_finds_the_optimum_among_many_terms(seed):
    expected = enumerated_optimum(wide_model(seed))
    found = {each: optimum(transformed(wide_model(seed), each), "highs") for each in METHODS}
    assert all(agree(each, expected) for each in found.values()), (expected, found)


@pytest.mark.parametrize("seed", seeds(40))
def test_linear_relaxation_is_as_tight_as_the_hull(seed):
    def model():
        made = random_model(seed, nonlinear=False, inclusive=False)
        return wide_model(seed) if seed % 4 == 0 else made

    hull = relaxed_optimum(transformed(model(), "hull"))
    ours = relaxed_optimum(true_false(model()))
    assert ours is None or (hull is not None and ours >= hull - 1e-6)


@pytest.mark.parametrize("seed", seeds(30))
def test_logic_allows_just_the_truths_that_satisfy_it(seed):
    model = pyo.ConcreteModel()
    model.truth = pyo.BooleanVar(range(3))
    atoms = list(model.truth.values())
    model.logic = pyo.LogicalConstraint(expr=random_proposition(random.Random(seed), atoms, 3))
    model.mention = pyo.LogicalConstraint(range(3), rule=lambda _, i: atoms[i] | ~atoms[i])
    model.x = pyo.Var(bounds=(0, 1))
    model.either = Disjunction(expr=[[model.x == 0], [model.x == 1]])
    model.objective = pyo.Objective(expr=model.x)
    true_false(model)
    for truths in itertools.product((False, True), repeat=3):
        for atom, truth in zip(atoms, truths, strict=True):
            atom.set_value(truth)
            atom.get_associated_binary().fix(int(truth))
        assert (optimum(model, "highs") is not None) == pyo.value(model.logic.expr)
