"""The explanation as plain records, which are printed as JSON or as text."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tfgdp.errors import Place
from tfgdp.language.limits import deep_recursion
from tfgdp.model.disjunctive import Term
from tfgdp.model.ranges import Interval
from tfgdp.report.explain.algebra import Labels, clause_text, form_text, row_text, step_text
from tfgdp.report.explain.outline import Outline
from tfgdp.report.explain.ranges import final_ranges

Record = dict[str, Any]


@deep_recursion()
def document_of(outline: Outline, methods: Iterable[str]) -> Record:
    from tfgdp.report.explain.rows import method_record

    tree, labels = outline.tree, outline.labels
    numeric = {n: v for n, v in tree.variables.items() if v.kind in ("input", "value")}
    ranges = final_ranges(outline.program, tree)
    return {
        "objective": tree.objective and f"{tree.sense} {form_text(tree.objective, labels)}",
        "steps": [
            {
                "line": tree.variables[n].source.line,
                "text": f"{labels[n]} == {step_text(step, labels)}",
            }
            for n, step in tree.steps.items()
        ],
        **_contents(replace(tree.root, rows=tree.root.rows[len(tree.steps) :]), labels),
        "unreachable": [_source(place) for place in tree.unreachable],
        "impossible": tree.impossible and _source(tree.impossible),
        "variables": [_bounds(str(labels[n]), v.bounds) for n, v in numeric.items()],
        "names": [_bounds(name, known) for name, known in ranges.items()],
        "methods": [] if tree.impossible else [method_record(outline, each) for each in methods],
    }


def _contents(term: Term, labels: Labels) -> Record:
    disjunctions = [
        {
            "kind": each.label,
            **_source(each.source.place),
            "terms": [_term(inner, labels) for inner in each.terms],
        }
        for each in term.disjunctions
    ]
    return {
        "rows": [
            {"line": row.source.place.line, "text": row_text(row, labels)} for row in term.rows
        ],
        "logic": [clause_text(clause, labels) for clause in term.clauses],
        "disjunctions": disjunctions,
    }


def _term(term: Term, labels: Labels) -> Record:
    assert term.indicator is not None
    return {
        "name": clause_text((term.indicator,), labels),
        **_source(term.source.place),
        **_contents(term, labels),
    }


def _source(place: Place) -> Record:
    return {"line": place.line, "source": _excerpt(place.text.strip())}


def _excerpt(text: str) -> str:
    return text if len(text) <= 100 else f"{text[:97]}..."


def _bounds(name: str, bounds: Interval) -> Record:
    return {"name": name, "lower": bounds.lower, "upper": bounds.upper}
