"""Plans, bounds and networks as text for a terminal."""

from math import inf, isfinite

from tfgdp.blending.network import Network
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.progress import Progress
from tfgdp.report.plans.tables import Section, sections
from tfgdp.report.terminal import number, table

NO_PLAN = {
    "infeasible": "no plan meets every limit",
    "unbounded": "the profit has no limit",
    "unknown": "no plan was found, and none was ruled out",
}
_SINGULAR = {"supplies": "supply", "qualities": "quality"}


def of_plan(plan: Plan) -> str:
    return "\n\n".join([headline(plan), *map(_titled, sections(plan))])


def headline(plan: Plan) -> str:
    if plan.objective is None:
        facts = [NO_PLAN[plan.status]]
    else:
        facts = [f"profit {number(plan.objective)}"]
    if plan.bound is not None:
        facts.append(f"bound {number(plan.bound)}")
    if plan.gap is not None:
        facts.append(f"gap {percent(plan.gap)}")
    if plan.checked:
        facts.append("replayed")
    return f"{plan.status}: {', '.join(facts)} ({plan.seconds:.1f} s)"


def percent(gap: float) -> str:
    return f"{round(100 * gap, 4):.3g}%"


def of_check(plan: Plan) -> str:
    return "\n  ".join([verdict(plan), *map(_printable, plan.faults)])


def verdict(plan: Plan) -> str:
    if plan.checked:
        return f"the plan holds: profit {number(plan.objective)}"
    return f"the plan does not hold: {len(plan.faults)} fault{'s' * (len(plan.faults) > 1)}"


def of_bound(bound: float, relaxation: str, seconds: float) -> str:
    without = {-inf: f"infeasible: {NO_PLAN['infeasible']}", inf: "unknown: no bound was found"}
    found = without.get(bound) or f"no plan earns more than {number(bound)}"
    return f"{found} ({relaxation}, {seconds:.1f} s)"


def of_progress(progress: Progress) -> str:
    if progress.bound == -inf:
        return "there is no plan; looking for the limits that clash"
    plan = f"best plan {number(progress.profit)}" if isfinite(progress.profit) else "no plan yet"
    bound = f"bound {number(progress.bound)}" if isfinite(progress.bound) else "no bound yet"
    return f"{plan}, {bound}" + (f", gap {percent(progress.gap)}" if isfinite(progress.gap) else "")


def sizes(network: Network) -> dict[str, int | None]:
    parts = ("supplies", "tanks", "products", "arcs", "qualities")
    return {part: len(getattr(network, part)) for part in parts} | {"periods": network.periods}


def of_network(network: Network, title: str) -> str:
    counts = [_counted(count, part) for part, count in sizes(network).items() if count is not None]
    rules = "".join(f"; site rules {each.file}" for each in network.rules)
    return f"{title}: {', '.join(counts)}{', steady state' * network.steady}{rules}"


def _counted(count: int, plural: str) -> str:
    return f"{count} {_SINGULAR.get(plural, plural[:-1]) if count == 1 else plural}"


def _titled(section: Section) -> str:
    return f"{section.title}\n{table(list(map(_printable, section.header)), section.rows)}"


def _printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
