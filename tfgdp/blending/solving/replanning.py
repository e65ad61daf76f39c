"""Plan the periods that follow a history, and join the two into a plan of the whole network.

`plans.history` makes the network of the remaining periods.
"""

from dataclasses import replace

from tfgdp.blending.diagnosis.surprises import unlifted_sales
from tfgdp.blending.network import Flows
from tfgdp.blending.plans.history import History
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.plans.site_replay import SiteOutcome
from tfgdp.blending.solving.planning import OnProgress, Strategy, best_plan
from tfgdp.model.tolerances import EQUALITY
from tfgdp.solve.settings import Settings, relative_gap


def best_plan_after(
    history: History,
    start: Flows,
    strategy: Strategy,
    settings: Settings,
    on_progress: OnProgress | None,
) -> Plan:
    """The best plan for the periods after a history.

    The gap is measured on the profit of all periods, which may take a second, tighter search.
    """

    def report(progress: Progress) -> None:
        if on_progress:
            on_progress(progress.plus(history.past.profit))

    plan = best_plan(history.remaining, strategy, settings, history.later_flows(start), report)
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
            again = best_plan(history.remaining, strategy, narrower, plan.flows, None)
            bound = plan.bound if again.bound is None else min(plan.bound, again.bound)
            return replace(again, bound=bound, warnings=plan.warnings, _history=plan._history)
    return plan


def joined_with_history(history: History, later: Plan, gap: float) -> Plan:
    """The plan of the whole network, given the plan of the periods after its history."""
    from tfgdp.blending.diagnosis.after_history import clash_in_all_periods, worth_in_all_periods

    network, earned, best = history.network, history.past.profit, later._replay
    of_remaining = unlifted_sales(history.remaining, best)
    plan = replace(
        later,
        network=network,
        bound=None if later.bound is None else later.bound + earned,
        conflict=tuple(clash_in_all_periods(clash, history) for clash in later.conflict),
        warnings=(
            *history.warnings,
            *(text for text in later.warnings if text not in of_remaining),
        ),
        worth=later.worth and worth_in_all_periods(later.worth, history),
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
