"""Hard rule files. Line 1 of each works out by hand the answer that line 2 states."""

from pathlib import Path

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import tfgdp

CASES = sorted((Path(__file__).parent / "cases").glob("*.rules"))


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull"])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path, method):
    expected = path.read_text(encoding="utf-8").splitlines()[1].removeprefix("# expect: ")
    result = tfgdp.solve(tfgdp.load(path), method=method, time_limit=60)
    if expected in ("infeasible", "unbounded"):
        assert result.status == expected
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(expected), rel=1.1e-4, abs=1.1e-4)


@pytest.mark.parametrize(("case", "best"), [("huge-objective", 4.5e12), ("approached-steeply", 5)])
@pytest.mark.needs("glpk")
def test_the_coarse_tolerances_of_glpk_give_no_false_bound(case, best):
    rules = tfgdp.load(Path(__file__).parent / "cases" / f"{case}.rules")
    result = tfgdp.solve(rules, method="bigm", solver="glpk")
    assert result.status != "infeasible"
    assert result.bound is None or result.bound >= best * (1 - 1e-6)


def test_a_value_approached_at_zero_over_zero_is_not_beaten_by_a_tolerance():
    """x/y is at most 1, so the objective approaches 1 as y goes to 0."""
    result = tfgdp.solve(tfgdp.parse("var x, y in [0, 1]\nrequire x <= y\nmaximize x/y - y"))
    assert result.objective == pytest.approx(1, abs=2e-4)


@pytest.mark.parametrize(("case", "best"), [("tiny-cube", 6), ("tiny-product", 2)])
def test_tiny_variables_of_a_pyomo_model_do_not_make_it_infeasible(case, best):
    model = tfgdp.load(Path(__file__).parent / "cases" / f"{case}.rules").to_pyomo()
    result = tfgdp.solve(model)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1.1e-4))


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull"])
@pytest.mark.parametrize("unit", [1e-6, 1e-8, 1e-10])
def test_a_linear_pyomo_model_has_the_same_optimum_in_tiny_units(unit, method):
    """Each term caps x + y, at 1 + 5 or at 5 + 2."""
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 5 * unit)), pyo.Var(bounds=(0, 5 * unit))
    x, y = model.x / unit, model.y / unit
    model.mode = Disjunction(expr=[[x <= 1], [x >= 4, y <= 2]])
    model.gain = pyo.Objective(expr=x + y, sense=pyo.maximize)
    result = tfgdp.solve(model, method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(7))


@pytest.mark.parametrize("as_pyomo", [False, True])
@pytest.mark.parametrize("unit", [1e5, 1e7, 1e9])
@pytest.mark.parametrize(
    ("lines", "best"),
    [
        ("require x^2 + y^2 <= 8\nmaximize x + y", 4),
        ("require x^3 + y^3 <= 16\nmaximize x + y", 4),
        ("require x*y >= 4\nminimize x + y", 4),
        ("if x*y >= 4 then fee = 0 else fee = 9\nminimize x + y + fee", 4),
        ("either:\nrequire x <= 1\nor:\nrequire x*y*y <= 4\nend\nmaximize x + y/2", 5 + 0.2**0.5),
    ],
)
def test_a_nonlinear_model_has_the_same_optimum_in_large_units(lines, best, unit, as_pyomo):
    """As for a pressure in Pa, which a correlation takes in bar."""
    inputs = f"var p, q in [0, {5 * unit}]\nx = p/{unit}\ny = q/{unit}\n"
    rules = tfgdp.parse(inputs + lines)
    result = tfgdp.solve(rules.to_pyomo() if as_pyomo else rules, time_limit=20)
    assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=2e-4))


def test_a_small_lp_that_presolve_calls_infeasible_is_solved():
    """The first block is the better one. At x = 5e5, its row allows y/1e-8 = 2·(10 − limit)."""
    limit = 8.298888803852519
    rules = tfgdp.parse(f"""var x in [0, 5e5]
var y in [0, 5e-8]
either:
    require 0.5*(y/1e-8) - 2*(x/1e5) <= -{limit}
or:
    require 0.5*(y/1e-8) - 2*(x/1e5) <= -6.175156442955208
    require 0.5*(x/1e5) - y/1e-8 <= -4.744309739022602
end
maximize 0.5*(x/1e5) + y/1e-8""")
    result = tfgdp.solve(rules.to_pyomo())
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.5 + 2 * (10 - limit)))
