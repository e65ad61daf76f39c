import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.drawing import draws
from tfgdp.blending.formulations.shares import largest_shares, reachable_range

# Section 3.2 of Chen and Maravelias.
EXAMPLE = [[-1, 2, 1], [1, -3, 2]]


def test_the_papers_first_pass():
    assert largest_shares(EXAMPLE, update=False) == pytest.approx([3 / 4, 1 / 3, 1 / 2])


def test_the_papers_update():
    assert largest_shares(EXAMPLE) == pytest.approx([3 / 4, 1 / 3, 1 / 3])


def test_a_limit_that_no_source_meets_leaves_no_share():
    assert largest_shares([[1, 2]]) == [0, 0]


def test_a_limit_that_is_only_just_met_leaves_only_the_sources_that_meet_it():
    assert largest_shares([[0, 2, 0]]) == [1, 0, 1]


def test_rounding_does_not_shut_out_the_one_mixture_that_hits_an_exact_quality():
    for target in np.linspace(0.11, 0.69, 59):
        above = [0.1 - target, 0.7 - target]
        rich = (target - 0.1) / 0.6
        assert largest_shares([above, [-x for x in above]]) == pytest.approx([1 - rich, rich])


def extreme(weights, misses):
    """The largest weighted sum of the shares of a mixture on specification, or None."""
    ones = [[1] * len(weights)]
    lp = linprog(-np.array(weights), A_ub=misses, b_ub=[0] * len(misses), A_eq=ones, b_eq=[1])
    return -lp.fun if lp.success else None


def tables(sources):
    tenths = st.integers(-9, 6).map(lambda n: n / 10)
    return st.lists(st.lists(tenths, min_size=sources, max_size=sources), min_size=1, max_size=4)


@draws(100)
@given(st.integers(1, 5).flatmap(tables))
def test_no_bound_is_below_the_lps(misses):
    shares = largest_shares(misses)
    for share, weights in zip(shares, np.eye(len(shares)), strict=True):
        assert (extreme(weights, misses) or 0) - 1e-9 <= share <= 1
    if (most := extreme(misses[0], misses)) is not None:
        low, high = reachable_range(misses[0], shares)
        assert low - 1e-9 <= -extreme([-x for x in misses[0]], misses) <= most + 1e-9 <= high + 2e-9


def test_the_reachable_range_by_hand():
    assert reachable_range([1, 3, 5], [0.5, 1, 0.25]) == pytest.approx((2, 3.5))
