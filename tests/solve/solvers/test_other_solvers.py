"""Solvers that do not come with tfgdp, from the rules to the answer. Each is skipped if missing."""

import math
from pathlib import Path

import pyomo.environ as pyo
import pytest

import tfgdp

CASES = Path(__file__).parents[1] / "cases"
GLOBAL = ["gurobi", "xpress"]


def rules(text):
    return tfgdp.parse(f"var x, y in [0, 5]\n{text}")


@pytest.mark.parametrize(
    "solver",
    [
        *("cbc", "CPLEX", "cplex_direct", "cplex_persistent", "appsi_cplex"),
        *("gurobi", "gurobi_persistent", "appsi_gurobi", "xpress_persistent"),
    ],
)
def test_each_name_solves_and_prints_only_the_json(solver, cli, examples):
    ran = cli("solve", examples / "formulation.rules", "--solver", solver, "--json")
    assert (ran.json["status"], ran.json["objective"]) == ("optimal", pytest.approx(7.56))
    assert ran.err == ""


@pytest.mark.parametrize("solver", ["cplex", *GLOBAL])
@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("minimize (x - 1)^2", 0),
        ("minimize (x + y - 1)^2 + (x - 2)^2 + 3*y^2", 0.5),  # at 1.5, 0
        ("minimize x*x - x*y + y*y - 3*x", -3),  # at 2, 1
        ("maximize 3*x - (x + 1)*(y - 1) - x^2 - y^2", 5),  # at 2, 0
        ("require x^2 + x*y + y^2 <= 3\nmaximize x + y", 2),  # at 1, 1
        ("if x > 2 then c = (x - y)^2 + x else c = 4\nminimize c + y", 3.75),  # at 2, 1.5
    ],
)
def test_convex_quadratic_rules_are_proved(solver, text, best):
    result = tfgdp.solve(rules(text), solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=5e-4))


@pytest.mark.parametrize("solver", ["cplex", *GLOBAL])
def test_a_pyomo_model_keeps_its_quadratic_objective(solver):
    model = pyo.ConcreteModel()
    model.x, model.n = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5), domain=pyo.Integers)
    x, n = model.x, model.n
    model.cost = pyo.Objective(expr=x**2 - x * n + n**2 - 3 * x + 7)  # least at 2, 1
    result = tfgdp.solve(model, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(4, abs=5e-4))


@pytest.mark.parametrize("solver", GLOBAL)
@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("require x*y <= 4\nmaximize x + y", 5.8),
        ("require x*y >= 4\nminimize x + y", 4),
        ("minimize exp(x) - 3*x + log(y + 1)", 3 - 3 * math.log(3)),
        ("maximize sin(x) * y / (1 + y)", 5 / 6),
    ],
)
def test_nonconvex_rules_are_proved(solver, text, best):
    result = tfgdp.solve(rules(text), solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, abs=5e-4))


@pytest.mark.parametrize("solver", ["cplex"])
@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("maximize x*y", "product is not convex"),
        ("maximize x^2 - y", "power is not convex"),
        ("require x*y <= 4\nmaximize x + y", "product is not convex"),
        ("minimize exp(x) - 3*x", "exp is not quadratic"),
    ],
)
def test_a_convex_solver_points_at_what_it_cannot_take(solver, text, fault):
    with pytest.raises(tfgdp.TfgdpError, match=f":3:.*convex quadratic models only.*{fault}"):
        tfgdp.solve(rules(f"require y^2 <= 24\n{text}"), solver=solver)


@pytest.mark.parametrize("solver", ["ipopt", "bonmin"])
def test_a_local_solver_proves_nothing(solver):
    result = tfgdp.solve(rules("minimize (x - 1)^2 + y"), solver=solver)
    assert (result.status, result.bound) == ("feasible", None)
    assert result.objective == pytest.approx(0, abs=1e-5)
    no_point = rules("require x*y >= 7\nrequire x + y <= 5\nminimize x")  # x*y is at most 6.25
    assert tfgdp.solve(no_point, solver=solver).status == "unknown"


@pytest.mark.parametrize("solver", ["cbc", "cplex", *GLOBAL])
@pytest.mark.parametrize(
    ("case", "best"), [("huge-fixed-charge", 103), ("threshold-just-missed", 1)]
)
def test_nearly_whole_binaries_give_no_false_proof(solver, case, best):
    result = tfgdp.solve(tfgdp.load(CASES / f"{case}.rules"), solver=solver)
    assert result.status in ("optimal", "feasible")
    assert result.status == "feasible" or result.objective == pytest.approx(best)


@pytest.mark.parametrize("solver", ["cplex", "gurobi_direct"])
def test_a_network_is_solved(solver, cli, examples):
    ran = cli("blend", "solve", examples / "networks/haverly1.toml", "--solver", solver, "--json")
    assert (ran.json["status"], ran.json["objective"]) == ("optimal", pytest.approx(400, abs=0.05))
