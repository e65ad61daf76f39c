"""Solve a network, bound its profit, or check a plan."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf, isfinite
from typing import Any

from tfgdp.blending.diagnosis.surprises import surprises, unlifted_sales
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.options import Options
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.plan_input import Claim, read_plan
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, replay
from tfgdp.blending.search.incumbent import Search
from tfgdp.errors import TfgdpError
from tfgdp.files.text import FilePath
from tfgdp.solve.settings import Deadline, Settings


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
    """Find the most profitable plan, or at the time limit or on Ctrl-C the best so far.

    Args:
        network: From `load`, or made in Python.
        strategy: "auto", or one of the papers' methods, as for `tfgdp blend solve --strategy`.
        solver: The solver's name. By default HiGHS takes linear models, and SCIP the others.
        time_limit: In seconds, building the model included. By default there is none.
        gap: The relative gap between the plan and the bound at which the plan is optimal.
        threads: The most threads to use.
        on_progress: Is told the `seconds`, `profit`, `bound` and `gap` whenever one improves.
        **options: `method`, `formulation`, `strengthen`, `base`, `digits`, `seed` and `obbt`, as
            on the command line.

    Returns:
        A plan whose flows, if it has any, have passed a replay. If the network is infeasible, its
        `conflict` names the limits that clash.

    Raises:
        TfgdpError: A site rule has an error, or an option does not apply to the strategy.
    """
    from tfgdp.blending.diagnosis.unlimited import UnboundedError, with_finite_limits
    from tfgdp.blending.strategies import STRATEGIES

    settings = Settings(solver, Deadline(time_limit), gap, threads)
    given = _given(options)
    run = STRATEGIES.find(strategy, _valid(network, solver), given)
    search = Search(network, settings, on_progress)
    try:
        with search.in_time():
            for warning in surprises(ready(network)):
                search.warn(warning)
            search.network = with_finite_limits(search.network, search)
            if not search.done:
                run(search.network, Options(strategy=strategy, **given), search)
    except KeyboardInterrupt:
        settings.deadline.interrupt()
    except UnboundedError as error:
        seconds = settings.deadline.elapsed
        warnings = (str(error), *search.warnings, *unlifted_sales(network))
        return Plan(network=network, status="unbounded", seconds=seconds, warnings=warnings)
    finally:
        search.stop()
    return _plan_of(network, search, settings)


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
    """Find an upper bound on the profit of every plan, by solving a relaxation.

    Args:
        network: From `load`, or made in Python.
        relaxation: Such as "mccormick", as for `tfgdp blend bound --relaxation`.
        solver, time_limit, gap, threads: As for `solve`.
        **options: `method`, `formulation`, `strengthen`, `base`, `digits`, `rlt` and `obbt`, as on
            the command line.

    Returns:
        The bound. It is inf if there is none in time, and −inf if there is no plan.

    Raises:
        TfgdpError: A site rule has an error, or an option does not apply to the relaxation.
    """
    from tfgdp.blending.diagnosis.unlimited import UnboundedError, with_finite_limits
    from tfgdp.blending.relaxations import RELAXATIONS

    settings = Settings(solver, Deadline(time_limit), gap, threads)
    given = _given(options)
    relax = RELAXATIONS.find(relaxation, _valid(network, solver), given)
    search = Search(network, settings)
    try:
        with search.in_time():
            ready(network)
            limited = with_finite_limits(search.network, search)
            if not search.done:
                return relax(limited, Options(relaxation=relaxation, **given), settings)
    except (KeyboardInterrupt, UnboundedError):
        return inf
    return search.bound


def check(network: Network, plan: Plan | Flows | FilePath) -> Plan:
    """Replay anyone's plan on a network: work out what it earns, and every limit that it breaks.

    Args:
        network: From `load`, or made in Python.
        plan: A `Plan`, flows as {(from, to, period): amount}, or a JSON, CSV or workbook file.

    Returns:
        A plan with the same flows, which is `checked`, or else lists its `faults`.
    """
    clock, claim = Deadline(), _claim(plan, ready(network))
    replayed = replay(network, claim.flows, tolerance=CHECK_TOLERANCE)
    faults, profit = replayed.faults, replayed.profit
    if claim.profit is not None and abs(claim.profit - profit) > CHECK_TOLERANCE * max(
        1, abs(profit)
    ):
        faults += (f"the plan claims a profit of {claim.profit:.8g}, but earns {profit:.8g}",)
    return Plan(
        network=network,
        status="infeasible" if faults else "feasible",
        objective=profit,
        seconds=clock.elapsed,
        faults=faults,
        warnings=(*surprises(network), *unlifted_sales(network, replayed)),
        _replay=replayed,
    )


def ready(network: Network) -> Network:
    """Raise now for an error in the site rules, and not from the middle of a search."""
    if _valid(network).rules:
        from tfgdp.blending.rules.site import site_programs

        site_programs(network)
    return network


def _valid(network: Network, solver: str | None = None) -> Network:
    if not isinstance(network, Network):
        raise TfgdpError("Expected a Network. `tfgdp.blending.load` reads one from a file.")
    if solver is not None:
        from tfgdp.solve.solvers import check_solver

        check_solver(solver)
    return network


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: value for key, value in options.items() if value is not None and value is not False
    }


def _claim(plan: Plan | Flows | FilePath, network: Network) -> Claim:
    if isinstance(plan, str | os.PathLike):
        return read_plan(plan, network)
    flows = plan.flows if isinstance(plan, Plan) else plan
    if not isinstance(flows, Mapping) or any(
        type(key) is not tuple or len(key) != 3 for key in flows
    ):
        raise TfgdpError("Expected a Plan, a file, or flows as {(from, to, period): amount}.")
    return Claim(flows)


def _plan_of(network: Network, search: Search, settings: Settings) -> Plan:
    if search.best:
        search.warnings += unlifted_sales(network, search.best)
    if search.was_cut_short and search.bound == inf and not settings.deadline.interrupted:
        search.warn("The time limit came before the network's model could be built and solved.")
    plan = Plan(
        network=network,
        status=search.status,
        objective=search.best.profit if search.best else None,
        bound=search.bound if isfinite(search.bound) else None,
        warnings=tuple(search.warnings),
        _replay=search.best,
        _history=tuple(search.history),
    )
    if plan.status == "infeasible":
        from tfgdp.blending.diagnosis.conflict.explanation import explain

        conflict, doubts = explain(network, settings)
        plan = replace(plan, conflict=conflict, warnings=(*plan.warnings, *doubts))
    return replace(plan, seconds=settings.deadline.elapsed)
