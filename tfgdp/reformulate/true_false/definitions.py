"""Equalities such as y == 2·x + 1 that give a variable's part outright: ν_y = 2·ν_x + λ.

Such a part needs no variable of its own, and no bounds where those of the others imply them.
"""

from collections import Counter
from collections.abc import Container

from tfgdp.model.expressions import Expression, Row
from tfgdp.model.tolerances import EQUALITY
from tfgdp.reformulate.true_false.branches import Branch, is_plain

_LEAST_PIVOT = 1e-4  # as a share of the row's largest coefficient


def take_definitions(branches: list[Branch], barred: Container[int]) -> set[int]:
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
        uses = Counter(variable for row in branch.rows for variable in row.expression.variables())
        for row in equalities:
            free = branch.free_variables(row)
            options = [variable for variable in free if variable in defined]
            if len(options) > 1 or any(variable in barred for variable in free):
                continue
            for variable in options or sorted(free, key=lambda each: each != row.defines):
                if uses[variable] == 1 and variable not in read and defines(row, variable, branch):
                    branch.define(variable, row)
                    defined.add(variable)
                    read.update(each for each in free if each != variable)
                    break
    return defined


def defined_part(branch: Branch, variable: int) -> Expression:
    value = _solved_for(variable, branch.definitions[variable])
    parts = [branch.part(other, coefficient) for other, coefficient in value.terms.items()]
    return Expression.total([(value.constant, branch.weight), *parts])


def defines(row: Row, variable: int, branch: Branch) -> bool:
    """Whether the equality can be solved for the variable, and then keeps it within its bounds."""
    terms = row.expression.terms
    if abs(terms[variable]) < _LEAST_PIVOT * max(map(abs, terms.values())):
        return False
    least, most = branch.box.enclose(_solved_for(variable, row))
    lower, upper = branch.box[variable]
    return lower - EQUALITY <= least and most <= upper + EQUALITY


def _solved_for(variable: int, row: Row) -> Expression:
    terms, pivot = row.expression.terms, -row.expression.terms[variable]
    others = {other: each / pivot for other, each in terms.items() if other != variable}
    return Expression(row.expression.constant / pivot, others)
