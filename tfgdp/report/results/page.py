"""The page of `tfgdp solve --report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tfgdp.deadline import OutOfTime, check_time
from tfgdp.language.interpreter import Run
from tfgdp.language.program import Program
from tfgdp.report import html
from tfgdp.report.results import tables
from tfgdp.report.results.source import source
from tfgdp.report.terminal import number
from tfgdp.rules import Rules
from tfgdp.studies.profiles import free_inputs

if TYPE_CHECKING:
    from tfgdp.solve.result import Result


def render(rules: Rules, result: Result) -> str:
    """The whole page: the result, the answer's values and curves, and the rules' own text."""
    answer, conflict = result._replay, tables.conflict(result)
    clashing = {each["line"] for each in result.conflict or ()}
    return html.page(
        Path(rules._syntax.file).name,
        *tables.headline(result),
        html.section("These can't hold together", conflict),
        html.section("Alternatives", tables.alternatives(result)),
        *(_of_answer(rules._program, answer) if answer else ()),
        html.section("Rules", source(rules, result.branches if answer else None, clashing)),
    )


def _of_answer(program: Program, answer: Run) -> list[html.Markup]:
    inputs = [
        (key, answer.values[key], f"{number(declared.lower)} to {number(declared.upper)}")
        for key, declared in program.inputs.items()
    ]
    derived = [(key, value) for key, value in answer.values.items() if key not in program.inputs]
    requirements = tables.requirements(answer.requirements)
    explained = html.note("The slack is how far a requirement is from failing. At 0 it binds.")
    return [
        html.section(
            "Values",
            html.beside(
                html.table(("input", "value", "range"), inputs),
                html.table(("computed", "value"), derived),
            ),
        ),
        html.section("Requirements", requirements, requirements and explained),
        html.section("The objective against each input", *_profiles(program, answer)),
    ]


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
    shown = f" The first {len(curves)} of {count:,} inputs are shown."
    return [
        chart,
        html.note(
            "Each curve moves one input, and holds the others and the choices at the answer."
            + (shown if len(curves) < count else "")
        ),
    ]
