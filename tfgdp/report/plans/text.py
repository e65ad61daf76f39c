"""Plans, bounds and networks as text for a terminal."""

from math import inf, isfinite

from tfgdp.blending import Network, Plan
from tfgdp.blending.plans.progress import Progress
from tfgdp.blending.plans.tables import Section
from tfgdp.report.plans.tables import sections
from tfgdp.report.terminal import amount, paragraphs, percent, printable, table

NO_PLAN = {
    "infeasible": "no plan meets every limit",
    "unbounded": "the profit has no limit",
    "unknown": "no plan was found, and none was ruled out",
}
_SINGULAR = {"supplies": "supply", "qualities": "quality"}


def of_plan(plan: Plan) -> str:
    """The headline, and then the tables: the money, the deliveries and the batches first."""
    return paragraphs(headline(plan), *map(_titled, sections(plan)))


def headline(plan: Plan) -> str:
    """One line with the status, the profit, the bound and the gap."""
    if plan.objective is None:
        phrases = [NO_PLAN[plan.status]]
    else:
        phrases = [f"profit {money(plan.objective, plan.network)}"]
    if plan.bound is not None:
        phrases.append(f"bound {amount(plan.bound)}")
    if plan.gap is not None:
        phrases.append(f"gap {percent(plan.gap)}")
    if plan.checked:
        phrases.append("replayed")
    return f"{plan.status}: {', '.join(phrases)} ({plan.seconds:.1f} s)"


def money(value: float | None, network: Network) -> str:
    """A sum of money, with the network's currency if it has one."""
    return f"{amount(value)} {printable(network.currency)}".rstrip()


def of_check(plan: Plan) -> str:
    """Whether a plan that was given holds, and its profit or its faults."""
    if plan.checked:
        return f"the plan holds: profit {money(plan.objective, plan.network)}"
    verdict = f"the plan does not hold: {_counted(len(plan.faults), 'faults')}"
    return "\n  ".join([verdict, *map(printable, plan.faults)])


def of_bound(bound: float, relaxation: str, seconds: float) -> str:
    """What a relaxation proves of the profit."""
    without = {-inf: f"infeasible: {NO_PLAN['infeasible']}", inf: "unknown: no bound was found"}
    found = without.get(bound) or f"no plan earns more than {amount(bound)}"
    return f"{found} ({relaxation}, {seconds:.1f} s)"


def of_progress(progress: Progress) -> str:
    """The state of a search that is still running."""
    if progress.bound == -inf:
        return "there is no plan; looking for the limits that clash"
    plan = f"best plan {amount(progress.profit)}" if isfinite(progress.profit) else "no plan yet"
    bound = f"bound {amount(progress.bound)}" if isfinite(progress.bound) else "no bound yet"
    return f"{plan}, {bound}" + (f", gap {percent(progress.gap)}" if isfinite(progress.gap) else "")


def sizes(network: Network) -> dict[str, int | None]:
    """How many of each part a network has. A steady state's `periods` is None."""
    parts = ("supplies", "tanks", "products", "arcs", "qualities")
    return {part: len(getattr(network, part)) for part in parts} | {"periods": network.periods}


def of_network(network: Network, title: str) -> str:
    """One line with a network's sizes and its site rules."""
    counts = [_counted(count, part) for part, count in sizes(network).items() if count is not None]
    counts += ["steady state"] if network.steady else []
    rules = "".join(f"; site rules {each.file}" for each in network.rules)
    return f"{title}: {', '.join(counts)}{rules}"


def _counted(count: int, plural: str) -> str:
    return f"{count} {_SINGULAR.get(plural, plural[:-1]) if count == 1 else plural}"


def _titled(section: Section) -> str:
    headings = list(map(printable, section.header))
    return f"{printable(section.title)}\n{table(headings, section.rows, amount)}"
