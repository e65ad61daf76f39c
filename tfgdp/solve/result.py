"""What a solve gives the user."""

from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from tfgdp.display import VIEWS
from tfgdp.language.interpreter import Run
from tfgdp.solve.settings import relative_gap

if TYPE_CHECKING:
    from tfgdp.rules import Rules
    from tfgdp.solve.diagnosis.conflicts import Clash
    from tfgdp.solve.diagnosis.worth import Worth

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
        conflict: For infeasible rules, the `require` lines that can't hold together: `line`,
            `text` and `members`, which are the passes of its loop that clash.
        nearest: For each of those lines, its least miss `by`, and the `values` that reach it.
        method, solver: How it was solved.
        warnings: Sentences for the user.
        limits: With `worth`, each comparison of each `require` that was reached: `line`, `at`,
            `text`, `slack`, and `worth`, which is what loosening it by one unit gains.
        reduced_costs: With `worth`, for each continuous input at an end of its range, what moving
            it one unit inward loses. Infinite if it can't move.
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
    limits: list[Record] | None = None
    reduced_costs: dict[str, float | None] | None = None
    # What the reports read, besides the above.
    _replay: Run | None = field(default=None, repr=False, compare=False)
    _rules: "Rules | None" = field(default=None, repr=False, compare=False)
    _worth: "Worth | None" = field(default=None, repr=False, compare=False)
    _clashes: "tuple[Clash, ...]" = field(default=(), repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        """|bound − objective| / max(1, |bound|, |objective|), or None if one is missing."""
        return relative_gap(self.objective, self.bound)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result as a workbook, a table or JSON, by the suffix: .xlsx, .csv or .json.

        Raises:
            TfgdpError: The suffix is another, or the file can't be written.
        """
        VIEWS["result as file"](self, path)

    def _repr_html_(self) -> str:
        return VIEWS["result as html"](self)


def not_reached(method: str, top: int | None = None) -> Result:
    """The result when the time limit comes before a solver has started."""
    warning = "The time limit came while the model was being read and compiled."
    return Result("unknown", alternatives=[] if top else None, method=method, warnings=[warning])
