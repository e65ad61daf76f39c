"""Groups of linear rows whose hull can be written with no copies at all.

For any direction a, the hull satisfies a·x <= Σ λ·σ(a), where σ(a) is the most that a·x reaches
in each branch. In two cases the directions of the rows and of the box are all that it takes:

- The group has two variables. A sum of polygons has no edge that none of the polygons has.
- The group is one inequality that any one of its variables can satisfy alone, like a clause.
"""

from collections import defaultdict
from collections.abc import Container

from tfgdp.model.expressions import Expression, Row
from tfgdp.model.intervals import scale
from tfgdp.model.sources import Source
from tfgdp.model.tolerances import FEASIBILITY, ROUNDING
from tfgdp.reformulate.flat_model import Replacement
from tfgdp.reformulate.true_false.branches import Branch, Split, is_plain, weighted_sum
from tfgdp.reformulate.true_false.definitions import defines

Point = tuple[float, float]
Member = tuple[Branch, Row]
Limit = tuple[Branch, float, Source | None]  # how far a branch reaches in a direction, and why

_MOST_DIRECTIONS = 8  # each is a row with a binary for every term. Past this, copies are smaller


def project(output: Replacement, split: Split, copied: Container[int]) -> set[int]:
    """Write the groups that need no copies, and take their rows from the branches.

    `copied` are the variables that need parts anyway. The result has those that are done with.
    """
    done: set[int] = set()
    # A row that names the variable it gives a value is better left to `definitions`.
    if not any(row.defines is None and is_plain(row) for b in split.branches for row in b.rows):
        return done
    written: set[tuple[Branch, int]] = set()
    for variables, members in _groups(split.branches):
        if any(each in copied for each in variables) or not all(is_plain(r) for _, r in members):
            continue
        parent, branches = split.parent, split.around(variables)
        is_plane = len(variables) == 2 and not _are_definitions(variables, members)
        if is_plane and _project_plane(output, parent, branches, variables, members):
            done.update(variables)
        elif len(members) == 1 and _is_like_a_clause(*members[0], variables):
            _project_clause(output, parent, branches, variables, members[0])
        else:
            continue
        written.update((branch, id(row)) for branch, row in members)
    for branch in split.branches if written else ():
        branch.rows = [row for row in branch.rows if (branch, id(row)) not in written]
    return done


def _groups(branches: list[Branch]) -> list[tuple[list[int], list[Member]]]:
    """The rows, grouped so that no two groups share a variable that is free in both."""
    readers: dict[int, list[tuple[Member, list[int]]]] = defaultdict(list)
    for branch in branches:
        for row in branch.rows:
            entry = (branch, row), branch.free_variables(row)
            for variable in entry[1]:
                readers[variable].append(entry)
    groups = []
    seen: set[int] = set()
    for first in readers:
        if first in seen:
            continue
        seen.add(first)
        variables, members = [first], {}
        for variable in variables:
            for member, free in readers[variable]:
                if id(member) not in members:
                    members[id(member)] = member
                    variables += (fresh := [each for each in free if each not in seen])
                    seen.update(fresh)
        groups.append((variables, list(members.values())))
    return groups


def _are_definitions(variables: list[int], members: list[Member]) -> bool:
    """Whether each term gives one variable as a function of the other.

    The parts then leave that an equality, by which a solver's presolve removes the variable.
    """
    if any(row.relation != "==" for _, row in members) or len(dict(members)) < len(members):
        return False
    return any(
        all(v in row.expression.terms and defines(row, v, branch) for branch, row in members)
        for v in variables
    )


def _limit(branch: Branch, row: Row, variables: list[int]) -> float:
    """The right-hand side of the row as one on these variables, all its others being pinned."""
    pinned = [c * branch.box[v][0] for v, c in row.expression.terms.items() if v not in variables]
    return -(row.expression.constant + sum(pinned))


def _is_like_a_clause(branch: Branch, row: Row, variables: list[int]) -> bool:
    """Whether any one variable can satisfy the inequality, with all the others at their worst."""
    if row.relation == "==":
        return False
    ranges = [scale(branch.box[each], row.expression.terms[each]) for each in variables]
    excess = sum(upper for _, upper in ranges) - _limit(branch, row, variables)
    return all(upper - lower >= excess for lower, upper in ranges)


