"""The default strategy for a steady state: one core proves, and the others look for plans."""

from concurrent.futures import ThreadPoolExecutor
from math import inf

import numpy as np

from tfgdp.blending.network import Network
from tfgdp.blending.network.validation import MAX_FLOWS
from tfgdp.blending.options import Options
from tfgdp.blending.relaxations.lifted import solve_relaxation
from tfgdp.blending.search.bounds import upper_bound
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.search.pool_search.arrays import PoolArrays
from tfgdp.blending.search.pool_search.paths import Paths
from tfgdp.blending.search.pool_search.planner import Planner, thread_count
from tfgdp.blending.search.pool_search.unpooled import unpooled
from tfgdp.blending.search.units import in_handy_units
from tfgdp.blending.strategies.auto_steady.prover import Prover
from tfgdp.solve.settings import Deadline, Settings

Relaxed = tuple[Paths, np.ndarray] | None

_SECONDS_PER_PATH = 0.05  # with less time than this, a proof gains less than one more planner
_FEW_PATHS = 600
_SECONDS_PER_ARC = 2e-4


def run(network: Network, options: Options, search: Search) -> None:
    in_handy_units(search, lambda converted: _solve(converted, options))


def _solve(search: Search, options: Options) -> None:
    search.offer({})
    planner = Planner(search, options)
    settings = search.settings.within(when=lambda: search.done).but(threads=1)
    paths = Paths(planner.arrays)
    relaxed = _relax(paths, search, settings)
    planner.improve(settings.within(settings.deadline.remaining / 4), relaxed, rounds=1)
    hopeless = len(paths) > max(_FEW_PATHS, settings.deadline.remaining / _SECONDS_PER_PATH)
    prover = Prover(search, options, planner, finished=hopeless and search.bound < inf)
    threads = thread_count(search.settings)
    if threads == 1:
        _take_turns(planner, prover, relaxed, settings)
    elif not search.done:
        _side_by_side(planner, prover, relaxed, search, settings, threads)


def _relax(paths: Paths, search: Search, settings: Settings) -> Relaxed:
    """A first bound, with no model to build. Only site rules could earn more."""
    outcome = solve_relaxation(paths.relaxation(), settings.but(solver=None))
    if not search.network.rules:
        linked = paths.arrays.linked
        search.prove(_unpooled_bound(paths.arrays, settings) if linked else upper_bound(outcome))
    return None if outcome.point is None else (paths, paths.on_arcs(outcome.point))


def _unpooled_bound(arrays: PoolArrays, settings: Settings) -> float:
    settings = settings.within(settings.deadline.remaining / 4).but(solver=None)
    network = unpooled(arrays, min(MAX_FLOWS, settings.deadline.remaining / _SECONDS_PER_ARC))
    problems = [arrays.without_qualities()]
    if network is not None:
        problems.append(Paths(PoolArrays(network)).relaxation())
    return min(upper_bound(solve_relaxation(problem, settings)) for problem in problems)


def _side_by_side(
    planner: Planner,
    prover: Prover,
    relaxed: Relaxed,
    search: Search,
    settings: Settings,
    threads: int,
) -> None:
    def improve() -> None:
        with search.in_time():
            planner.improve(settings, relaxed)

    with ThreadPoolExecutor(threads - 1, "planner") as pool:
        try:
            futures = [pool.submit(improve) for _ in range(threads - 1)]
            for future in futures:
                future.add_done_callback(lambda _: settings.deadline.stop())  # even by an error
            while not (prover.finished or settings.deadline.expired):
                prover.take_turn(settings)
            if settings.deadline.remaining < inf:
                planner.improve(settings, relaxed)
        finally:
            settings.deadline.stop()
    for future in futures:
        future.result()


def _take_turns(planner: Planner, prover: Prover, relaxed: Relaxed, settings: Settings) -> None:
    while not (prover.finished or settings.deadline.expired):
        clock = Deadline()
        prover.take_turn(settings)
        planner.improve(settings.within(clock.elapsed / 2), relaxed)
    if settings.deadline.remaining < inf:
        planner.improve(settings, relaxed)
