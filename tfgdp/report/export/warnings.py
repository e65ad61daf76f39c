"""What the user of an exported file should know.

Nothing replays the answer to such a file, so most of these say where its optimum may differ from
that of the rules.
"""

from collections.abc import Iterator

from tfgdp.errors import TfgdpError
from tfgdp.model.expressions import Row
from tfgdp.model.margins import margin_of
from tfgdp.model.tolerances import GAP, LEAKING
from tfgdp.report.export.formats import FORMATS
from tfgdp.report.export.model import ExportedModel
from tfgdp.report.export.solver_files import in_rules_units
from tfgdp.rules import Rules
from tfgdp.solve.front import solve_with
from tfgdp.solve.result import Result
from tfgdp.solve.settings import Settings, relative_gap
from tfgdp.solve.solvers import Outcome, run

_MOST_SHOWN = 5
_WIDE_MARGIN = 0.01  # of the numbers that a test compares
_LARGE_ON_AN_INTEGER = (
    10 * LEAKING
)  # times a solver's tolerance on integers, this moves a row by 10
_TRIAL_SECONDS = 2.0  # for each of the two solves
_TRIAL_GAP = GAP / 5  # so that the two solves' gaps together can't pass for a difference
_MOST_TRIAL_COLUMNS = 2000
_PROVED = ("optimal", "infeasible", "unbounded")


def of_script(model: ExportedModel, method: str, transformation: str) -> Iterator[str]:
    """Where a Pyomo script that applies this transformation is not the model that was asked for."""
    if model.is_scaled:
        yield (
            "The script keeps the rules' own units, in which some numbers are too small or too "
            "large for a solver, so its optimum may differ. The other formats are scaled."
        )
    # On the linear rows of a branch, True-False is as tight as the hull.
    if method != "true-false" and transformation != f"gdp.{method}":
        yield (
            f"Pyomo has no method `{method}`, so the script applies {transformation}. "
            "The other formats hold that method's own rows."
        )


def of_format(model: ExportedModel, suffix: str, columns: list[str]) -> Iterator[str]:
    """What to know when reading a solver's file, whose columns have these names."""
    if units := in_rules_units(model, columns):
        shown = units[:_MOST_SHOWN] if FORMATS[suffix].comment else units
        more = "; the file's first lines give the rest" if len(shown) < len(units) else ""
        yield (
            "Some variables are written in other units, or a solver would lose their numbers. "
            f"Their values in the rules are {', '.join(shown)}{more}."
        )
    if FORMATS[suffix].is_quadratic and not model.problem.is_linear:
        yield "The model is quadratic, so HiGHS and GLPK can't read it."
    if suffix == ".mps" and model.problem.maximize:
        yield (
            "MPS has no standard way to ask for a maximum. CBC ignores this file's OBJSENSE and "
            "minimizes unless it is given `-max`, and glpsol refuses the file. Write .lp for those."
        )


def of_model(
    rules: Rules, model: ExportedModel, method: str, margin: float | None
) -> Iterator[str]:
    """Where the model may have another optimum than the rules, in whichever format."""
    terms = model.disjunctive.root.walk()
    strict_rows = [row for term in terms for row in term.rows if row.relation == "<"]
    if margin is None:
        yield from _wide_margins(model, strict_rows)
    if model.scaling_error:
        yield model.scaling_error
    yield from _large_coefficient(model)
    if results := _solved_both_ways(rules, model, method):
        yield from _difference(*results)
    elif strict_rows or not model.problem.is_linear:
        cause = "strict tests have margins" if strict_rows else "rows are nonlinear"
        yield (
            f"The model's optimum may differ from the rules', since its {cause}, and it could "
            "not be compared in a few seconds. Check a solver's answer with `tfgdp eval`."
        )


def _wide_margins(model: ExportedModel, strict_rows: list[Row]) -> Iterator[str]:
    widest: dict[tuple[str, int], float] = {}
    for row in strict_rows:
        margin, line = margin_of(model.disjunctive, row), row.source.place[:2]
        if margin > _WIDE_MARGIN * row.scale:
            widest[line] = max(margin, widest.get(line, 0.0))
    for (file, number), margin in sorted(widest.items())[:_MOST_SHOWN]:
        yield (
            f"{file}:{number}: A strict test here spans so wide a range that it has to be passed "
            f"by {margin:.3g}. Narrow the ranges of its inputs, or give --margin."
        )


def _large_coefficient(model: ExportedModel) -> Iterator[str]:
    rows = model.problem.rows
    sizes = abs(rows.values) * model.problem.integer[rows.columns]
    if sizes.max(initial=0.0) >= _LARGE_ON_AN_INTEGER:
        yield (
            f"`{model.column_names[rows.columns[sizes.argmax()]]}` has a coefficient of "
            f"{sizes.max():.3g}, so a solver's tolerance on whole numbers may change the optimum. "
            "Narrow the inputs' ranges."
        )


def _solved_both_ways(
    rules: Rules, model: ExportedModel, method: str
) -> tuple[Result, Outcome] | None:
    """The result of the rules, with the replay, and of the model as it is written.

    None if the model is large, or if either is not proved in a short time.
    """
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


def _difference(own: Result, written: Outcome) -> Iterator[str]:
    gap = relative_gap(own.objective, written.objective) or 0.0
    if own.status != written.status or gap > GAP:
        yield (
            f"The rules' result is {_in_words(own)}, but the model as written gives "
            f"{_in_words(written)}. It has margins and tolerances where `tfgdp solve` runs the "
            "rules. Narrower ranges, or another --margin, may mend it."
        )


def _in_words(result: Result | Outcome) -> str:
    if result.status != "optimal":
        return f"`{result.status}`"
    return "an answer" if result.objective is None else f"{result.objective:.7g}"
