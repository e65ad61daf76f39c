"""Split one variable over the branches, x = Σ ν, with as few new variables as that takes.

Only a branch whose rows use the variable gets a part of its own. The branches that merely bound
it share the remainder, which is stated by its bounds alone. That is the hull, projected.
"""

from collections.abc import Sequence

from tfgdp.model.expressions import Expression
from tfgdp.model.sources import Source
from tfgdp.reformulate.flat_model import Replacement, Summands, times
from tfgdp.reformulate.true_false.branches import Branch, Split, weighted_sum
from tfgdp.reformulate.true_false.definitions import defined_part


def disaggregate(output: Replacement, variable: int, split: Split, compact: bool) -> None:
    """Write the variable's parts and their bounds. If `compact`, one part may be a difference."""
    parent, remainder = split.parent, [split.parent.part(variable)]
    users: list[Branch] = []
    defined: list[Branch] = []
    rest: list[Branch] = []
    for branch in split.around([variable]):
        if variable in branch.definitions:
            defined.append(branch)
            branch.parts[variable] = defined_part(branch, variable)
            remainder.append(branch.part(variable, -1.0))
        else:
            (users if variable in branch.used else rest).append(branch)
    last = _takes_the_difference(variable, remainder, users, rest) if compact and users else None
    for branch in users:
        if branch is not last:
            branch.parts[variable] = _new_part(output, variable, branch)
            _bound(output, variable, [branch.part(variable)], [branch])
            remainder.append(branch.part(variable, -1.0))
    if last is None:
        _bound(output, variable, remainder, rest, None if users or defined else parent, defined)
        return
    remainder += [branch.part(variable, -1.0) for branch in rest]
    last.parts[variable] = Expression.total(remainder)
    if variable in last.anchor:
        last.copies[variable] = last.parts[variable]
    _bound(output, variable, [last.part(variable)], [last], also_for=rest + defined)


def is_lone_variable(expression: Expression) -> bool:
    """Whether it is one variable, with the coefficient 1 and nothing added."""
    return list(expression.terms.values()) == [1] and not (expression.constant or expression.calls)


def _takes_the_difference(
    variable: int, remainder: Summands, users: list[Branch], rest: list[Branch]
) -> Branch | None:
    """A branch whose part can be what the others leave, with its rows staying short."""
    if len(users) > 2 or not all(branch.box.pins(variable) for branch in rest):
        return None
    if len(users) == 2:
        below, above = sorted(branch.box[variable] for branch in users)
        # The positive and the negative part each get a variable, whose sign is then a bound and
        # not a row. A solver's presolve does not find that form from the other.
        if below[1] == 0 == above[0]:
            return None
    if linear_users := [branch for branch in users if variable not in branch.anchor]:
        return linear_users[-1]
    # Where the variable is 0 unless its one user is true, it is its own copy, anchored at 0.
    (user, *others), off_values = users, [branch.box[variable][0] for branch in rest]
    if others or user.anchor[variable] or any(off_values):
        return None
    return user if is_lone_variable(Expression.total(remainder)) else None


def _new_part(output: Replacement, variable: int, branch: Branch) -> Expression:
    """A variable of a nonlinear row gets a copy x̂, so that ν = x̂ − (1 − λ)·x⁰. Others get ν."""
    lower, upper = branch.box[variable]
    if (anchor := branch.anchor.get(variable)) is None:
        return output.add_variable((min(lower, 0.0), max(upper, 0.0)), branch.term, variable, 0.0)
    copy = output.add_variable((lower, upper), branch.term, variable, anchor)
    branch.copies[variable] = copy
    return Expression.total([(1.0, copy), *branch.off(-anchor)]) if anchor else copy


def _bound(
    output: Replacement,
    variable: int,
    part: Summands,
    branches: list[Branch],
    parent: Branch | None = None,
    also_for: Sequence[Branch] = (),
) -> None:
    """Write Σ λ·L <= part <= Σ λ·U over these branches.

    `parent` is given if the part is the parent's own. A side that no branch narrows is then left
    out. The rows also stand for the bounds on the variable in the branches `also_for`.
    """
    boxes = [branch.box[variable] for branch in branches]
    limits_by_side = [box[0] for box in boxes], [box[1] for box in boxes]
    pinned = limits_by_side[0] == limits_by_side[1]
    sources: tuple[list[Source], list[Source]] = [], []
    for branch in (*branches, *also_for):
        if branch.bounding:
            sources[0].extend(branch.sources(variable, -1))
            sources[1].extend(branch.sources(variable, 1))
    needed = [True, True]
    if parent is not None:
        lower, upper = parent.enforced(variable)
        needed = [
            own.count(x) < len(own) for own, x in zip(limits_by_side, (lower, upper), strict=True)
        ]
    defines = None
    if pinned:  # both sides are one equality
        definitions = (each.definitions.get(variable) for each in also_for)
        defines = variable if any(row and row.defines == variable for row in definitions) else None
        both = list({id(each): each for each in (*sources[1], *sources[0])}.values())
        sources, needed = ([], both), [False, needed[0] or needed[1]]
    for side in (0, 1):
        if needed[side] or sources[side]:
            limits = [-limit for limit in limits_by_side[1]] if side else limits_by_side[0]
            if parent is None:
                weighted = [(x, each.weight) for x, each in zip(limits, branches, strict=True)]
            else:
                weighted = weighted_sum(parent, branches, limits)
            summands = (part if side else times(-1.0, part)) + weighted
            output.add_row(summands, sources[side], pinned, needed[side], defines)
