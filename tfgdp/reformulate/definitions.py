"""Equalities such as y == 2·x + 1 that give a variable's part outright: ν_y = 2·ν_x + λ.

Such a part needs no variable of its own, and no bounds where those of the others imply them.
"""

from collections import Counter
from collections.abc import Container

from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.forms import Form
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Linear, scaled

_LEAST_PIVOT = 1e-4  # as a share of the row's largest coefficient
_TOLERANCE = 1e-9


def take_definitions(branches: list[Branch], barred: Container[int]) -> set[int]:
    """Note such rows in the branches' `definitions`, and return the keys that they define.

    No key that one of them defines is read by another, so there is no circle.
    """
    defined: set[int] = set()
    read = {key for branch in branches for row in branch.rows for key in row.nonlinear_keys}
    for branch in branches:
        equalities = [row for row in branch.rows if row.equality and row.is_plain]
        uses = Counter(key for row in branch.rows for key in row.keys) if equalities else {}
        for row in equalities:
            keys = branch.free_keys(row)
            options = [key for key in keys if key in defined]
            if len(options) > 1 or any(key in barred for key in keys):
                continue
            for key in options or keys:
                if uses[key] == 1 and key not in read and _defines(row, key, branch):
                    branch.define(key, row)
                    defined.add(key)
                    read.update(each for each in keys if each != key)
                    break
    return defined


def defined_part(branch: Branch, key: int) -> Linear:
    form = _solved_for(key, branch.definitions[key])
    part = scaled(branch.weight, form.constant)
    for other, factor in form.linear.items():
        part += scaled(branch.part(other), factor)
    return part


def _defines(row: Row, key: int, branch: Branch) -> bool:
    if abs(row.form.linear[key]) < _LEAST_PIVOT * max(map(abs, row.form.linear.values())):
        return False
    (least, most), (lower, upper) = branch.box.enclose(_solved_for(key, row)), branch.box[key]
    return lower - _TOLERANCE <= least and most <= upper + _TOLERANCE


def _solved_for(key: int, row: Row) -> Form:
    pivot = -row.form.linear[key]
    others = {other: factor / pivot for other, factor in row.form.linear.items() if other != key}
    return Form(row.form.constant / pivot, others)
