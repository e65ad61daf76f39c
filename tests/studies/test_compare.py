from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import tfgdp
from tfgdp.solve.result import Result
from tfgdp.studies import compare as module
from tfgdp.studies.compare import Trial, disagreements


def two_boxes():
    """The hull of the boxes has the same least y - x as they have, -2. Big-M's is looser."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10), initialize=7), pyo.Var(bounds=(0, 10))
    m.choice = Disjunction(expr=[[m.x <= 3, m.y >= 1], [m.x <= 9, m.y >= 8]])
    m.cost = pyo.Objective(expr=m.y - m.x)
    return m


def test_a_pyomo_model_is_measured_and_left_as_it_is():
    model = two_boxes()
    comparison = tfgdp.compare(model)
    trials = {trial.method: trial for trial in comparison.trials}
    assert comparison.agree and list(trials) == ["true-false", "bigm", "hull", "auto"]
    assert [trial.result.objective for trial in trials.values()] == pytest.approx([-2] * 4)
    assert (trials["true-false"].root_bound, trials["hull"].root_bound) == pytest.approx((-2, -2))
    # With a share s of the first box, x = min(10 - 7s, 9 + s) and y = max(s, 8 - 8s). s is 8/9.
    assert trials["bigm"].root_bound == pytest.approx(-26 / 9)
    assert (trials["bigm"].variables, trials["bigm"].discrete, trials["bigm"].rows) == (4, 2, 5)
    assert model.choice.active and (model.x.value, model.y.value) == (7, None)
    assert "The methods agree." in str(comparison) and "<table" in comparison._repr_html_()


def test_a_method_that_true_false_stands_in_for_says_so():
    model = two_boxes()
    model.logs = Disjunction(expr=[[model.x >= 1, pyo.log(model.x) <= model.y], [model.x <= 0]])
    (trial,) = tfgdp.compare(model, ["bigm"]).trials
    assert "1 of 2 disjunctions" in trial.notes[0]


def answer(objective, bound=None):
    return Result("feasible", objective, bound, checked=True)


@pytest.mark.parametrize(
    ("first", "second", "maximize", "agree"),
    [
        (answer(5, 5), answer(6, 6), False, False),
        (answer(5, 5), answer(6, 6), True, False),
        (answer(5, 5), answer(5.00001, 5.00001), False, True),
        (answer(5, 5), answer(9, 2), False, True),
        (answer(5, 5), Result("unknown", bound=7), True, True),
        (answer(5, 5), Result("unknown", bound=7), False, False),
        (answer(None), Result("infeasible"), False, False),
        (Result("unbounded"), answer(5, 5), False, False),
        (Result("unbounded"), Result("infeasible"), False, False),
        (Result("infeasible"), Result("unknown"), False, True),
    ],
)
def test_only_a_contradiction_is_a_disagreement(first, second, maximize, agree):
    found = list(disagreements([Trial("a", first), Trial("b", second)], maximize, 1e-4))
    assert (not found) == agree


def test_the_command_gives_a_record_for_each_method(cli, examples):
    ran = cli("compare", examples / "formulation.rules", "--json")
    assert (ran.code, ran.err, ran.json["agree"]) == (0, "", True)
    assert [each["objective"] for each in ran.json["methods"]] == pytest.approx([7.56] * 4)
    assert all(each["root_bound"] <= 7.56 + 1e-6 for each in ran.json["methods"])


def test_a_wrong_method_is_loud(cli, examples, monkeypatch):
    def solve_with(model, method, *more, **options):
        result = right(model, method, *more, **options)
        return replace(result, objective=16.0, bound=16.0) if method == "hull" else result

    right = module.solve_with
    monkeypatch.setattr(module, "solve_with", solve_with)
    ran = cli("compare", examples / "closed-threshold.rules", "--json")
    assert (ran.code, ran.json["agree"]) == (1, False)
    assert "DISAGREE" in ran.err and "worth 15, but hull has a bound of 16" in ran.err


@pytest.mark.needs("glpk")
def test_bad_input_is_an_error_and_no_time_is_no_verdict(cli, examples):
    ran = cli("compare", examples / "power-cost.rules", "--solver", "glpk")
    assert ran.code == 2 and "power-cost.rules:8" in ran.err
    ran = cli("compare", examples / "power-cost.rules", "--time-limit", 0)
    assert ran.code == 1 and "no proof from true-false, bigm, hull, auto" in ran.out


def test_rules_in_a_model_are_measured_as_they_are_solved():
    """Without the margin of the strict test, and with the present value of a Param."""
    m = pyo.ConcreteModel()
    m.x, m.limit = pyo.Var(bounds=(0, 10)), pyo.Param(initialize=4, mutable=True)
    rules = tfgdp.parse("param limit\nvar x\nif x > limit then fee = 0 else fee = 100")
    m.rules = rules.block(x=m.x, limit=m.limit, margin=0.5)
    m.cost = pyo.Objective(expr=m.x + m.rules.fee)
    for limit in (4, 5):
        m.limit = limit
        comparison = tfgdp.compare(m)
        assert comparison.agree
        for trial in comparison.trials:
            assert (trial.root_bound, trial.result.objective) == pytest.approx((limit,) * 2, 1e-4)
