"""The default strategy for a steady state: local search finds the plans, and SCIP proves them."""

from concurrent.futures import ThreadPoolExecutor
from math import isfinite

from tfgdp.blending.network import Network
from tfgdp.blending.options import Options
from tfgdp.blending.pool_search.planner import Planner, thread_count
from tfgdp.blending.search import Search
from tfgdp.blending.strategies.auto_steady.prover import Prover
from tfgdp.solve.settings import Settings


def run(network: Network, options: Options, search: Search) -> None:
    search.offer({})
    planner = Planner(search, options)
    prover = Prover(search, options, planner.building)
    settings = search.settings.within(when=lambda: search.done)
    planner.start_afresh(settings.within(1.0), 5)
    with ThreadPoolExecutor(1, "planner") as pool:
        try:
            future = pool.submit(planner.improve, settings)
            prover.work(settings)
        finally:
            settings.deadline.stop()
    future.result()
