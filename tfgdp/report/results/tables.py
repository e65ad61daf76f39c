"""The parts of a result that both its page and its notebook display show."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tfgdp.language.interpreter import Requirement
from tfgdp.model.tolerances import EQUALITY, FEASIBILITY
from tfgdp.report import html
from tfgdp.report.terminal import line_and_members

if TYPE_CHECKING:
    from tfgdp.solve.result import Result


def headline(result: Result) -> list[html.Markup]:
    """The status with the main figures, and then the warnings."""
    gap = None if result.gap is None else f"{result.gap:.2%}"
    facts = {"objective": result.objective, "bound": result.bound, "gap": gap}
    summary = html.summary(result.status, {**facts, "seconds": f"{result.seconds:.2f}"})
    return [summary, *(html.note(warning, warning=True) for warning in result.warnings)]


def conflict(result: Result) -> html.Markup:
    """The requirements that can't hold together, each with its least miss."""
    misses = {each["line"]: each["by"] for each in result.nearest or ()}
    rows = [
        (each["line"], each["text"], misses.get(each["line"])) for each in result.conflict or ()
    ]
    return html.table(("line", "requirement", "least miss, if the others hold"), rows)


def branches(records: Iterable[Mapping[str, Any]], most_rows: int) -> html.Markup:
    rows = [
        (line_and_members(b["line"], b["at"]), str(b["taken"]), b["taken_line"]) for b in records
    ]
    return html.table(("line", "branch taken", "on line"), rows, most_rows=most_rows)


def requirements(reached: Sequence[Requirement]) -> html.Markup:
    """Each requirement that the answer reaches, with its slack. Those that bind stand out."""
    rows = [(line_and_members(r.place.line, r.at), r.text, _slack(r.slack)) for r in reached]
    binding = [number for number, each in enumerate(reached) if each.slack <= FEASIBILITY]
    return html.table(("line", "requirement", "slack"), rows, binding)


def alternatives(result: Result, most_rows: int = 2000) -> html.Markup:
    """The best answers side by side. The rows in which they differ stand out."""
    answers = result.alternatives or []
    if len(answers) < 2:
        return html.Markup()
    taken = [
        {line_and_members(b["line"], b["at"]): b["taken"] for b in a["branches"]} for a in answers
    ]
    rows = [
        ["objective", *(answer["objective"] for answer in answers)],
        *_across(taken, "branch on line {}"),
        *_across([answer["values"] for answer in answers], "{}"),
    ]
    differing = [number for number, row in enumerate(rows) if _differ(row[1:])]
    header = ["", *(f"#{number + 1}" for number in range(len(answers)))]
    return html.table(header, rows, differing, most_rows)


def _slack(slack: float) -> float | None:
    return None if math.isinf(slack) else 0 if slack <= EQUALITY else slack


def _across(columns: Sequence[Mapping[str, Any]], label: str) -> list[list[Any]]:
    keys = dict.fromkeys(key for column in columns for key in column)
    return [[label.format(key), *(column.get(key) for column in columns)] for key in keys]


def _differ(cells: Sequence[Any]) -> bool:
    if all(isinstance(cell, float) for cell in cells):
        return not math.isclose(min(cells), max(cells), rel_tol=FEASIBILITY, abs_tol=FEASIBILITY)
    return len(set(cells)) > 1
