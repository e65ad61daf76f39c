"""Evaluations and results as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from tfgdp.language.outcome import Evaluation
from tfgdp.report.tables import number, table

Record = Mapping[str, Any]


def of_evaluation(evaluation: Evaluation) -> str:
    headline = "feasible" if evaluation.feasible else "not feasible"
    if evaluation.objective is not None:
        headline += f": objective {number(evaluation.objective)}"
    missed = [(_place(each), each["text"], each["by"]) for each in evaluation.missed]
    return _sections(
        headline,
        _table(("name", "value"), list(evaluation.items())),
        _branches(evaluation.branches),
        _table(("line", "missed", "by"), missed),
    )


def _branches(branches: Sequence[Record]) -> str:
    return _table(("line", "branch taken"), [(_place(b), _taken(b)) for b in branches])


def _place(record: Record) -> str:
    members = ", ".join(map(str, record.get("at", ())))
    return f"{record['line']} [{members}]" if members else str(record["line"])


def _taken(branch: Record) -> str:
    label = f"block {branch['taken']}" if isinstance(branch["taken"], int) else branch["taken"]
    elsewhere = branch["taken_line"] != branch["line"]
    return f"{label} (line {branch['taken_line']})" if elsewhere else label


def _table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return table(headings, rows) if rows else ""


def _sections(*sections: str) -> str:
    return "\n\n".join(filter(None, sections))
