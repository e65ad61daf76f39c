"""The tables of a result besides its values: branches, alternatives, worth and conflict."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from tfgdp.language.comparison import holds
from tfgdp.language.program import Index, Name
from tfgdp.model.tolerances import FEASIBILITY
from tfgdp.report.results.values import Table
from tfgdp.report.results.wording import Wording
from tfgdp.report.terminal import amount, counted, line_and_members

if TYPE_CHECKING:
    from tfgdp.solve.diagnosis.conflicts import Clash
    from tfgdp.solve.diagnosis.linearization import Comparison
    from tfgdp.solve.diagnosis.worth import Limit
    from tfgdp.solve.result import Result

Record = Mapping[str, Any]

_NOISE = FEASIBILITY / 10  # a slack this small is the solver's, and would not show in 7 digits

WORTH_MEANS = "Worth: what the objective gains for each unit by which a limit is loosened."
REDUCED_COST_MEANS = (
    "Reduced cost: what the objective loses for each unit by which an input leaves the end of its "
    "range.\nFor an ingredient that is left out, that is how far its price must fall."
)
PINNED = "held by a branch"
PINNED_MEANS = f"For an input that is {PINNED}, its least dose or fixed charge is not counted."


def branches(records: Iterable[Record], wording: Wording, each_pass: bool) -> Table:
    """The branches taken. Unless `each_pass`, the passes of a loop are counted."""
    header = ["line", "branch taken"]
    if each_pass:
        return Table(header, [[place(each, wording), _taken(each)] for each in records])
    counts: dict[str, Counter[str]] = {}
    for record in records:
        counts.setdefault(wording.line_of(record), Counter())[_taken(record)] += 1
    return Table(header, [[line, _counted(taken)] for line, taken in counts.items()])


def place(record: Record, wording: Wording) -> str:
    """A record's line, with the members of the loops around it."""
    return line_and_members(wording.line_of(record), record.get("at") or ())


def alternatives(answers: Sequence[Record], wording: Wording) -> Table:
    """The best answers side by side. The rows in which they differ are marked."""
    taken = [{place(b, wording): _taken(b) for b in answer["branches"]} for answer in answers]
    objectives = [answer["objective"] for answer in answers]
    rows = [
        *([["(objective)", *objectives]] if objectives[0] is not None else []),
        *_across([answer["values"] for answer in answers], "{}"),
        *_across(taken, "branch on line {}"),
    ]
    header = ["name", *(f"#{rank}" for rank in range(1, len(answers) + 1))]
    return Table(header, rows, marked=[n for n, row in enumerate(rows) if _differ(row[1:])])


def limits(result: Result, wording: Wording) -> Table:
    """Each comparison with its slack and its worth. Those that are worth something are marked."""
    priced = result._worth.limits if result._worth else []
    parts = result._replay.program.parts if result._replay else {}
    rows = [_limit(each, parts, wording) for each in priced]
    header = ["line", "limit", "value", "unit", "slack", "worth", "if the right side is"]
    marked = [number for number, each in enumerate(priced) if each.worth != 0]
    return _without_empty_columns(Table(header, rows, marked=marked))


def reduced_costs(result: Result) -> Table:
    """The inputs at an end of their ranges, of which the nearest to moving come first."""
    pinned = result._worth.pinned if result._worth else set()
    rows = [
        [
            key,
            result.values[key],
            cost,
            "can't move" if cost == math.inf else PINNED * (key in pinned),
        ]
        for key, cost in (result.reduced_costs or {}).items()
    ]
    rows.sort(key=lambda row: math.inf if row[2] is None else row[2])
    return _without_empty_columns(Table(["input", "value", "reduced cost", "note"], rows))


def conflict(result: Result, wording: Wording) -> Table:
    """A row for each pass that clashes, with its numbers where it comes nearest."""
    rows = [row for clash in result._clashes for row in _clash(clash, wording)]
    header = ["line", "requirement", "at its nearest", "missed by"]
    return _without_empty_columns(Table(header, rows))


def _taken(branch: Record) -> str:
    label = f"block {branch['taken']}" if isinstance(branch["taken"], int) else branch["taken"]
    elsewhere = branch["taken_line"] != branch["line"]
    return f"{label} (line {branch['taken_line']})" if elsewhere else label


def _counted(taken: Counter[str]) -> str:
    if taken.total() == 1:
        return next(iter(taken))
    return ", ".join(f"{label}: {counted(n, 'time')}" for label, n in taken.most_common())


def _across(columns: Sequence[Mapping[str, Any]], label: str) -> list[list[Any]]:
    keys = dict.fromkeys(key for column in columns for key in column)
    return [[label.format(key), *(column.get(key) for column in columns)] for key in keys]


def _differ(cells: Sequence[Any]) -> bool:
    if all(isinstance(cell, float) for cell in cells):
        return not holds(min(cells), "==", max(cells), FEASIBILITY)
    return len(set(cells)) > 1


def _limit(limit: Limit, parts: Mapping[str, tuple[str, Index]], wording: Wording) -> list[Any]:
    comparison, require = limit.comparison, limit.comparison.require
    sides: list[object] = [comparison.written.left, comparison.written.right]
    entries = [parts[side.key] for side in sides if isinstance(side, Name) and side.key in parts]
    text = wording.with_members(comparison.text, require.place, require.at, entries)
    # In `lo <= level`, the value is on the right.
    value = comparison.right if isinstance(comparison.written.left, float) else comparison.left
    way = {1: "raised", -1: "lowered"}.get(limit.direction) if comparison.relation == "==" else None
    line = wording.line(require.place.line, require.place.file)
    is_at_limit = holds(comparison.left, "==", comparison.right, _NOISE)
    slack = 0.0 if is_at_limit else comparison.slack
    if comparison.written.is_flag:  # its 0 or 1 is no number of the user's
        return [line, text, "", "", "", limit.worth, ""]
    return [line, text, value, wording.unit_of(text), slack, limit.worth, way or ""]


def _clash(clash: Clash, wording: Wording) -> list[list[Any]]:
    """A row for each pass of one `require` that is in the conflict."""
    from tfgdp.solve.diagnosis.tangents import linearize

    by_pass: dict[Any, list[Comparison]] = {}
    if clash.nearest:
        with suppress(ArithmeticError):
            for each in linearize(clash.program, clash.nearest).comparisons:
                if each.require.place == clash.place:
                    by_pass.setdefault(each.require.at, []).append(each)
    line, rows = wording.line(clash.place.line, clash.place.file), []
    for at in clash.members:
        comparisons = by_pass.get(at, [])
        missed = [each for each in comparisons if each.slack < 0] or comparisons
        missed = [each for each in missed if not each.written.is_flag]
        numbers = ", ".join(f"{amount(x.left)} {x.relation} {amount(x.right)}" for x in missed[:3])
        rows.append([line, wording.with_members(clash.text, clash.place, at), numbers, clash.by])
    return rows


def _without_empty_columns(table: Table) -> Table:
    kept = [n for n in range(len(table.header)) if any(row[n] != "" for row in table.rows)]
    rows = [[row[n] for n in kept] for row in table.rows]
    return Table([table.header[n] for n in kept], rows, table.title, table.marked)
