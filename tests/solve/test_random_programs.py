"""Every method against the interpreter, on programs that nobody wrote."""

from itertools import product
from unittest.mock import patch

import pytest

import tfgdp
from tests.drawing import seeds
from tests.solve.random_formulations import FormulatingWriter
from tests.solve.random_programs import PlanningWriter, Writer

METHODS = ["true-false", "bigm", "hull"]


def best_sampled(rules, sign, points):
    runs = map(rules.evaluate, points)
    return min((sign * run.objective for run in runs if run.feasible), default=None)


def check_program(seed, nonlinear, methods=METHODS, kind=Writer):
    writer = kind(seed, nonlinear)
    text, points = writer.program(), writer.sample_points(seed)
    rules, sign = tfgdp.parse(text), -1 if "maximize" in text else 1
    sampled = best_sampled(rules, sign, points)
    found = []
    trials = [*((rules, method) for method in methods), (rules.to_pyomo(), methods[0])]
    for subject, method in trials:
        result = tfgdp.solve(subject, method, time_limit=60)
        if result.status == "infeasible":
            assert sampled is None, text
            continue
        assert result.status == "optimal", (method, text)
        inputs = {name: result.values[name] for name in points[0]}
        blocks = {b["line"]: b["taken"] for b in result.branches if isinstance(b["taken"], int)}
        again = rules.evaluate(inputs, choose=blocks)
        assert again.objective == result.objective, text
        assert dict(again).items() <= result.values.items(), text
        assert all(miss["by"] < 1e-5 for miss in again.missed), text
        if sampled is not None:
            room = 1e-6 * max(1, abs(sampled))
            assert sign * result.bound <= sampled + room, (method, text)
        found.append(result.objective)
    assert len(found) in (0, len(trials)), text
    assert found == pytest.approx(found[:1] * len(found), rel=2e-4, abs=2e-4), text


@pytest.mark.parametrize(
    ("nonlinear", "seed"), [*product([False], seeds(25)), *product([True], seeds(10))]
)
def test_the_answer_replays_and_no_sampled_point_beats_it(nonlinear, seed):
    check_program(seed, nonlinear)


@pytest.mark.parametrize("seed", seeds(30))
def test_each_simplification_is_exact(seed):
    with patch("tfgdp.lowering.simplification.piecewise._MANY_DISJUNCTIONS", 0):
        check_program(seed, False, kind=PlanningWriter)


@pytest.mark.parametrize("seed", seeds(25))
def test_a_statement_that_is_lowered_alone_and_copied_is_exact(seed):
    with patch("tfgdp.lowering.translation.repeats._TIMES_BEFORE_COPYING", 0):
        check_program(seed, False, methods=["true-false"], kind=PlanningWriter)


def test_a_nonlinear_threshold_is_passed_where_other_tests_have_no_room():
    check_program(2011, nonlinear=True, methods=["true-false"])


@pytest.mark.parametrize("seed", seeds(15))
def test_each_form_for_formulators_is_exact(seed):
    check_program(seed, False, kind=FormulatingWriter)
