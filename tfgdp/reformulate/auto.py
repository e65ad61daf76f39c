"""The method `auto`: True-False where its copies pay, and big-M for the other disjunctions.

Copies pay where a term has equalities, inner disjunctions or a function with a limited domain,
and where they cost nothing, as for a unit that is either on or off. Among terms that are mere
inequalities on shared variables, they multiply the model's size and gain little. A row h(x) ≤ 0 of
term j then becomes h(x) ≤ Σ Mₖ·λₖ over the other terms k, where Mₖ is the most that h reaches in
the box of term k.

Before that, each long sum gets a variable of its own. See `long_sums`.
"""

from tfgdp.model.disjunctive import DisjunctiveModel
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.parametric import Parametric
from tfgdp.model.tolerances import LARGE_COEFFICIENT
from tfgdp.reformulate.bounds.boxes import Box
from tfgdp.reformulate.flat_model import FlatModel, Replacement, times
from tfgdp.reformulate.long_sums import with_long_sums_named
from tfgdp.reformulate.true_false.branches import Branch, Split, weighted_sum
from tfgdp.reformulate.true_false.writer import TrueFalse


def reformulate(model: DisjunctiveModel) -> FlatModel:
    """The model with rows in place of its disjunctions and clauses."""
    return Auto.applied_to(with_long_sums_named(model))


class Auto(TrueFalse):
    """True-False, except that some disjunctions of the root get big-M rows."""

    def _write_big_m_rows(self, output: Replacement, split: Split) -> None:
        super()._write_big_m_rows(output, split)
        if self._suits_big_m(split):
            for branch in split.branches:
                for row in branch.rows:
                    _write_with_an_m_per_term(output, split, branch, row)
            for branch in split.branches:
                branch.rows = []
                _forget_implied_bounds(branch, split.parent.box)

    def _suits_big_m(self, split: Split) -> bool:
        if split.parent.term is not None or any(each.nested for each in split.branches):
            return False
        rows = [row for branch in split.branches for row in branch.rows]
        return all(map(self._has_a_moderate_m, rows)) and _would_need_copies(split, rows)

    def _has_a_moderate_m(self, row: Row) -> bool:
        if row.relation == "==" or _has_changing_coefficients(row) or not self._is_bounded(row):
            return False
        box = self._bounds.box
        return box.defines(row.expression) and box.enclose(row.expression)[1] < LARGE_COEFFICIENT


def _has_changing_coefficients(row: Row) -> bool:
    """Whether parameters may be anywhere but in the constant, which an M can follow."""
    body = row.expression
    return bool(row.parameters) and (
        bool(body.calls) or any(isinstance(each, Parametric) for each in body.terms.values())
    )


def _would_need_copies(split: Split, rows: list[Row]) -> bool:
    """Whether some variable of the rows is free in more than one branch."""
    return any(
        sum(not branch.box.pins(variable) for branch in split.around([variable])) > 1
        for variable in {variable for row in rows for variable in row.expression.variables()}
    )


def _forget_implied_bounds(branch: Branch, outer: Box) -> None:
    """Drop the bounds that the term's rows merely imply. They help an M, but not as rows."""
    for variable in branch.box.changed:
        lower, upper = branch.box[variable]
        branch.box[variable] = (
            lower if branch.sources(variable, -1) else outer[variable][0],
            upper if branch.sources(variable, 1) else outer[variable][1],
        )


def _write_with_an_m_per_term(output: Replacement, split: Split, owner: Branch, row: Row) -> None:
    # The constant goes with the term's own binary, so the row stays exact if a parameter changes.
    constant, body = (
        row.expression.constant,
        Expression(0.0, row.expression.terms, row.expression.calls),
    )
    branches = split.around(body.variables())
    limits = [0.0 if each is owner else each.box.enclose(body)[1] for each in branches]
    limit = weighted_sum(split.parent, branches, limits)
    output.add_row([(1.0, body), (constant, owner.weight), *times(-1.0, limit)], [row.source])
