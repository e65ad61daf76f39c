"""Run a strategy on a network, and turn what it found into a `Plan`."""

from collections.abc import Callable
from dataclasses import replace
from math import inf, isfinite

from tfgdp.blending.diagnosis.surprises import surprises, unlifted_sales
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.network.linear import linear_flows
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, replay
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.solving.arguments import with_checked_rules
from tfgdp.deadline import OutOfTime, cut_short_at
from tfgdp.solve.settings import Deadline, Settings

OnProgress = Callable[[Progress], None]
Strategy = Callable[[Search], None]

_LEAST_WORTH_SECONDS = 0.5


def best_plan(
    network: Network,
    strategy: Strategy,
    settings: Settings,
    start: Flows | None,
    on_progress: OnProgress | None,
) -> Plan:
    """Search with the strategy until it is done, the time is up or Ctrl-C is pressed."""
    from tfgdp.blending.diagnosis.unlimited import UnboundedError, with_finite_limits

    search = Search(network, settings, on_progress)
    try:
        if start is not None:
            _begin_from(start, with_checked_rules(network), search)
        with search.in_time():
            for warning in surprises(with_checked_rules(network)):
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


def with_worth(plan: Plan, settings: Settings) -> Plan:
    """Add what each binding limit is worth. This gets a little time even after the deadline."""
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


def _begin_from(start: Flows, network: Network, search: Search) -> None:
    """Give the search a starting plan. One that `check` accepts counts, whatever the time limit."""
    replayed = replay(network, start, tolerance=CHECK_TOLERANCE)
    search.hint = linear_flows(network, replayed.flows)
    if replayed.holds:
        search.keep(replayed)
    elif start:
        search.warn("The start does not hold on this network, so its switches were only a hint.")


def _plan_of(network: Network, search: Search, settings: Settings) -> Plan:
    """The outcome of a finished search. If there is no plan, look for the limits in conflict."""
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
