"""A comparison of methods, as text, as JSON and for a notebook."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from tfgdp.report.terminal import paragraphs, table

if TYPE_CHECKING:
    from tfgdp.studies.compare import Comparison, Trial

_MEASURES = ("variables", "discrete", "rows", "nonlinear_rows", "root_bound")
_OUTCOME = ("status", "objective", "bound")
_HEADER = [name.replace("_rows", "").replace("_", " ") for name in (*_MEASURES, *_OUTCOME)]
_ALARM = "THE METHODS DISAGREE. At least one of them, or the solver, is wrong on this model."


def as_text(comparison: Comparison) -> str:
    notes = "\n".join(_notes(comparison))
    return paragraphs(table(*_table(comparison)), notes, verdict(comparison))


def as_html(comparison: Comparison) -> str:
    from tfgdp.report import html

    ending = html.note(verdict(comparison), warning=not comparison.agree)
    notes = map(html.note, _notes(comparison))
    return str(html.fragment(html.table(*_table(comparison)), *notes, ending))


def as_document(comparison: Comparison, seconds: float) -> dict[str, Any]:
    """The object that `tfgdp compare --json` prints."""
    return {
        "agree": comparison.agree,
        "disagreements": comparison.disagreements,
        "seconds": round(seconds, 3),
        "methods": [_record(trial) for trial in comparison.trials],
    }


def verdict(comparison: Comparison) -> str:
    """The closing words: that the methods agree, that some lack a proof, or how they disagree."""
    if not comparison.agree:
        return "\n".join([_ALARM, *(f"  {each}" for each in comparison.disagreements)])
    settled = ("optimal", "infeasible", "unbounded")
    if unsettled := [t.method for t in comparison.trials if t.result.status not in settled]:
        return f"No method contradicts another, but there is no proof from {', '.join(unsettled)}."
    return "The methods agree." if comparison.trials[1:] else ""


def _table(comparison: Comparison) -> tuple[list[str], list[list[Any]]]:
    keys = ("method", *_MEASURES, *_OUTCOME, "seconds")
    records = map(_record, comparison.trials)
    return ["method", *_HEADER, "seconds"], [[record[key] for key in keys] for record in records]


def _record(trial: Trial) -> dict[str, Any]:
    result = trial.result
    return {
        **{key: getattr(trial, key) for key in ("method", *_MEASURES)},
        **{key: getattr(result, key) for key in (*_OUTCOME, "gap", "checked", "solver")},
        "seconds": round(result.seconds, 3),
        "values": result.values,
        "branches": result.branches,
        "notes": trial.notes,
    }


def _notes(comparison: Comparison) -> Iterator[str]:
    return (f"{trial.method}: {note}" for trial in comparison.trials for note in trial.notes)
