"""The method `auto`: True-False where its copies pay, and big-M for the other disjunctions.

Copies pay where a term has equalities, inner disjunctions or a function with a limited domain,
and where they cost nothing, as for a unit that is either on or off. Among terms that are mere
inequalities on shared variables, they multiply the model's size and gain little.
"""

from tfgdp.reformulate.big_m import TAME
from tfgdp.reformulate.boxes import Box
from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.old_true_false import TrueFalse
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet, scaled
from tfgdp.reformulate.split import Split, mixture


class Auto(TrueFalse):
    def _write_big_m_rows(self, sheet: Sheet, split: Split) -> None:
        super()._write_big_m_rows(sheet, split)
        if self._suits_big_m(split):
            for branch in split.branches:
                for row in branch.rows:
                    _write_with_an_m_per_term(sheet, split, branch, row)
            for branch in split.branches:
                branch.rows = []
                _forget_implied_bounds(branch, split.whole.box)

    def _suits_big_m(self, split: Split) -> bool:
        if split.whole.term is not None or any(each.nested_keys() for each in split.branches):
            return False
        rows = [row for branch in split.branches for row in branch.rows]
        return all(self._has_a_tame_m(row) for row in rows) and _would_need_copies(split, rows)

    def _has_a_tame_m(self, row: Row) -> bool:
        box = self._job.box
        if row.equality or row.parameters or not self._job.unbounded.isdisjoint(row.keys):
            return False
        return box.defines(row.form) and box.enclose(row.form)[1] < TAME


def _would_need_copies(split: Split, rows: list[Row]) -> bool:
    return any(
        sum(not branch.box.pins(key) for branch in split.around([key])) > 1
        for key in {key for row in rows for key in row.keys}
    )


def _forget_implied_bounds(branch: Branch, outer: Box) -> None:
    """Bounds that the term's rows merely imply have sharpened each M. As rows they don't pay."""
    for key in branch.box.changed:
        lower, upper = branch.box[key]
        branch.box[key] = (
            lower if branch.sources(key, -1) else outer[key][0],
            upper if branch.sources(key, 1) else outer[key][1],
        )


def _write_with_an_m_per_term(sheet: Sheet, split: Split, owner: Branch, row: Row) -> None:
    """The row gives way by the most that it is missed by in the box of the term that holds."""
    branches = split.around(row.keys)
    misses = [0.0 if each is owner else each.box.enclose(row.form)[1] for each in branches]
    give = scaled(mixture(split.whole, branches, misses), -1.0)
    variables = owner.box.variables
    if row.form.calls:
        sheet.row(give, sources=[row.source], nonlinear=row.form.substitute(variables))
    else:
        body = [(factor, variables[key]) for key, factor in row.form.linear.items()]
        sheet.row([*body, (row.form.constant, None), *give], sources=[row.source])
