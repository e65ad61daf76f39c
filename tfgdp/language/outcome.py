"""What running the rules on numbers gives a user."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tfgdp.errors import suggestion
from tfgdp.language.interpreter import Branch, Requirement, Run


class Evaluation(Mapping[str, Any]):
    """The outcome of `Rules.evaluate`: a read-only dict of each name's final value.

    Its keys are the inputs and the assigned names, written as `x`, `w[epoxy]` or `q[a,1]`. A name
    that the run did not reach is not among them. A value is a float, or a str for text and for a
    chosen member that is a word. The properties say whether the requirements hold, and which
    branches were taken. If the rules include other files, each record has the `file` of its line.

    Example:
        >>> rules = tfgdp.parse("var x\\nif x > 2 then y = 10 else y = 0\\nrequire y <= 4")
        >>> outcome = rules.evaluate(x=3)
        >>> outcome["y"], outcome.feasible, outcome.missed[0]["by"]
        (10.0, False, 6.0)
    """

    def __init__(self, run: Run) -> None:
        self._run, self._values = run, run.readable

    def __getitem__(self, key: str) -> Any:
        if key not in self._values:
            reason = self.undefined or suggestion(str(key), self._values).strip()
            raise KeyError(f"`{key}` has no value. {reason}".strip())
        return self._values[key]

    def __contains__(self, key: object) -> bool:
        return key in self._values

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Evaluation({self._values}, feasible={self.feasible})"

    @property
    def objective(self) -> float | None:
        """The objective's value, or None if there is none or the run ended before it."""
        return self._run.objective

    @property
    def feasible(self) -> bool:
        """Whether all ranges and requirements hold, and all that was reached has a value."""
        return self._run.feasible

    @property
    def branches(self) -> list[dict[str, Any]]:
        """A dict for each `if` and `either` that was reached, in the order of the run.

        `line` is its line, and `at` the members of the loops around it. `taken` is "if", "else if"
        or "else", or the label or number of a block, and `taken_line` is the line of that.
        """
        return branch_records(self._run.branches)

    @property
    def missed(self) -> list[dict[str, Any]]:
        """A dict for each requirement or range that fails.

        `line` and `text` are the requirement's, `at` holds the members of the loops around it, and
        `by` is the size of the miss.
        """
        return [_missed_record(self._run, each) for each in self._run.missed]

    @property
    def undefined(self) -> str | None:
        """Why the run ended early, if it reached an expression with no value."""
        stop = self._run.undefined
        return f"{stop.place}: {stop.reason}." if stop else None


def branch_records(branches: Iterable[Branch]) -> list[dict[str, Any]]:
    """The branches as results show them. See `Evaluation.branches`."""
    return [
        {"line": b.line, "at": list(b.at), "taken": b.taken, "taken_line": b.taken_line}
        | ({"file": b.file} if b.file else {})
        for b in branches
    ]


def _missed_record(run: Run, missed: Requirement) -> dict[str, Any]:
    by = max(0.0, -missed.slack)
    return {**run.line_of(missed.place), "at": list(missed.at), "text": missed.text, "by": by}
