"""The rows on the binaries alone, which are the same in every method.

The indicators of a disjunction's terms sum to that of the term around it, or to 1 in the root. A
clause holds if its literals sum to at least the indicator of its term.
"""

from tfgdp.deadline import in_time
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel, Term
from tfgdp.model.expressions import Expression, Row
from tfgdp.reformulate.flat_model import ONE, FlatModel, Replacement, weight_of


def flat_root(model: DisjunctiveModel) -> FlatModel:
    """The model without its disjunctions, and with a row for each clause of the root."""
    flat = FlatModel.starting_from(model)
    _write_clauses(output := Replacement(flat, model.root.source), model.root)
    flat.root.rows += output.rows
    return flat


def write_logic(output: Replacement, root: Disjunction) -> None:
    """Write the selection rows and the clauses of a disjunction and of all inside it."""
    waiting = [(root, ONE)]
    for disjunction, outer in waiting:
        weights = [weight_of(term) for term in disjunction.terms]
        if output.trace or outer is not ONE or not _has_one_binary(disjunction):
            _write_selection(output, disjunction, weights, outer)
        for term, weight in zip(disjunction.terms, weights, strict=True):
            if not disjunction.exclusive and outer is not ONE:
                output.add_row([(1.0, weight), (-1.0, outer)], [disjunction.source])
            _write_clauses(output, term)
            waiting += [(inner, weight) for inner in term.disjunctions]


def _has_one_binary(disjunction: Disjunction) -> bool:
    """Whether its indicators are a binary and its negation, which sum to 1 by themselves."""
    indicators = [term.indicator for term in disjunction.terms]
    return len(indicators) == 2 and indicators[0] is not None and indicators[1] == ~indicators[0]


def _write_selection(
    output: Replacement, disjunction: Disjunction, weights: list[Expression], outer: Expression
) -> None:
    exclusive = disjunction.exclusive
    sign = 1.0 if exclusive else -1.0
    body = Expression.total([*((sign, weight) for weight in weights), (-sign, outer)])
    row = Row(body, "==" if exclusive else "<=", disjunction.source)
    if output.trace:
        output.trace.selections.append((disjunction, row))
    elif not output.flat.bounds_imply(body, exclusive):
        output.rows.append(row)


def _write_clauses(output: Replacement, term: Term) -> None:
    for clause in in_time(term.clauses):
        source = term.source
        if term.indicator is None and clause:  # it was made for the latest of its variables
            source = output.flat.variables[max(clause).variable].source
        literals = [(-1.0, literal.expression) for literal in clause]
        output.add_row([(1.0, weight_of(term)), *literals], [source])
