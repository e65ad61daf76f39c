"""One suite for every solver. The expected values are worked out by hand or by enumeration."""

import itertools
import math

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawing import draws
from tests.pyomo_arrays import from_model
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Deadline, Settings
from tfgdp.solve.solvers import NonlinearError, check_solver, glpk, run

INF = math.inf
INCLUDED = ["highs", "scip", "glpk"]
OWN_DRIVERS = [*INCLUDED, "cbc", "cplex", "gurobi", "xpress"]
every_solver = pytest.mark.parametrize("solver", [*OWN_DRIVERS, "appsi_highs", "scip_direct"])
own_drivers = pytest.mark.parametrize("solver", OWN_DRIVERS)


def problem(bounds, cost, rows=(), integer=False, **more):
    lower, upper = np.array(bounds, float).T
    rows = Rows.of((dict(enumerate(row)), low, high) for low, row, high in rows)
    return AlgebraicModel(
        lower, upper, np.full(len(lower), integer), np.array(cost, float), rows, **more
    )


def knapsack(integer=True):
    """The best load is items 1 and 2, worth 220. With fractions it is 240."""
    rows = [(-INF, [10, 20, 30], 50)]
    return problem([(0, 1)] * 3, [60, 100, 120], rows, integer, offset=5.0, maximize=True)


@every_solver
@pytest.mark.parametrize(
    ("integer", "best", "point"), [(True, 225, [0, 1, 1]), (False, 245, [1, 1, 2 / 3])]
)
def test_a_maximum_with_an_offset_is_proved_in_silence(solver, integer, best, point, capfd):
    outcome = run(knapsack(integer), Settings(solver))
    assert (outcome.status, outcome.solver) == ("optimal", solver)
    assert (outcome.objective, outcome.bound) == pytest.approx((best, best))
    assert outcome.point == pytest.approx(point)
    assert capfd.readouterr() == ("", "")


@every_solver
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize(
    ("bounds", "rows", "status"),
    [
        ([(0, 1), (0, 1)], [(3, [1, 1], INF)], "infeasible"),
        ([(0, INF), (0, INF)], [(-INF, [1, -1], 1)], "unbounded"),
        ([(0, INF), (0, 5)], [], "unbounded"),
        # The first variable may grow for ever, but the others have no value.
        (
            [(0, INF), (-INF, INF), (0, INF)],
            [(1, [0, 1, -1], INF), (1, [0, -1, 1], INF)],
            "infeasible",
        ),
    ],
)
def test_infeasible_and_unbounded_are_told_apart(solver, integer, bounds, rows, status, capfd):
    cost = [-1] + [0] * (len(bounds) - 1)
    outcome = run(problem(bounds, cost, rows, integer), Settings(solver))
    assert (outcome.status, outcome.objective, outcome.point) == (status, None, None)
    assert capfd.readouterr() == ("", "")


@own_drivers
def test_integers_take_fractional_bounds(solver):
    assert run(problem([(0.5, 3.7)], [-1], integer=True), Settings(solver)).objective == -3
    assert run(problem([(0.2, 0.7)], [-1], integer=True), Settings(solver)).status == "infeasible"


@own_drivers
def test_no_time_is_not_infeasible(solver):
    assert run(knapsack(), Settings(solver, Deadline(0))).status == "unknown"


@every_solver
@pytest.mark.parametrize("integer", [False, True])
def test_a_cutoff_admits_only_better_points(solver, integer):
    assert run(knapsack(integer), Settings(solver), cutoff=200).status == "optimal"
    outcome = run(knapsack(integer), Settings(solver), cutoff=250)
    assert (outcome.status, outcome.point) == ("cutoff", None)
    assert outcome.bound >= 225


@own_drivers
def test_listeners_hear_improving_points_and_valid_bounds(solver):
    points, bounds = [], []
    run(knapsack(), Settings(solver), np.array([1.0, 0, 0]), points.append, bounds.append)
    worths = [knapsack().objective_at(point) for point in points]
    assert worths == sorted(set(worths)) and worths[-1] == 225
    assert all(bound >= 225 - 1e-6 for bound in bounds)


@own_drivers
def test_an_error_in_a_listener_reaches_the_caller(solver):
    with pytest.raises(ZeroDivisionError):
        run(knapsack(), Settings(solver), on_solution=lambda point: 1 / 0)


