"""Evaluations and results as text for a terminal, which leads with the answer and fits a screen."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tfgdp.language.interpreter import Run
from tfgdp.language.outcome import Evaluation
from tfgdp.report import terminal
from tfgdp.report.results import findings
from tfgdp.report.results.values import Table, ValueTable, value_tables
from tfgdp.report.results.wording import Wording
from tfgdp.report.terminal import amount, counted, paragraphs, printable

if TYPE_CHECKING:
    from tfgdp.rules import Rules
    from tfgdp.solve.result import Result

_NO_ANSWER = {
    "infeasible": "no inputs meet the rules",
    "unbounded": "the objective improves without limit; give the inputs ranges",
    "unknown": "no answer was found in the time given",
}
_LINES_FOR_VALUES = 36  # past this, only the tables that lead are printed
_MOST_COLUMNS = 9
_MOST_ROWS, _FEW_ROWS = 60, 10  # of a table of the answer itself, and of one that comes with it
_MOST_NAMES = 12


def of_evaluation(evaluation: Evaluation, rules: Rules, everything: bool = False) -> str:
    """What `tfgdp eval` prints: the values, the branches taken and the requirements missed."""
    headline = "feasible" if evaluation.feasible else "not feasible"
    if evaluation.objective is not None:
        headline += f": objective {amount(evaluation.objective)}"
    run, printer = evaluation._run, _Printer(rules, everything)
    wording = printer.wording
    missed = [
        [wording.line_of(record), wording.with_members(x.text, x.place, x.at), record["by"]]
        for x, record in zip(run.missed, evaluation.missed, strict=True)
    ]
    return printer.ending(
        headline,
        *printer.values(evaluation, run),
        printer.branches(evaluation.branches),
        printer.table(Table(["line", "missed", "by"], missed), _MOST_ROWS),
    )


def of_result(result: Result, everything: bool = False) -> str:
    """What `tfgdp solve` prints: the answer, its alternatives, or why there is none."""
    printer = _Printer(result._rules, everything)
    if result.conflict is not None:
        return printer.ending(f"infeasible: {_NO_ANSWER['infeasible']}", *printer.conflict(result))
    if not result.checked:
        bound = "" if result.bound is None else f" (bound {amount(result.bound)})"
        return f"{result.status}: {_NO_ANSWER[result.status]}{bound}"
    if result.alternatives and len(result.alternatives) > 1:
        answer = [printer.alternatives(result.alternatives)]
    else:
        alone = "No other answer was found that differs in a branch or a discrete input."
        answer = printer.values(result.values, result._replay)
        answer += [printer.branches(result.branches), alone if result.alternatives else ""]
    return printer.ending(_headline(result), *answer, *printer.worth(result))


def of_progress(objective: float | None, bound: float | None) -> str:
    """How far a search has come. An infinite bound says that there is no answer."""
    from tfgdp.solve.settings import relative_gap

    if bound is not None and math.isinf(bound):
        return "there is no answer; looking for the lines that clash"
    best = "no answer yet" if objective is None else f"best {amount(objective)}"
    return f"{best}, {_bound_and_gap(bound, relative_gap(objective, bound))}"


def _headline(result: Result) -> str:
    checked = f"Checked by running the rules on it. Solved by {result.method} on {result.solver}."
    if result.objective is None:
        return f"{result.status}: these inputs meet the rules\n{checked}"
    bound = _bound_and_gap(result.bound, result.gap)
    return f"{result.status}: objective {amount(result.objective)} ({bound})\n{checked}"


def _bound_and_gap(bound: float | None, gap: float | None) -> str:
    share = "" if gap is None else f", gap {amount(round(100 * gap, 6), 2)} %"
    return "no bound" if bound is None else f"bound {amount(bound)}{share}"


class _Printer:
    """Turns tables into text, and keeps track of what it leaves out."""

    def __init__(self, rules: Rules | None, everything: bool) -> None:
        self.wording, self._everything = Wording(rules), everything
        self._left_out: list[str] = []

    def ending(self, *parts: str) -> str:
        """The parts, and a last line about what is not among them."""
        names = self._left_out[:_MOST_NAMES] + ["and more"] * (len(self._left_out) > _MOST_NAMES)
        remark = printable(f"Not shown: {', '.join(names)}. --all prints everything.")
        return paragraphs(*parts, remark if names else "")

    def table(self, table: Table, most_rows: int | None) -> str:
        if not table.rows:
            return ""
        rows = table.rows if self._everything else table.rows[:most_rows]
        lines = [printable(table.title), terminal.table(table.header, rows, amount)]
        if len(rows) < len(table.rows):
            lines.append(f"... and {len(table.rows) - len(rows):,} more rows; --all prints them")
        return "\n".join(filter(None, lines))

    def values(self, values: Mapping[str, Any], run: Run | None) -> list[str]:
        """The tables of values: all that lead, and as many others as fit a screen."""
        program = run.program if run else None
        tables = value_tables(values, program, self.wording, _MOST_COLUMNS, self._everything)
        is_asked_for = bool(program and program.shown)
        lines_left, texts, zeros = _LINES_FOR_VALUES, [], 0
        for table in tables:
            height = _height(table)
            if not (table.leads or self._everything or height <= lines_left):
                self._left_out += table.names
                continue
            lines_left, zeros = lines_left - height, zeros + table.zeros
            texts.append(self.table(table, None if is_asked_for else _MOST_ROWS))
            if table.leads and not table.rows:
                texts.append(printable(f"All 0: {', '.join(table.names[:_MOST_NAMES])}."))
        if zeros:
            self._left_out.insert(0, counted(zeros, "zero"))
        return texts

    def branches(self, records: Sequence[findings.Record]) -> str:
        return self.table(findings.branches(records, self.wording, self._everything), _FEW_ROWS)

    def alternatives(self, answers: Sequence[findings.Record]) -> str:
        table = findings.alternatives(answers, self.wording)
        if len(table.rows) > _LINES_FOR_VALUES and not self._everything:
            self._left_out.append("what all the answers share")
            table.rows = [table.rows[number] for number in sorted({0, *table.marked})]
        # Apart from the rows of text, the numbers are set to the right.
        parts: dict[bool, list[list[Any]]] = {False: [], True: []}
        for row in table.rows:
            parts[any(isinstance(cell, str) for cell in row[1:])].append(row)
        return paragraphs(*(self.table(Table(table.header, x), _MOST_ROWS) for x in parts.values()))

    def worth(self, result: Result) -> list[str]:
        if result.limits is None:
            return []
        limits, costs = findings.limits(result, self.wording), findings.reduced_costs(result)
        if not self._everything and (idle := len(limits.rows) - len(limits.marked)):
            self._left_out.append(f"{counted(idle, 'limit')} with no worth")
            limits.rows = [limits.rows[number] for number in limits.marked]
        limits.title, costs.title = findings.WORTH_MEANS, ""
        pinned = any(findings.PINNED in row for row in costs.rows)
        meaning = "\n".join([findings.REDUCED_COST_MEANS, *[findings.PINNED_MEANS] * pinned])
        return [
            self.table(limits, _MOST_ROWS) or "No limit is worth anything to loosen.",
            f"{meaning}\n{self.table(costs, _FEW_ROWS)}" if costs.rows else "",
        ]

    def conflict(self, result: Result) -> list[str]:
        if not result.conflict:
            return ["No `require` is the cause: at each point, some expression has no value."]
        table = findings.conflict(result, self.wording)
        if len(table.rows) == 1:
            lead = "This can't hold within the inputs' ranges."
        else:
            lead = "These can't hold together. Each line is at its nearest while the others hold."
        if not self._everything:
            table.rows = _few_of_each_line(table)
        return [lead, self.table(table, None)]


def _height(table: ValueTable) -> int:
    return len(table.rows) + 3 + bool(table.title) if table.rows else 0


def _few_of_each_line(conflict: Table) -> list[list[Any]]:
    by_line: dict[str, list[list[Any]]] = {}
    for row in conflict.rows:
        by_line.setdefault(row[0], []).append(row)
    kept = []
    for line, rows in by_line.items():
        kept += rows[:_FEW_ROWS]
        if more := len(rows[_FEW_ROWS:]):
            blanks = [""] * (len(conflict.header) - 3)
            kept.append([line, f"... and {more:,} more; --all prints them", *blanks, rows[0][-1]])
    return kept
