"""Evaluations and results as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from tfgdp.language.outcome import Evaluation
from tfgdp.report.terminal import line_and_members, number, paragraphs, table

if TYPE_CHECKING:
    from tfgdp.solve.result import Result

Record = Mapping[str, Any]

_NO_ANSWER = {
    "infeasible": "no inputs meet the rules",
    "unbounded": "the objective improves without limit; give the inputs ranges",
    "unknown": "no answer was found in the time given",
}


def of_evaluation(evaluation: Evaluation) -> str:
    """What `tfgdp eval` prints: the values, the branches taken and the requirements missed."""
    headline = "feasible" if evaluation.feasible else "not feasible"
    if evaluation.objective is not None:
        headline += f": objective {number(evaluation.objective)}"
    missed = [(_place(each), each["text"], each["by"]) for each in evaluation.missed]
    return paragraphs(
        headline,
        _table(("name", "value"), list(evaluation.items())),
        _branches(evaluation.branches),
        _table(("line", "missed", "by"), missed),
    )


def of_result(result: "Result") -> str:
    """What `tfgdp solve` prints: the answer, its alternatives, or why there is none."""
    if result.conflict is not None:
        return paragraphs("infeasible: no inputs meet the rules", _conflict(result))
    if not result.checked:
        bound = "" if result.bound is None else f" (bound {number(result.bound)})"
        return f"{result.status}: {_NO_ANSWER[result.status]}{bound}"
    if result.alternatives and len(result.alternatives) > 1:
        return paragraphs(_headline(result), _side_by_side(result.alternatives))
    values = _table(("name", "value"), list(result.values.items()))
    alone = "No other answer was found that differs in a branch or a discrete input."
    return paragraphs(
        _headline(result), values, _branches(result.branches), alone if result.alternatives else ""
    )


def _headline(result: "Result") -> str:
    checked = f"Checked by running the rules on it. Solved by {result.method} on {result.solver}."
    if result.objective is None:
        return f"{result.status}: these inputs meet the rules\n{checked}"
    gap = "" if result.gap is None else f", gap {round(100 * result.gap, 6):.2g} %"
    bound = "no bound" if result.bound is None else f"bound {number(result.bound)}{gap}"
    return f"{result.status}: objective {number(result.objective)} ({bound})\n{checked}"


def _side_by_side(answers: Sequence[Record]) -> str:
    ranks = [f"#{rank}" for rank in range(1, len(answers) + 1)]
    names = dict.fromkeys(name for answer in answers for name in answer["values"])
    values = [(name, *(answer["values"].get(name) for answer in answers)) for name in names]
    if answers[0]["objective"] is not None:
        values.insert(0, ("(objective)", *(answer["objective"] for answer in answers)))
    taken = [{_place(b): _taken(b) for b in answer["branches"]} for answer in answers]
    places = dict.fromkeys(place for each in taken for place in each)
    branches = [(place, *(each.get(place, "-") for each in taken)) for place in places]
    return paragraphs(_table(("name", *ranks), values), _table(("line", *ranks), branches))


def _conflict(result: "Result") -> str:
    if not result.conflict:
        return "No `require` is the cause: at each point, some expression has no value."
    pairs = zip(result.conflict, result.nearest or (), strict=True)
    rows = [(str(line["line"]), " ".join(line["text"].split()), near["by"]) for line, near in pairs]
    if len(rows) == 1:
        lead = "This line can't hold within the inputs' ranges."
    else:
        lead = (
            "These lines can't hold together. Each is shown at its nearest while the others hold."
        )
    return paragraphs(lead, _table(("line", "requirement", "missed by"), rows))


def _branches(branches: Sequence[Record]) -> str:
    return _table(("line", "branch taken"), [(_place(b), _taken(b)) for b in branches])


def _place(record: Record) -> str:
    return line_and_members(record["line"], record.get("at", ()))


def _taken(branch: Record) -> str:
    label = f"block {branch['taken']}" if isinstance(branch["taken"], int) else branch["taken"]
    elsewhere = branch["taken_line"] != branch["line"]
    return f"{label} (line {branch['taken_line']})" if elsewhere else label


def _table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return table(headings, rows) if rows else ""
