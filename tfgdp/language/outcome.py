"""What running the rules on numbers gives a user."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tfgdp.errors import suggestion
from tfgdp.language.interpreter import Branch, Requirement, Run


class Evaluation(Mapping[str, float]):
    """Each name's final value, by keys such as `x` and `w[epoxy]`."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __getitem__(self, key: str) -> float:
        if key not in self._run.values:
            reason = self.undefined or suggestion(str(key), self._run.values).strip()
            raise KeyError(f"`{key}` has no value. {reason}".strip())
        return self._run.values[key]

    def __contains__(self, key: object) -> bool:
        return key in self._run.values

    def __iter__(self) -> Iterator[str]:
        return iter(self._run.values)

    def __len__(self) -> int:
        return len(self._run.values)

    def __repr__(self) -> str:
        return f"Evaluation({self._run.values}, feasible={self.feasible})"

    @property
    def objective(self) -> float | None:
        return self._run.objective

    @property
    def feasible(self) -> bool:
        return self._run.feasible

    @property
    def branches(self) -> list[dict[str, Any]]:
        return branch_records(self._run.branches)

    @property
    def missed(self) -> list[dict[str, Any]]:
        """The requirements that fail, each with its `line`, `at`, `text` and how far: `by`."""
        return [_missed_record(requirement) for requirement in self._run.missed]

    @property
    def undefined(self) -> str | None:
        """Why the run ended early, if it reached an expression with no value."""
        stop = self._run.undefined
        return f"{stop.place}: {stop.reason}." if stop else None


def branch_records(branches: Iterable[Branch]) -> list[dict[str, Any]]:
    return [
        {"line": b.line, "at": list(b.at), "taken": b.taken, "taken_line": b.taken_line}
        for b in branches
    ]


def _missed_record(missed: Requirement) -> dict[str, Any]:
    line, by = missed.place.line, max(0.0, -missed.slack)
    return {"line": line, "at": list(missed.at), "text": missed.text, "by": by}
