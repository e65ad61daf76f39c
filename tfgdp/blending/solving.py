"""Solve a network, bound its profit, or check a plan."""

from __future__ import annotations

import time
from collections.abc import Callable
from math import isfinite
from typing import Any

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.options import Options
from tfgdp.blending.plan import Plan
from tfgdp.blending.relaxations import RELAXATIONS
from tfgdp.blending.replay import CHECK_TOLERANCE, replay
from tfgdp.blending.search import Progress, Search
from tfgdp.blending.strategies import STRATEGIES
from tfgdp.solve.settings import Settings


def solve(
    network: Network,
    *,
    strategy: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    threads: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Plan:
    started = time.monotonic()
    settings = Settings.within(time_limit, solver=solver, gap=gap, threads=threads)
    given = _given(options)
    run = STRATEGIES.find(strategy, network, given)
    search = Search(network, settings, on_progress)
    try:
        run(network, Options(strategy=strategy, **given), search)
    except KeyboardInterrupt:
        search.stop()
    return Plan(
        network=network,
        status=search.status,
        objective=search.best.profit if search.best else None,
        bound=search.bound if isfinite(search.bound) else None,
        seconds=time.monotonic() - started,
        warnings=tuple(search.warnings),
        _replay=search.best,
        _history=tuple(search.history),
    )


def bound(
    network: Network,
    relaxation: str,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    threads: int | None = None,
    **options: Any,
) -> float:
    settings = Settings.within(time_limit, solver=solver, gap=gap, threads=threads)
    given = _given(options)
    relax = RELAXATIONS.find(relaxation, network, given)
    return relax(network, Options(relaxation=relaxation, **given), settings)


def check(network: Network, flows: Flows) -> Plan:
    replayed = replay(network, flows, tolerance=CHECK_TOLERANCE)
    status = "feasible" if replayed.holds else "infeasible"
    return Plan(
        network=network,
        status=status,
        objective=replayed.profit,
        faults=replayed.faults,
        _replay=replayed,
    )


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {
        name: value for name, value in options.items() if value is not None and value is not False
    }
