"""The parts of a result that both its page and its notebook display show."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tfgdp.language.interpreter import Requirement
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.report import html
from tfgdp.report.results import findings
from tfgdp.report.results.values import Table, value_tables
from tfgdp.report.results.wording import Wording

if TYPE_CHECKING:
    from tfgdp.solve.result import Result

MOST_ROWS = 2000
_MOST_COLUMNS = 13
_MOST_TABLES = 40


def as_html(table: Table, most_rows: int = MOST_ROWS) -> html.Markup:
    return html.table(table.header, table.rows, table.marked, most_rows, table.title)


def headline(result: Result) -> list[html.Markup]:
    """The status with the main figures, and then the warnings."""
    gap = None if result.gap is None else f"{result.gap:.2%}"
    figures = {"objective": result.objective, "bound": result.bound, "gap": gap}
    summary = html.summary(result.status, {**figures, "seconds": f"{result.seconds:.2f}"})
    return [summary, *(html.note(warning, warning=True) for warning in result.warnings)]


def answer(result: Result, wording: Wording, most_rows: int = MOST_ROWS) -> list[html.Markup]:
    """The values without their zeros: the tables that lead, and then the others."""
    program = result._replay.program if result._replay else None
    tables = value_tables(result.values, program, wording, _MOST_COLUMNS)[:_MOST_TABLES]
    return [
        html.beside(*(as_html(table, most_rows) for table in tables if table.leads == leads))
        for leads in (True, False)
    ]


def conflict(result: Result, wording: Wording) -> html.Markup:
    """The requirements that can't hold together, each with its least miss."""
    table = as_html(findings.conflict(result, wording))
    note = html.note("Each line is at its nearest while the others hold.")
    return html.section("These can't hold together", table, table and note)


def worth(result: Result, wording: Wording, most_rows: int = MOST_ROWS) -> list[html.Markup]:
    """A section for the limits, those with a worth first, and one for the reduced costs."""
    limits, costs = findings.limits(result, wording), findings.reduced_costs(result)
    order = dict.fromkeys([*limits.marked, *range(len(limits.rows))])
    limits.rows, limits.marked = [limits.rows[n] for n in order], list(range(len(limits.marked)))
    pinned = any(findings.PINNED in row for row in costs.rows)
    sections = {
        "What each limit is worth": (limits, findings.WORTH_MEANS),
        "Reduced costs": (costs, f"{findings.REDUCED_COST_MEANS} {findings.PINNED_MEANS * pinned}"),
    }
    return [
        html.section(title, html.note(meaning), as_html(table, most_rows))
        for title, (table, meaning) in sections.items()
        if table.rows
    ]


def requirements(reached: Sequence[Requirement], wording: Wording) -> html.Markup:
    """Each requirement that the answer reaches, with its slack. Those that bind stand out."""
    rows = [
        (
            wording.line(each.place.line, each.place.file),
            f"require {wording.with_members(each.text, each.place, each.at)}",
            None if math.isinf(each.slack) else 0 if each.slack <= EQUALITY else each.slack,
        )
        for each in reached
    ]
    binding = [number for number, each in enumerate(reached) if each.slack <= FEASIBILITY]
    return html.table(("line", "requirement", "slack"), rows, binding)


def alternatives(result: Result, wording: Wording, most_rows: int = MOST_ROWS) -> html.Markup:
    """The best answers side by side. The rows in which they differ stand out."""
    answers = result.alternatives or []
    if len(answers) < 2:
        return html.Markup()
    return as_html(findings.alternatives(answers, wording), most_rows)
