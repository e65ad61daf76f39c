"""The public functions: solve a network, bound its profit, or check a plan."""

from dataclasses import replace
from math import inf
from numbers import Real
from typing import Any

from tfgdp.blending.diagnosis.surprises import surprises, unlifted_sales
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.options import Options
from tfgdp.blending.plans.history import History, all_history, check_freeze
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.replay import CHECK_TOLERANCE, replay
from tfgdp.blending.search.incumbent import Search
from tfgdp.blending.solving.arguments import (
    check_arguments,
    claim_of,
    given_options,
    with_checked_rules,
)
from tfgdp.blending.solving.planning import OnProgress, best_plan, with_worth
from tfgdp.blending.solving.replanning import best_plan_after, joined_with_history
from tfgdp.errors import TfgdpError
from tfgdp.files.text import FilePath
from tfgdp.model.tolerances import GAP
from tfgdp.solve.settings import Deadline, Settings

_SEARCH_SHARE = 0.8  # of the time limit, if the worth of the limits has to be found after it


def solve(
    network: Network,
    *,
    strategy: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = GAP,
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
    given = given_options(options)
    run = STRATEGIES.find(strategy, check_arguments(network, solver), given)

    def chosen(search: Search) -> None:
        run(search, Options(strategy=strategy, **given))

    if (frozen := check_freeze(network, freeze)) and start is None:
        raise TfgdpError("--freeze needs the history: name its plan with --start.")
    flows = None if start is None else claim_of(start, network).flows
    searching = settings.within(time_limit * _SEARCH_SHARE) if worth and time_limit else settings
    if flows is None or not frozen:
        plan = best_plan(network, chosen, searching, flows, on_progress)
        plan = with_worth(plan, settings) if worth else plan
    elif frozen == network.periods:
        plan = check(network, flows, freeze=frozen)
        plan = replace(plan, status="optimal", bound=plan.objective, worth=[] if worth else None)
    else:
        history = History(with_checked_rules(network), flows, frozen, CHECK_TOLERANCE)
        later = best_plan_after(history, flows, chosen, searching, on_progress)
        plan = joined_with_history(history, with_worth(later, settings) if worth else later, gap)
    return replace(plan, seconds=settings.deadline.elapsed)


def bound(
    network: Network,
    relaxation: str,
    *,
    solver: str | None = None,
    time_limit: float | None = None,
    gap: float = GAP,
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
    given = given_options(options)
    relax = RELAXATIONS.find(relaxation, check_arguments(network, solver), given)
    search = Search(network, settings)
    try:
        with search.in_time():
            with_checked_rules(network)
            limited = with_finite_limits(search.network, search)
            if not search.done:
                return relax(Search(limited, settings), Options(relaxation=relaxation, **given))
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
    clock, claim = Deadline(), claim_of(plan, with_checked_rules(network))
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
