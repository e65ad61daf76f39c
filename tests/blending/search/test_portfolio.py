"""Time goes to the planner that pays, and the search ends when the algorithms do."""

from types import SimpleNamespace

import pytest

from tests.blending.sample_networks import one_tank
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
