"""The arrays agree with the replay, and the searches on them find plans that hold."""

from dataclasses import replace

import numpy as np
import pytest

from tests.blending.pooling_cases import HAVERLY, random_network, textbook_range
from tfgdp.blending import Arc
from tfgdp.blending.plans.replay import replay
from tfgdp.blending.search.pool_search.annealing import Annealing
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.blending.search.pool_search.paths import Paths
from tfgdp.blending.search.pool_search.starts import Starts
from tfgdp.blending.search.pool_search.unpooled import unpooled
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


def without_links(network):
    return replace(
        network, arcs=[a for a in network.arcs if {a.source, a.target} - {*network.tanks}]
    )


def annealed(network, trials):
    """The bound of free paths, and the replay of each plan that annealing offers."""
    paths, found = Paths(PoolArrays(network)), []
    outcome = run(paths.relaxation(), Settings())
    if outcome.point is not None:
        annealing = Annealing(paths, np.random.default_rng(0))
        annealing.run(
            paths.on_arcs(outcome.point), None, lambda done: done / trials, found.append, Settings()
        )
    return outcome.bound, [replay(network, paths.arrays.plan(flows)) for flows in found]


@pytest.mark.parametrize("seed", range(10))
def test_a_descent_knows_what_its_plan_earns(seed):
    network = random_network(seed)
    arrays = PoolArrays(network)
    point = Starts(arrays, np.random.default_rng(seed)).afresh(Settings())
    replayed = replay(network, arrays.plan(point.flows))
    assert replayed.profit == pytest.approx(point.profit, abs=1e-4)
    assert replayed.holds or point.missed.any()


@pytest.mark.parametrize("seed", range(10))
def test_annealing_offers_only_plans_that_hold_and_free_paths_bound_them(seed):
    network = without_links(random_network(seed))
    best, _ = textbook_range(network)
    bound, plans = annealed(network, 40)
    assert all(plan.holds for plan in plans)
    assert best == -np.inf or (plans and bound >= best - 1e-3)


@pytest.mark.parametrize("optimum", HAVERLY)
def test_annealing_alone_finds_haverlys_optima(optimum):
    assert annealed(HAVERLY[optimum], 60)[1][-1].profit == pytest.approx(optimum)


def test_without_its_pool_haverlys_problem_earns_500():
    # X takes A and C in equal parts, for 900 − 800. Y takes B and C, for 3000 − 2600.
    assert annealed(unpooled(PoolArrays(HAVERLY[400]), 100), 1)[0] == pytest.approx(500)


def test_the_cheapest_way_says_nothing_where_a_circle_earns_money():
    network = HAVERLY[400]
    circle = [Arc("pool", "loop", cost=-1, max_flow=5), Arc("loop", "pool")]
    tanks = {**network.tanks, "loop": network.tanks["pool"]}
    network = replace(network, tanks=tanks, arcs=[*network.arcs, *circle])
    assert unpooled(PoolArrays(network), 100) is None
