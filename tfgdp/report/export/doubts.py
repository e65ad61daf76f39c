"""Warn where an exported model, which nothing replays, may have another optimum than the rules."""

from collections.abc import Iterator
from itertools import islice

from pyomo.repn import generate_standard_repn

from tfgdp.errors import TfgdpError
from tfgdp.report.export.labels import line_in
from tfgdp.report.export.model import ExportedModel
from tfgdp.rules import Rules
from tfgdp.solve.front import solve_with
from tfgdp.solve.result import Result
from tfgdp.solve.settings import Settings, relative_gap
from tfgdp.solve.solvers import Outcome, run

_WIDE = 0.01  # of the numbers that a test compares
_MOST_WARNINGS = 5
_LARGE = 1e7  # times the 1e-6 by which a solver lets an integer miss, this moves a row by 10
_TRIAL_SECONDS = 2.0  # for each of the two solves
_MOST_TRIAL_COLUMNS = 2000
_TRIAL_GAP, _SAME = 2e-5, 1e-4
_PROVED = ("optimal", "infeasible", "unbounded")


def wide_margins(model: ExportedModel, file: str) -> list[str]:
    widest: dict[int, float] = {}
    for side in model.strict_sides:
        margin = -generate_standard_repn(side.expression).constant - side.constraint.ub
        if margin > _WIDE * side.scale and (line := line_in(side.constraint.local_name)):
            widest[line] = max(margin, widest.get(line, 0.0))
    return [
        f"{file}:{line}: A strict test here spans so wide a range that it has to be passed by "
        f"{margin:.3g}. Narrow the ranges of its inputs, or give --margin."
        for line, margin in islice(sorted(widest.items()), _MOST_WARNINGS)
    ]


def large_coefficient(model: ExportedModel) -> Iterator[str]:
    rows = model.problem.rows
    sizes = abs(rows.values) * model.problem.integer[rows.columns]
    if sizes.max(initial=0.0) >= _LARGE:
        yield (
            f"`{model.labels[rows.columns[sizes.argmax()]]}` has a coefficient of "
            f"{sizes.max():.3g}, so a solver's tolerance on whole numbers may change the optimum. "
            "Narrow the inputs' ranges."
        )


def other_optimum(rules: Rules, model: ExportedModel, method: str) -> Iterator[str]:
    """A small model is solved twice: as the rules are, with the replay, and as it is written."""
    if not (ends := _both_ends(rules, model, method)):
        if model.strict_sides or not model.problem.is_linear:
            cause = "strict tests have margins" if model.strict_sides else "rows are nonlinear"
            yield (
                f"The model's optimum may differ from the rules', since its {cause}, and it could "
                "not be compared in a few seconds. Check a solver's answer with `tfgdp eval`."
            )
        return
    own, written = ends
    gap = relative_gap(own.objective, written.objective) or 0.0
    if own.status != written.status or gap > _SAME:
        yield (
            f"The rules' result is {_told(own)}, but the model as written gives {_told(written)}. "
            "It has margins and tolerances where `tfgdp solve` runs the rules. "
            "Narrower ranges, or another --margin, may mend it."
        )


def _both_ends(rules: Rules, model: ExportedModel, method: str) -> tuple[Result, Outcome] | None:
    if model.problem.width > _MOST_TRIAL_COLUMNS:
        return None
    settings = Settings(gap=_TRIAL_GAP)
    try:
        written = run(model.problem, settings.within(_TRIAL_SECONDS))
        if written.status not in _PROVED:
            return None
        own = solve_with(rules, method, settings.within(_TRIAL_SECONDS), explain=False)
    except TfgdpError:  # the model is past our solvers, and the user's own may take it
        return None
    return (own, written) if own.status in _PROVED else None


def _told(end: Result | Outcome) -> str:
    if end.status != "optimal":
        return f"`{end.status}`"
    return "an answer" if end.objective is None else f"{end.objective:.7g}"
