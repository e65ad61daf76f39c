"""Solve a network, bound its profit, or check a plan."""

import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf, isfinite
from numbers import Real
from typing import Any

from tfgdp.blending.diagnosis.surprises import surprises, unlifted_sales
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.network.linear import linear_flows
from tfgdp.blending.options import Options
from tfgdp.blending.plans.history import History, all_history, check_freeze
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.plan_input import Claim, read_plan
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, replay
from tfgdp.blending.plans.site_replay import SiteOutcome
from tfgdp.blending.search.incumbent import Search
from tfgdp.deadline import OutOfTime, cut_short_at
from tfgdp.errors import TfgdpError
from tfgdp.files.text import FilePath
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.settings import Deadline, Settings, relative_gap

OnProgress = Callable[[Progress], None]
Strategy = Callable[[Search], None]

_SEARCH_SHARE = 0.8  # of the time limit, if the worth of the limits has to be found after it
_LEAST_WORTH_SECONDS = 0.5


def solve(
    network: Network,
    *,
    strategy: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = 1e-4,
    threads: int | None = None,
    on_progress: OnProgress | None = None,
    start: Plan | Flows | FilePath | None = None,
    freeze: int | None = None,
    worth: bool = False,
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
        start: A plan to begin from, in any form that `check` takes. If it holds, the answer is
            never worse. If it does not, its switches are a hint.
        freeze: The start's flows in periods 1 to this one are history. They are taken as they are
            and count in the profit. A limit that they break is a warning.
        worth: Also find what each limit that binds is worth, as `Plan.worth`.
        **options: `method`, `formulation`, `strengthen`, `base`, `digits`, `seed` and `obbt`, as
            on the command line.

    Returns:
        A plan whose flows, if it has any, have passed a replay. If the network is infeasible, its
        `conflict` names the limits that clash.

    Raises:
        TfgdpError: A site rule has an error, an option does not apply to the strategy, or the
            start can't be read.
    """
    from tfgdp.blending.strategies import STRATEGIES

    settings = Settings(solver, Deadline(time_limit), gap, threads)
    given = _given(options)
    run = STRATEGIES.find(strategy, _valid(network, solver), given)

    def chosen(search: Search) -> None:
        run(search.network, Options(strategy=strategy, **given), search)

    if (frozen := check_freeze(network, freeze)) and start is None:
        raise TfgdpError("--freeze needs the history: name its plan with --start.")
    flows = None if start is None else _claim(start, network).flows
    searching = settings.within(time_limit * _SEARCH_SHARE) if worth and time_limit else settings
    if flows is None or not frozen:
        plan = _best_plan(network, chosen, searching, flows, on_progress)
        plan = _with_worth(plan, settings) if worth else plan
    elif frozen == network.periods:
        plan = check(network, flows, freeze=frozen)
        plan = replace(plan, status="optimal", bound=plan.objective, worth=[] if worth else None)
    else:
        history = History(ready(network), flows, frozen, CHECK_TOLERANCE)
        later = _best_after(history, flows, chosen, searching, on_progress)
        plan = _joined(history, _with_worth(later, settings) if worth else later, gap)
    return replace(plan, seconds=settings.deadline.elapsed)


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


def check(
    network: Network,
    plan: Plan | Flows | FilePath,
    *,
    freeze: int | None = None,
    tolerance: float = CHECK_TOLERANCE,
) -> Plan:
    """Replay anyone's plan on a network: work out what it earns, and every limit that it breaks.

    Args:
        network: From `load`, or made in Python.
        plan: A `Plan`, flows as {(from, to, period): amount}, or a JSON, CSV or workbook file.
        freeze: The flows in periods 1 to this one are history. A limit that they break is a
            warning, and no fault.
        tolerance: By how much a limit may be missed, relative to limits above 1. Raise it for
            figures that were rounded. A stock may then miss by as much of its largest amount.

    Returns:
        A plan with the same flows, which is `checked`, or else lists its `faults`.

    Raises:
        TfgdpError: The plan can't be read, or a site rule has an error.
    """
    clock, claim = Deadline(), _claim(plan, ready(network))
    if isinstance(tolerance, bool) or not isinstance(tolerance, Real) or not 0 <= tolerance < 1:
        raise TfgdpError("--tolerance must be a number from 0 to below 1, such as 0.001 for 0.1%.")
    if (frozen := check_freeze(network, freeze)) == network.periods:
        replayed, of_history = all_history(network, claim.flows, tolerance)
    elif frozen:
        history = History(network, claim.flows, frozen, tolerance)
        replayed, of_history = history.joined(history.later_flows(claim.flows)), history.warnings
    else:
        replayed, of_history = replay(network, claim.flows, tolerance=tolerance), []
    faults, profit = replayed.faults, replayed.profit
    if claim.profit is not None and abs(claim.profit - profit) > tolerance * max(1, abs(profit)):
        faults += (f"the plan claims a profit of {claim.profit:.8g}, but earns {profit:.8g}",)
    return Plan(
        network=network,
        status="infeasible" if faults else "feasible",
        objective=profit,
        seconds=clock.elapsed,
        faults=faults,
        warnings=(*of_history, *surprises(network), *unlifted_sales(network, replayed)),
        _replay=replayed,
        _frozen=frozen,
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


def _best_plan(
    network: Network,
    strategy: Strategy,
    settings: Settings,
    start: Flows | None,
    on_progress: OnProgress | None,
) -> Plan:
    from tfgdp.blending.diagnosis.unlimited import UnboundedError, with_finite_limits

    search = Search(network, settings, on_progress)
    try:
        if start is not None:
            _begin_from(start, ready(network), search)
        with search.in_time():
            for warning in surprises(ready(network)):
                search.warn(warning)
            search.network = with_finite_limits(search.network, search)
            if not search.done:
                strategy(search)
    except KeyboardInterrupt:
        settings.deadline.interrupt()
    except UnboundedError as error:
        warnings = (str(error), *search.warnings, *unlifted_sales(network))
        return Plan(network=network, status="unbounded", warnings=warnings)
    finally:
        search.stop()
    return _plan_of(network, search, settings)


def _begin_from(start: Flows, network: Network, search: Search) -> None:
    """A start that `check` accepts is the first plan, whatever the time limit."""
    replayed = replay(network, start, tolerance=CHECK_TOLERANCE)
    search.hint = linear_flows(network, replayed.flows)
    if replayed.holds:
        search.keep(replayed)
    elif start:
        search.warn("The start does not hold on this network, so its switches were only a hint.")


def _best_after(
    history: History,
    start: Flows,
    strategy: Strategy,
    settings: Settings,
    on_progress: OnProgress | None,
) -> Plan:
    """The best plan for the remaining network, proved to the gap of the whole profit."""

    def tell(progress: Progress) -> None:
        if on_progress:
            on_progress(progress.plus(history.past.profit))

    plan = _best_plan(history.remaining, strategy, settings, history.later_flows(start), tell)
    if (
        plan.status == "optimal"
        and plan.gap
        and plan.objective is not None
        and plan.bound is not None
    ):
        # A history that lost money leaves a smaller profit, of which the same gap is a larger part.
        earned = history.past.profit
        whole_gap = relative_gap(plan.objective + earned, plan.bound + earned) or 0.0
        if whole_gap > settings.gap + EQUALITY:
            narrower = settings.but(gap=settings.gap * plan.gap / whole_gap / 2)
            again = _best_plan(history.remaining, strategy, narrower, plan.flows, None)
            bound = plan.bound if again.bound is None else min(plan.bound, again.bound)
            return replace(again, bound=bound, warnings=plan.warnings, _history=plan._history)
    return plan


def _joined(history: History, later: Plan, gap: float) -> Plan:
    """The plan of the whole network, from that of the periods after its history."""
    from tfgdp.blending.diagnosis.after_history import whole_clash, whole_worth

    network, earned, best = history.network, history.past.profit, later._replay
    of_remaining = unlifted_sales(history.remaining, best)
    plan = replace(
        later,
        network=network,
        bound=None if later.bound is None else later.bound + earned,
        conflict=tuple(whole_clash(clash, history) for clash in later.conflict),
        warnings=(
            *history.warnings,
            *(text for text in later.warnings if text not in of_remaining),
        ),
        worth=later.worth and whole_worth(later.worth, history),
        _history=tuple(step.plus(earned) for step in later._history),
        _frozen=history.periods,
    )
    if best is None:
        return plan
    whole = history.joined(best.flows, SiteOutcome(best.extra_cost, [], dict(best.choices)))
    plan = replace(
        plan,
        objective=whole.profit,
        bound=None if plan.bound is None else max(plan.bound, whole.profit),
        faults=whole.faults,
        warnings=(*plan.warnings, *unlifted_sales(network, whole)),
        _replay=whole,
    )
    is_proved = plan.gap is not None and plan.gap <= gap + EQUALITY
    return replace(
        plan, status="unknown" if plan.faults else "optimal" if is_proved else "feasible"
    )


def _with_worth(plan: Plan, settings: Settings) -> Plan:
    from tfgdp.blending.diagnosis.worth.near_plan import worth_of

    if plan._replay is None:
        return replace(plan, worth=[])
    seconds = max(settings.deadline.remaining, _LEAST_WORTH_SECONDS)
    deadline = Deadline(seconds if isfinite(seconds) else None)
    try:
        with cut_short_at(deadline):
            worth, warnings = worth_of(plan.network, plan._replay, settings.but(deadline=deadline))
    except (OutOfTime, KeyboardInterrupt):
        worth, warnings = [], ["There was no time left to find what the limits are worth."]
    return replace(plan, worth=worth, warnings=(*plan.warnings, *warnings))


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
    return plan
