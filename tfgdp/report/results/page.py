"""A result as a page for `--report`, and as a notebook shows it."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tfgdp.deadline import OutOfTime, check_time
from tfgdp.language.interpreter import Run
from tfgdp.language.program import Program
from tfgdp.report import html
from tfgdp.report.results import findings, tables
from tfgdp.report.results.source import sources
from tfgdp.report.results.wording import Wording
from tfgdp.report.terminal import amount, first_of
from tfgdp.rules import Rules
from tfgdp.studies.profiles import free_inputs

if TYPE_CHECKING:
    from tfgdp.solve.result import Result


_NOTEBOOK_ROWS = 200


def render(rules: Rules, result: Result) -> str:
    """The whole page: the result, the answer's values and curves, and the rules' own text."""
    answer, wording = result._replay, Wording(rules)
    clashing = {(clash.place.file, clash.place.line) for clash in result._clashes}
    leading, others = tables.answer(result, wording)
    return html.page(
        Path(rules._syntax.file).name,
        *tables.headline(result),
        tables.conflict(result, wording),
        html.section("Answer", leading),
        html.section("Alternatives", tables.alternatives(result, wording)),
        *tables.worth(result, wording),
        html.section("Other values", others),
        *(_of_answer(answer, wording, is_priced=result.limits is not None) if answer else ()),
        *sources(rules, result.branches if answer else None, clashing),
    )


def notebook_html(result: Result) -> str:
    """The summary and the tables, with no chart and no listing of the rules."""
    wording, most = Wording(result._rules), _NOTEBOOK_ROWS
    branches = findings.branches(result.branches, wording, each_pass=False)
    alternatives = tables.alternatives(result, wording, most)
    answer = [*tables.answer(result, wording, most), tables.as_html(branches, most)]
    parts = [
        *tables.headline(result),
        tables.conflict(result, wording),
        *([alternatives] if alternatives else answer),
        *tables.worth(result, wording, most),
    ]
    return str(html.fragment(*parts))


def _of_answer(answer: Run, wording: Wording, is_priced: bool) -> list[html.Markup]:
    program, values = answer.program, answer.readable
    inputs = [(key, values[key], _range_of(program, key)) for key in program.inputs]
    computed = [pair for pair in values.items() if pair[0] not in program.inputs]
    every_value = html.beside(
        html.table(("input", "value", "range"), inputs), html.table(("computed", "value"), computed)
    )
    # The table of worth has each slack already.
    requirements = tables.requirements([] if is_priced else answer.requirements, wording)
    explained = html.note("The slack is how far a requirement is from failing. At 0 it binds.")
    return [
        html.section("Requirements", requirements, requirements and explained),
        html.section("All values", every_value),
        html.section("The objective against each input", *_profiles(program, answer)),
    ]


def _range_of(program: Program, key: str) -> str:
    if key in program.catalogues:
        return f"one of {len(program.catalogues[key]):,}"
    return f"{amount(program.inputs[key].lower)} to {amount(program.inputs[key].upper)}"


def _profiles(program: Program, answer: Run) -> list[html.Markup]:
    count = len(free_inputs(program))
    if answer.objective is None or not count:
        return []
    try:
        check_time()
        from tfgdp.report.results import charts  # Matplotlib is slow to load

        curves = charts.profiles(program, answer)
        chart = html.chart(
            "The objective against each input", charts.objective_chart, curves, answer
        )
    except OutOfTime:
        return [html.note("The time limit left no time to draw these curves.", warning=True)]
    note = "Each curve moves one input, and holds the others and the choices at the answer."
    return [chart, html.note(note + first_of(count, len(curves), "inputs"))]
