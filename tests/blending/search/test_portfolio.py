"""Time goes to the planner that pays, and the search ends when the algorithms do."""

from types import SimpleNamespace

import pytest

from tests.blending.sample_networks import one_tank
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.search import portfolio
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.portfolio import Algorithm, share_time
from tfgdp.solve.settings import Settings


class Scripted(Algorithm):
    def __init__(self, act=lambda algorithm: None):
        self.act, self.turns = act, 0

    def take_turn(self, settings):
        self.turns += 1
        self.act(self)


def selling(amount):
    return {("S", "B", 1): amount, ("B", "P", 2): amount}


def test_the_planner_that_pays_gets_most_turns_and_one_that_has_stalled_some(monkeypatch):
    ticks = iter(range(10**6))
    monkeypatch.setattr(portfolio, "time", SimpleNamespace(monotonic=lambda: next(ticks)))
    search = Search(one_tank(), Settings())
    stalled, paying = (
        Scripted(),
        Scripted(lambda algorithm: search.offer(selling(algorithm.turns / 10))),
    )
    sharing = portfolio._TimeSharing(search, [stalled, paying])
    for _ in range(60):
        sharing.take_turn(Settings())
    assert 3 < stalled.turns < paying.turns / 3


@pytest.mark.parametrize(
    ("profit_before", "bound_before", "turns_to_plans"),
    [
        (10, 20, True),  # neither moves
        (10, 20.1, False),  # the bound moves slowly, and the plans not at all
        (8, 20.1, True),  # the plans move faster
        (8, 21, False),  # the bound will close a quarter of the gap
    ],
)
def test_the_prover_turns_to_plans_once_they_pay_more(profit_before, bound_before, turns_to_plans):
    search = SimpleNamespace(profit=10, bound=20, gap=0.5)
    search.history = [Progress(1, profit_before, bound_before), Progress(29, 10, 20)]
    search.settings = SimpleNamespace(deadline=SimpleNamespace(elapsed=33, remaining=27))
    assert portfolio._proof_is_too_slow(search) == turns_to_plans


@pytest.mark.parametrize("threads", [1, 2])
def test_the_search_ends_when_plan_and_bound_meet(threads):
    search = Search(one_tank(), Settings(threads=threads))
    planner = Scripted(lambda algorithm: search.offer(selling(10)))

    def prove(algorithm):
        search.prove(20)
        algorithm.finished = search.best is not None

    def finish(algorithm):
        algorithm.finished = True

    share_time(search, [planner], [Scripted(finish), Scripted(prove)])
    assert (search.status, search.profit) == ("optimal", 20)
