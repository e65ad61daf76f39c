from math import inf

from tests.blending.sample_networks import HAVERLY_PLAN, example
from tfgdp.blending.search.incumbent import Search
from tfgdp.solve.settings import Deadline, Settings

HALF = {key: amount / 2 for key, amount in HAVERLY_PLAN.items()}


def new_search(on_progress=None, **settings):
    return Search(example("haverly1"), Settings(**settings), on_progress)


def test_only_the_best_plan_that_holds_is_kept():
    search = new_search()
    assert search.offer(HAVERLY_PLAN)
    assert search.offer(HALF)
    assert not search.offer({("C", "Y", 1): 200})
    assert (search.profit, search.status, search.done) == (400, "feasible", False)


def test_optimal_needs_a_plan_and_a_bound_within_the_gap():
    search = new_search(gap=0.01)
    search.prove(405)
    assert search.status == "unknown"
    search.offer(HAVERLY_PLAN)
    assert search.status == "feasible"
    search.prove(404)
    assert (search.status, search.done) == ("optimal", True)


def test_a_plan_that_beats_a_bound_drops_it_and_warns():
    search = new_search()
    for bound in (500, 300, 600, None, float("nan")):
        search.prove(bound)
    search.offer(HAVERLY_PLAN)
    search.prove(350)
    assert (search.bound, search.status, len(search.warnings)) == (500, "feasible", 1)


def test_a_plan_refutes_a_claim_that_there_is_none():
    search = new_search()
    search.prove_infeasible()
    assert (search.status, search.done) == ("infeasible", True)
    search.offer(HALF)
    assert (search.status, search.bound) == ("feasible", inf)


def test_a_bound_that_rounding_puts_below_the_plan_is_raised_to_it():
    search = new_search()
    search.offer(HAVERLY_PLAN)
    search.prove(400 - 1e-6)
    assert (search.bound, search.status, search.warnings) == (400, "optimal", [])


def test_each_improvement_is_told_and_kept():
    told = []
    search = new_search(told.append)
    search.offer(HALF)
    search.prove(500)
    search.prove(600)
    assert [(step.profit, step.bound, step.gap) for step in told] == [
        (200, inf, inf),
        (200, 500, 0.6),
    ]
    assert search.history == told


def test_a_search_is_done_when_its_time_is_up():
    assert new_search(deadline=Deadline(0)).done
