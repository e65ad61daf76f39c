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
    model, program = compiled.disjunctive, compiled.program
    names = {number: str(label) for number, label in labels_of(model).items()}
    notation = Notation(names)
    steps = [row for row in model.root.rows if row.defines in model.steps]
    others = [row for row in model.root.rows if row.defines not in model.steps]
    return {
        "objective": model.objective and f"{model.sense} {notation.expression(model.objective)}",
        "steps": [{**_position(row.source, program), "text": notation.row(row)} for row in steps],
        **_contents(replace(model.root, rows=others), notation, program),
        "without_indicator": [_quote(place, program) for place in _ifs_without_indicator(compiled)],
        "unreachable": [_quote(place, program) for place in model.unreachable],
        "impossible": model.impossible and _quote(model.impossible, program),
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
            _bounds(key, own)
            for key, own in model.ranges.items()
            if _is_assigned_number(key, program)
        ],
        "methods": []
        if model.impossible
        else [_method(model, each, names, program) for each in methods],
    }


def _contents(term: Term, notation: Notation, program: Program) -> Record:
    """All that holds in a term, or in the root."""
    return {
        "rows": [
            {**_position(row.source, program), "text": notation.row(row)} for row in term.rows
        ],
        "logic": [notation.clause(clause) for clause in term.clauses],
        "disjunctions": [
            {
                "kind": disjunction.label,
                **_quote(disjunction.source.place, program),
                **_position(disjunction.source, program),
                "terms": [_term(inner, notation, program) for inner in disjunction.terms],
            }
            for disjunction in term.disjunctions
        ],
    }


def _term(term: Term, notation: Notation, program: Program) -> Record:
    assert term.indicator is not None
    return {
        "name": notation.clause((term.indicator,)),
        "branch": term.label,
        **_quote(term.source.place, program),
        **_position(term.source, program),
        **_contents(term, notation, program),
    }


def _method(
    model: DisjunctiveModel, method: str, names: dict[int, str], program: Program
) -> Record:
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
            {**_position(row.source, program), "text": notation.solver_row(row)}
            for row in reformulated.root.rows
        ],
    }


def _ifs_without_indicator(compiled: Compiled) -> Iterable[Place]:
    """The places of the `if`s that became rows alone. One in a loop is given once."""
    numbers = compiled.disjunctive.without_indicator
    ifs = (each for each in walk(compiled.program.statements) if isinstance(each, If))
    return dict.fromkeys(each.place for each in ifs if each.number in numbers)


def _is_assigned_number(key: str, program: Program) -> bool:
    """Not an input, nor text, nor one of a function's own names."""
    return key in program.parts and key not in program.inputs and key not in program.labels


def _position(source: Source, program: Program) -> Record:
    line = program.line_of(source.place) if source.line else {"line": None}
    return {**line, "at": list(source.at)} if source.at else line


def _quote(place: Place, program: Program) -> Record:
    text = place.text.strip()
    excerpt = text if len(text) <= _LONGEST_QUOTE else f"{text[: _LONGEST_QUOTE - 3]}..."
    return {**program.line_of(place), "source": excerpt}


def _bounds(name: str, bounds: Interval) -> Record:
    return {"name": name, "lower": bounds.lower, "upper": bounds.upper}
