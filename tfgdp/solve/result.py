"""What a solve gives the user."""

from dataclasses import dataclass, field
from typing import Any

from tfgdp.display import VIEWS
from tfgdp.language.interpreter import Run
from tfgdp.solve.settings import relative_gap

Record = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """`optimal` means that the answer was replayed and that a valid bound lies within the gap."""

    status: str
    objective: float | None = None
    bound: float | None = None
    checked: bool = False
    seconds: float = 0.0
    values: dict[str, float] = field(default_factory=dict)
    branches: list[Record] = field(default_factory=list)
    alternatives: list[Record] | None = None  # if `top` was asked for; the first is this answer
    conflict: list[Record] | None = None  # if rules are infeasible: each with `line` and `text`
    nearest: list[Record] | None = None  # for each of those: `line`, `by`, `values`, `left_out`
    method: str = ""
    solver: str = ""
    warnings: list[str] = field(default_factory=list)
    _replay: Run | None = field(default=None, repr=False, compare=False)

    @property
    def gap(self) -> float | None:
        return relative_gap(self.objective, self.bound)

    def _repr_html_(self) -> str:
        return VIEWS["result as html"](self)


def not_reached(method: str, top: int | None = None) -> Result:
    """The result when the time limit comes before a solver has started."""
    warning = "The time limit came while the model was being read and compiled."
    return Result("unknown", alternatives=[] if top else None, method=method, warnings=[warning])