@own_drivers
@pytest.mark.parametrize("start", [[1, 1, 1], [math.nan, 1], [7, -3, 0.5]])
def test_a_bad_or_partial_start_does_no_harm(solver, start):
    assert run(knapsack(), Settings(solver), np.array(start, float)).objective == 225


@own_drivers
@pytest.mark.parametrize(
    ("case", "best"),
    [
        (problem([(0, 1e12)], [-1e-10]), -100),
        (problem([(0, 1e12)], [-1], [(-INF, [1e-10], 5)]), -5e10),
        (problem([(0, 10), (0, 10)], [-1, -1], [(-INF, [1e15, 2e15], 4e15)]), -4),
    ],
)
def test_very_small_and_large_coefficients_count(solver, case, best):
    assert run(case, Settings(solver)).objective == pytest.approx(best)


@own_drivers
def test_a_limit_that_solvers_take_as_infinite_is_not_called_unbounded(solver):
    with pytest.raises(TfgdpError, match=r"1e\+25"):
        run(problem([(0, 1e25)], [-1]), Settings(solver))


@own_drivers
@draws(25)
@given(st.integers(0, 10**6), st.booleans())
def test_integer_programs_agree_with_enumeration(solver, seed, maximize):
    random = np.random.default_rng(seed)
    matrix, cost = random.integers(-4, 5, (3, 4)), random.integers(-9, 10, 4)
    sides = random.integers(-4, 5, 3)
    rows = [(side, row, side + 2) for row, side in zip(matrix, sides, strict=True)]
    values = [
        cost @ point
        for point in itertools.product(range(-1, 3), repeat=4)
        if all(low <= row @ point <= high for low, row, high in rows)
    ]
    best = (max if maximize else min)(values, default=None)
    outcome = run(problem([(-1, 2)] * 4, cost, rows, True, maximize=maximize), Settings(solver))
    assert outcome.status == ("optimal" if values else "infeasible")
    assert outcome.objective == pytest.approx(best)


def curve(function, lower, upper, sense=pyo.minimize):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(lower, upper))
    model.objective = pyo.Objective(expr=function(model.x) + 1, sense=sense)
    return model


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize(
    "function",
    [
        *(getattr(pyo, name) for name in ["exp", "log", "log10", "sqrt", "sin", "cos", "tan"]),
        *(getattr(pyo, name) for name in ["asin", "acos", "atan", "sinh", "cosh", "tanh"]),
        *(pyo.asinh, pyo.atanh, lambda x: pyo.acosh(x + 1), lambda x: abs(x - 0.5)),
        *(lambda x: x**x, lambda x: 2**x, lambda x: 1 / x, lambda x: (x - 0.5) ** 3),
        *(lambda x: x * (1 - x), lambda x: 3 * x * pyo.log(x) - 2 * x**0.3 / (1 + x)),
    ],
)
def test_scip_finds_the_extremes_that_a_scan_finds(function, sense, capfd):
    scanned = [pyo.value(function(x)) + 1 for x in np.linspace(0.1, 0.9, 801).tolist()]
    outcome = run(from_model(curve(function, 0.1, 0.9, sense)), Settings())
    assert (outcome.status, outcome.solver) == ("optimal", "scip")
    best = min(scanned) if sense == pyo.minimize else max(scanned)
    assert outcome.objective == pytest.approx(best, rel=2e-4, abs=1e-5)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["highs", "glpk", "appsi_highs"])
def test_a_linear_solver_names_the_row_that_it_cannot_take(solver):
    model = curve(lambda x: x, 0, 2)
    model.circle = pyo.Constraint(expr=model.x**2 >= 1)
    with pytest.raises(NonlinearError, match="`circle` is nonlinear") as caught:
        run(from_model(model), Settings(solver))
    assert caught.value.constraint is model.circle


@pytest.mark.needs("glpk")
def test_glpk_is_found_off_the_path(monkeypatch):
    monkeypatch.setenv("PATH", "")
    glpk.executable.cache_clear()
    assert run(knapsack(), Settings("GLPK")).objective == 225


def test_an_unknown_solver_gets_a_suggestion_and_no_log(capfd):
    with pytest.raises(TfgdpError, match="Did you mean `highs`"):
        check_solver("higs")
    assert capfd.readouterr() == ("", "")
