"""What a solve gives the user."""

from dataclasses import dataclass, field
from typing import Any

from tfgdp.display import VIEWS
from tfgdp.language.interpreter import Run
from tfgdp.solve.settings import relative_gap

Record = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """The outcome of `tfgdp.solve`.

    Attributes:
        status: "optimal" if the answer was replayed and a valid bound lies within the gap;
            "feasible" if it was replayed but no such bound is known; or "infeasible", "unbounded"
            or "unknown".
        objective: The answer's objective, as the rules work it out. None if there is none.
        bound: No answer is better than this. None if no bound is known.
        checked: Whether there is an answer, which has then passed the replay.
        seconds: The wall clock of the whole solve.
        values: By the rules' keys, such as `w[epoxy]`; for a Pyomo model, by its variables' names.
        branches: Each `if` and `either` that was reached: `line`, `at`, `taken`, `taken_line`.
        alternatives: With `top`, the best answers, of which the first is this one.
        conflict: For infeasible rules, the `require` lines that can't hold together.
        nearest: For each of those lines, its least miss `by`, and the `values` that reach it.
        method, solver: How it was solved.
        warnings: Sentences for the user.
    """

    status: str
    objective: float | None = None
    bound: float | None = None
    checked: bool = False
    seconds: float = 0.0
    values: dict[str, Any] = field(default_factory=dict)
    branches: list[Record] = field(default_factory=list)
    alternatives: list[Record] | None = None
    conflict: list[Record] | None = None
    nearest: list[Record] | None = None
    method: str = ""
    solver: str = ""
    warnings: list[str] = field(default_factory=list)
    _replay: Run | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """|bound − objective| / max(1, |bound|, |objective|), or None if one is missing."""
        return relative_gap(self.objective, self.bound)

    def _repr_html_(self) -> str:
        return VIEWS["result as html"](self)


def not_reached(method: str, top: int | None = None) -> Result:
    """The result when the time limit comes before a solver has started."""
    warning = "The time limit came while the model was being read and compiled."
    return Result("unknown", alternatives=[] if top else None, method=method, warnings=[warning])