def _project_clause(
    output: Replacement,
    parent: Branch,
    branches: list[Branch],
    variables: list[int],
    member: Member,
) -> None:
    """Write the one row that is the hull of such an inequality."""
    owner, row = member
    direction = {each: row.expression.terms[each] for each in variables}
    supports = [branch.box.enclose(Expression(0.0, direction))[1] for branch in branches]
    index = branches.index(owner)
    supports[index] = min(supports[index], _limit(owner, row, variables))
    _write(output, parent, direction, branches, supports, [row.source])


def _project_plane(
    output: Replacement,
    parent: Branch,
    branches: list[Branch],
    variables: list[int],
    members: list[Member],
) -> bool:
    """Write a row for each edge of the branches' polygons. False if copies would serve better."""
    cuts: dict[Point, list[Limit]] = defaultdict(list)
    for branch, row in members:
        a, b = (row.expression.terms.get(each, 0.0) for each in variables)
        for sign in row.signs:
            size = sign * max(abs(a), abs(b))
            limit = _limit(branch, row, variables) / size
            cuts[a / size, b / size].append((branch, limit, row.source))
    if len(cuts) > _MOST_DIRECTIONS or any(0 < min(abs(a), abs(b)) < FEASIBILITY for a, b in cuts):
        return False
    shapes = {branch: _corners(branch, variables) for branch in branches}
    for normal, limits in cuts.items():
        for branch, limit, _ in limits:
            shapes[branch] = _cut(shapes[branch], normal, limit)
    if not all(shapes.values()):
        return False
    for index, variable in enumerate(variables):
        for sign in (1, -1):
            normal = (0.0, float(sign)) if index else (float(sign), 0.0)
            for branch in branches:
                limit = sign * branch.box[variable][sign > 0]
                own: list[Limit] = [(branch, limit, s) for s in branch.sources(variable, sign)]
                cuts[normal] += own or [(branch, limit, None)]
    for normal, limits in cuts.items():
        direction = dict(zip(variables, normal, strict=True))
        sources = [source for _, _, source in limits if source is not None]
        _write(output, parent, direction, branches, _supports(shapes, normal, limits), sources)
    return True


def _corners(branch: Branch, variables: list[int]) -> list[Point]:
    (left, right), (bottom, top) = branch.box[variables[0]], branch.box[variables[1]]
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _cut(polygon: list[Point], normal: Point, limit: float) -> list[Point]:
    """The part of a convex polygon where normal·point <= limit."""
    misses = []
    for x, y in polygon:
        miss = normal[0] * x + normal[1] * y - limit
        noise = ROUNDING * (abs(normal[0] * x) + abs(normal[1] * y))
        misses.append(miss if abs(miss) > noise else 0.0)
    kept = []
    for index, (point, miss) in enumerate(zip(polygon, misses, strict=True)):
        (x, y), earlier = polygon[index - 1], misses[index - 1]
        if miss * earlier < 0:
            share = earlier / (earlier - miss)
            kept.append((x + share * (point[0] - x), y + share * (point[1] - y)))
        if miss <= 0:
            kept.append(point)
    return kept


def _supports(shapes: dict[Branch, list[Point]], normal: Point, limits: list[Limit]) -> list[float]:
    """For each branch, the most that normal·point reaches in its polygon."""
    a, b = normal
    supports = {branch: max(a * x + b * y for x, y in shape) for branch, shape in shapes.items()}
    for branch, limit, _ in limits:
        # A branch's own row must come out as it was written, free of the corners' rounding.
        if supports[branch] > limit - FEASIBILITY * max(1.0, abs(limit)):
            own = [other for each, other, _ in limits if each is branch]
            supports[branch] = min(own)
    return [each if abs(each) > ROUNDING else 0.0 for each in supports.values()]


def _write(
    output: Replacement,
    parent: Branch,
    direction: dict[int, float],
    branches: list[Branch],
    supports: list[float],
    sources: list[Source],
) -> None:
    """Write direction·x <= Σ λ·support, unless the parent's bounds imply it."""
    most = sum(scale(parent.enforced(each), factor)[1] for each, factor in direction.items())
    if (needed := min(supports) < most) or output.trace:
        row = [parent.part(variable, factor) for variable, factor in direction.items()]
        row += weighted_sum(parent, branches, [-support for support in supports])
        output.add_row(row, sources, needed=needed)
