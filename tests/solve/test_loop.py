"""The loop alone, with a replay that rejects given choices of binaries. Enumeration checks it."""

from itertools import product
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tfgdp.deadline import Deadline
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.solve.cuts import no_good
from tfgdp.solve.loop import Cut, Loop
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

CHOICES = list(product((0, 1), repeat=3))


class Rejecting:
    """Rejects some choices outright, and leaves others in doubt."""

    least_gap = 1e-9

    def __init__(self, sign, rejected, doubtful=()):
        self.sign, self.rejected, self.doubtful, self.best = sign, rejected, doubtful, None

    def best_objective(self):
        return self.best

    def solve(self, problem, settings, on_bound):
        return run(problem, settings, on_bound=on_bound, cutoff=self.best)

    def repair(self, problem, outcome):
        if tuple(outcome.point) not in (*self.rejected, *self.doubtful):
            self.best = outcome.objective

    def cut_off(self, problem, outcome, bound):
        in_doubt = tuple(outcome.point) in self.doubtful
        return Cut(no_good(range(3), outcome.point), bound if in_doubt else None)

    def wants_second_look(self, is_last_round):
        return True

    def gives_up(self, rounds):
        return False


def closed(costs, maximize, rejected, doubtful=()):
    problem = AlgebraicModel(np.zeros(3), np.ones(3), np.ones(3, bool), np.zeros(3))
    problem = problem.with_objective(np.array(costs, float), maximize=maximize)
    replayer, heard = Rejecting(problem.sign, rejected, doubtful), []
    loop = Loop(replayer, Deadline())
    loop.close_gap(problem, Settings(), heard.append)
    return replayer.best, loop.bound, heard


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.tuples(*[st.integers(-9, 9)] * 3), st.booleans(), st.sets(st.sampled_from(CHOICES)))
def test_the_best_choice_that_replays_is_found_and_no_bound_passes_it(costs, maximize, rejected):
    pick, sign = (max, -1) if maximize else (min, 1)
    expected = pick((np.dot(costs, c) for c in CHOICES if c not in rejected), default=None)
    best, bound, heard = closed(costs, maximize, rejected)
    assert best == expected
    assert bound == (sign * inf if expected is None else pytest.approx(expected))
    assert all(sign * each <= sign * bound + 1e-6 for each in heard)


def test_with_every_choice_rejected_there_is_no_answer():
    assert closed((4, 2, 1), True, CHOICES)[:2] == (None, -inf)


def test_a_choice_that_is_left_in_doubt_keeps_its_bound():
    best, bound, heard = closed((4, 2, 1), True, rejected=[(1, 1, 1)], doubtful=[(1, 1, 0)])
    assert (best, bound) == (5, 6)
    assert min(heard) == 6
