import pytest

import tfgdp
from tfgdp.studies.profiles import profile


def profile_at(text, x):
    rules = tfgdp.parse(text)
    return profile(rules._program, rules.evaluate(x=x)._run, "x", 600)


def test_a_jump_is_found_between_grid_points_and_a_kink_is_none():
    text = (
        "var x in [0, 10]\ny = x\nif x >= 2 then y = 2\nif x > 3.14159 then y = 7\nminimize y + x"
    )
    (jump,) = profile_at(text, 1).jumps()
    assert jump == pytest.approx((3.14159, 5.14159, 10.14159))


def test_a_branch_narrower_than_the_grid_is_found_between_two_others():
    text = (
        "var x in [0, 10]\nif x < 5.01 then y = 0\nelse if x < 5.011 then y = 9\nelse y = 1\n"
        "maximize y"
    )
    assert [jump[1:] for jump in profile_at(text, 1).jumps()] == [(0, 9), (9, 1)]


def test_where_the_objective_has_no_value_there_is_a_gap_and_no_jump():
    curve = profile_at("var x in [-3, 3]\nrequire x >= 0\nminimize x + sqrt(x^2 - 1)", 2)
    assert curve.jumps() == []
    assert [piece[0].feasible for piece in curve.pieces] == [False, True]
    assert (curve.pieces[0][-1].x, curve.pieces[1][0].x) == pytest.approx((-1, 1), abs=1e-6)


def test_an_input_from_a_list_is_run_at_each_of_its_members_and_nowhere_else():
    curve = profile_at("var x in {1, 2.37, 7.31, 10}\nminimize 2*x", 1)
    points = [(point.x, point.objective) for piece in curve.pieces for point in piece]
    assert points == [(1, 2), (2.37, 4.74), (7.31, 14.62), (10, 20)]
