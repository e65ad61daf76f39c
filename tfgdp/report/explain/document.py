"""The explanation as plain records, which are printed as JSON or as text."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from tfgdp.compile import Compiled, compile, reformulate
from tfgdp.errors import Place
from tfgdp.language.limits import deep_recursion
from tfgdp.language.program import If, Program, walk
from tfgdp.model.disjunctive import DisjunctiveModel, Term
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import Source
from tfgdp.report.explain.labels import labels_of, with_added_names
from tfgdp.report.notation import Notation

Record = dict[str, Any]

_LONGEST_QUOTE = 100


def compile_to_explain(program: Program) -> Compiled:
    """The model that `solve` compiles, and the range of every name.

    With no objective the assigned names are the results, so none is left out as unused.
    """
    return compile(program, names=() if program.sense else program.parts, every_range=True)


@deep_recursion()
def document_of(compiled: Compiled, methods: Iterable[str]) -> Record:
    """The object that `tfgdp explain --json` prints, with the rows of each of these methods."""
    model = compiled.disjunctive
    names = {number: str(label) for number, label in labels_of(model).items()}
    notation = Notation(names)
    steps = [row for row in model.root.rows if row.defines in model.steps]
    others = [row for row in model.root.rows if row.defines not in model.steps]
    return {
        "objective": model.objective and f"{model.sense} {notation.expression(model.objective)}",
        "steps": [{**_position(row.source), "text": notation.row(row)} for row in steps],
        **_contents(replace(model.root, rows=others), notation),
        "without_indicator": [_quote(place) for place in _ifs_without_indicator(compiled)],
        "unreachable": [_quote(place) for place in model.unreachable],
        "impossible": model.impossible and _quote(model.impossible),
        "variables": [
            _bounds(names[number], variable.bounds)
            for number, variable in model.variables.items()
            if variable.kind in ("input", "value", "rounded")
        ],
        "units": [
            {"name": key, "unit": unit, "variable": names[model.inputs[key]]}
            for key, unit in model.units.items()
        ],
        "names": [
            _bounds(key, own) for key, own in model.ranges.items() if key not in model.inputs
        ],
        "methods": [] if model.impossible else [_method(model, each, names) for each in methods],
    }


def _contents(term: Term, notation: Notation) -> Record:
    """All that holds in a term, or in the root."""
    return {
        "rows": [{**_position(row.source), "text": notation.row(row)} for row in term.rows],
        "logic": [notation.clause(clause) for clause in term.clauses],
        "disjunctions": [
            {
                "kind": disjunction.label,
                **_quote(disjunction.source.place),
                **_position(disjunction.source),
                "terms": [_term(inner, notation) for inner in disjunction.terms],
            }
            for disjunction in term.disjunctions
        ],
    }


def _term(term: Term, notation: Notation) -> Record:
    assert term.indicator is not None
    return {
        "name": notation.clause((term.indicator,)),
        "branch": term.label,
        **_quote(term.source.place),
        **_position(term.source),
        **_contents(term, notation),
    }


def _method(model: DisjunctiveModel, method: str, names: dict[int, str]) -> Record:
    """The variables that a method adds, and all its rows."""
    reformulated = reformulate(model, method)
    notation = Notation(with_added_names(names, reformulated))
    return {
        "method": method,
        "variables": [
            _bounds(notation.names[number], variable.bounds)
            for number, variable in reformulated.variables.items()
            if number not in names
        ],
        "rows": [
            {**_position(row.source), "text": notation.solver_row(row)}
            for row in reformulated.root.rows
        ],
    }


def _ifs_without_indicator(compiled: Compiled) -> Iterable[Place]:
    """The places of the `if`s that became rows alone. One in a loop is given once."""
    numbers = compiled.disjunctive.without_indicator
    ifs = (each for each in walk(compiled.program.statements) if isinstance(each, If))
    return dict.fromkeys(each.place for each in ifs if each.number in numbers)


def _position(source: Source) -> Record:
    return {"line": source.line, "at": list(source.at)} if source.at else {"line": source.line}


def _quote(place: Place) -> Record:
    text = place.text.strip()
    excerpt = text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."
    return {"line": place.line, "source": excerpt}


def _bounds(name: str, bounds: Interval) -> Record:
    return {"name": name, "lower": bounds.lower, "upper": bounds.upper}
