import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyomo.gdp import Disjunction

from tests.drawing import draws
from tests.pyomo_arrays import from_model
from tfgdp.bilinear import discretize, relax
from tfgdp.bilinear.radix import grid
from tfgdp.errors import TfgdpError
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


def rectangle(x=(0, 1), y=(0, 1)):
    """The largest x·y with x + y ≤ 0.9 is 0.45² = 0.2025."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=x), pyo.Var(bounds=y)
    model.fence = pyo.Constraint(expr=model.x + model.y <= 0.9)
    model.area = pyo.Objective(expr=model.x * model.y, sense=pyo.maximize)
    return model


def optimum(model):
    return run(from_model(model), Settings(solver="highs", gap=1e-9)).objective


def test_the_envelope_of_a_product_is_the_lesser_of_its_variables():
    relax(model := rectangle())
    assert optimum(model) == pytest.approx(0.45)


@pytest.mark.parametrize(
    ("base", "digits", "area"), [(10, 1, 0.4 * 0.5), (10, 2, 0.2025), (2, 1, 0.2), (2, 5, 0.2025)]
)
def test_a_restriction_finds_the_best_point_of_its_grid(base, digits, area):
    model = rectangle()
    discretize(model, [model.x], base=base, digits=digits, restrict=True)
    assert optimum(model) == pytest.approx(area)


@pytest.mark.parametrize(("base", "digits", "step"), [(10, 1, 0.1), (10, 3, 1e-3), (2, 7, 0.01)])
def test_a_relaxation_errs_by_at_most_a_quarter_of_a_step(base, digits, step):
    discretize(model := rectangle(), base=base, digits=digits)
    assert 0.2025 - 1e-7 <= optimum(model) <= 0.2025 + step / 4 + 1e-6


@pytest.mark.parametrize(("digits", "step"), [(4, 0.1), (7, 0.01), (10, 0.001)])
def test_base_two_has_the_decimal_steps_of_the_papers_table_7(digits, step):
    assert grid(0, 1, 2**digits).step == pytest.approx(step)


def test_binaries_grow_with_the_digits_and_not_with_the_points():
    discretize(model := rectangle(), base=2, digits=10)
    assert from_model(model).integer.sum() == 10


def test_a_restriction_reaches_the_upper_bound():
    model = rectangle()
    model.fence.deactivate()
    discretize(model, model.x, restrict=True)
    assert optimum(model) == pytest.approx(1)


def ranges():
    ends = st.integers(-300, 300).map(lambda n: n / 70)
    return st.tuples(ends, ends).map(sorted)


@draws(40)
@given(ranges(), ranges(), st.floats(0, 1), st.floats(0, 1), st.sampled_from([0, 2, 10]))
def test_a_relaxation_keeps_every_point(xs, ys, s, t, base):
    x, y = (low + round(share, 3) * (high - low) for (low, high), share in [(xs, s), (ys, t)])
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=tuple(xs)), pyo.Var(bounds=tuple(ys))
    model.rows = pyo.ConstraintList()
    model.rows.add(model.x * model.y == x * y)
    model.rows.add((x * x - 1, (model.x + 1) * (model.x - 1), x * x))
    model.rows.add(model.x == x)
    model.goal = pyo.Objective(expr=model.y)
    model.rows.add(model.y == y)
    discretize(model, base=base, digits=2) if base else relax(model)
    assert optimum(model) == pytest.approx(y)


def test_indexed_variables_in_blocks_share_one_grid_for_each_factor():
    model = pyo.ConcreteModel()
    model.share = pyo.Var([1], bounds=(0, 1))
    model.pool = pyo.Block()
    model.pool.flow = pyo.Var([1, 2, 3], bounds=(0, 2))
    model.pool.limit = pyo.Constraint(expr=model.share[1] <= 0.55)
    flows = sum(model.share[1] * flow for flow in model.pool.flow.values())
    model.goal = pyo.Objective(expr=flows, sense=pyo.maximize)
    discretize(model, [model.share], base=2, digits=4, restrict=True)
    assert from_model(model).integer.sum() == 4
    assert optimum(model) == pytest.approx(0.5 * 6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: m.y.setub(None), "`y` is in a bilinear term, and needs a finite upper bound"),
        (lambda m: m.fence.set_value(m.x * m.x * m.y <= 1), "`fence` is neither linear nor bil"),
        (lambda m: m.y.setlb(2), "`y` has a lower bound above its upper"),
    ],
)
def test_a_model_that_is_refused_is_left_as_it_was(change, message):
    change(model := rectangle())
    with pytest.raises(TfgdpError, match=message):
        relax(model)
    assert model.area.expr.polynomial_degree() == 2
    assert model.component("bilinear") is None


@pytest.mark.parametrize(
    "options", [{"base": 1}, {"digits": 0}, {"digits": 8}, {"variables": []}, {"variables": ["x"]}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(TfgdpError):
        discretize(rectangle(), **options)


@pytest.mark.parametrize("model", [None, pyo.AbstractModel()])
def test_what_is_not_a_concrete_model_is_refused(model):
    with pytest.raises(TfgdpError, match="concrete Pyomo model"):
        relax(model)


def test_a_product_with_a_binary_is_exact_without_a_grid():
    model = rectangle(x=(0, 0.777))
    model.y.domain = pyo.Binary
    model.fence.deactivate()
    discretize(model, restrict=True)
    assert from_model(model).integer.sum() == 1
    assert optimum(model) == pytest.approx(0.777)


def test_a_product_in_a_disjunct_is_replaced_where_it_stands():
    model = rectangle()
    model.fence.deactivate()
    model.choice = Disjunction(expr=[[model.x * model.y <= 0.3], [model.x + model.y <= 0.9]])
    discretize(model, restrict=True)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert optimum(model) == pytest.approx(0.3)
