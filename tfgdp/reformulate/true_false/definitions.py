"""Equalities such as y == 2·x + 1 that give a variable's part outright: ν_y = 2·ν_x + λ.

Such a part needs no variable of its own, and no bounds where those of the others imply them.
"""

from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import scale
from tfgdp.model.tolerances import EQUALITY
from tfgdp.reformulate.true_false.branches import Branch, is_plain

_LEAST_PIVOT = 1e-4  # as a share of the row's largest coefficient


def take_definitions(branches: list[Branch], barred: set[int]) -> set[int]:
    """Move such rows to the branches' `definitions`, and return the variables that they define.

    No variable that one of them defines is read by another, so there is no circle.
    """
    defined: set[int] = set()
    nonlinear = (row for branch in branches for row in branch.rows if row.expression.calls)
    read = {variable for row in nonlinear for variable in row.expression.nonlinear_variables()}
    for branch in branches:
        equalities = [row for row in branch.rows if row.relation == "==" and is_plain(row)]
        if not equalities:
            continue
        shared = _read_by_several(branch.rows)
        for row in equalities:
            free = branch.free_variables(row)
            options = [variable for variable in free if variable in defined]
            if len(options) > 1 or not barred.isdisjoint(free):
                continue
            for variable in options or ([row.defines, *free] if row.defines in free else free):
                if not (variable in shared or variable in read) and defines(row, variable, branch):
                    branch.define(variable, row)
                    defined.add(variable)
                    read.update(each for each in free if each != variable)
                    break
    return defined


def defined_part(branch: Branch, variable: int) -> Expression:
    """The variable's part, by solving its defining equality for it."""
    body = branch.definitions[variable].expression
    pivot = -body.terms[variable]
    parts = [branch.part(v, c / pivot) for v, c in body.terms.items() if v != variable]
    return Expression.total([(body.constant / pivot, branch.weight), *parts])


def defines(row: Row, variable: int, branch: Branch) -> bool:
    """Whether the equality can be solved for the variable, and then keeps it within its bounds."""
    terms = row.expression.terms
    pivot = -terms[variable]
    least = most = row.expression.constant / pivot
    for other, coefficient in terms.items():
        if abs(pivot) < _LEAST_PIVOT * abs(coefficient):
            return False
        if other != variable:
            low, high = scale(branch.box[other], coefficient / pivot)
            least, most = least + low, most + high
    lower, upper = branch.box[variable]
    return lower - EQUALITY <= least and most <= upper + EQUALITY


def _read_by_several(rows: list[Row]) -> set[int]:
    seen: set[int] = set()
    several: set[int] = set()
    for row in rows:
        several.update(seen.intersection(variables := row.expression.variables()))
        seen.update(variables)
    return several
