"""Groups of linear rows whose hull can be written with no copies at all.

For any direction a, the hull satisfies a·x <= Σ λ·σ(a), where σ(a) is the most that a·x reaches
in each branch. In two cases the directions of the rows and of the box are all that it takes:

- The group has two variables. A sum of polygons has no edge that none of the polygons has.
- The group is one inequality that any one of its variables can satisfy alone, like a clause.
"""

from collections import defaultdict
from collections.abc import Container
from typing import Any

from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.intervals import scale
from tfgdp.reformulate.rows import Row
from tfgdp.reformulate.sheet import Sheet, scaled
from tfgdp.reformulate.split import Split, mixture

Point = tuple[float, float]
Member = tuple[Branch, Row]

_MOST_DIRECTIONS = 8  # each is a row with a binary for every term. Past this, copies are smaller
_ROUNDING = 1e-12


def project(sheet: Sheet, split: Split, copied: Container[int]) -> set[int]:
    """Write the groups that need no copies, and take their rows from the branches.

    `copied` are the variables that need parts anyway. The result has those that are done with.
    """
    done: set[int] = set()
    if not any(row.is_plain for branch in split.branches for row in branch.rows):
        return done
    written: set[int] = set()
    for keys, members in _groups(split.branches):
        if any(key in copied for key in keys) or not all(row.is_plain for _, row in members):
            continue
        whole, branches = split.whole, split.around(keys)
        if len(keys) == 2 and _project_plane(sheet, whole, branches, keys, members):
            done.update(keys)
        elif len(members) == 1 and _is_like_a_clause(*members[0], keys):
            _project_clause(sheet, whole, branches, keys, members[0])
        else:
            continue
        written.update(id(row) for _, row in members)
    for branch in split.branches if written else ():
        branch.rows = [row for row in branch.rows if id(row) not in written]
    return done


def _groups(branches: list[Branch]) -> list[tuple[list[int], list[Member]]]:
    """The rows, grouped so that no two groups share a variable that is free in both."""
    members_by_key: dict[int, list[Member]] = defaultdict(list)
    for branch in branches:
        for row in branch.rows:
            for key in branch.free_keys(row):
                members_by_key[key].append((branch, row))
    groups = []
    seen: set[int] = set()
    for first in members_by_key:
        if first in seen:
            continue
        seen.add(first)
        keys, members = [first], {}
        for key in keys:
            for branch, row in members_by_key[key]:
                if id(row) not in members:
                    members[id(row)] = branch, row
                    keys += (fresh := [each for each in branch.free_keys(row) if each not in seen])
                    seen.update(fresh)
        groups.append((keys, list(members.values())))
    return groups


def _limit(branch: Branch, row: Row, keys: list[int]) -> float:
    """The right-hand side of the row as one on these keys, all its others being pinned."""
    pinned = [each * branch.box[key][0] for key, each in row.form.linear.items() if key not in keys]
    return -(row.form.constant + sum(pinned))


def _is_like_a_clause(branch: Branch, row: Row, keys: list[int]) -> bool:
    ranges = [scale(branch.box[key], row.form.linear[key]) for key in keys]
    excess = sum(upper for _, upper in ranges) - _limit(branch, row, keys)
    return not row.equality and all(upper - lower >= excess for lower, upper in ranges)


def _project_clause(
    sheet: Sheet, whole: Branch, branches: list[Branch], keys: list[int], member: Member
) -> None:
    owner, row = member
    direction = {key: row.form.linear[key] for key in keys}
    supports = [_box_support(branch, direction) for branch in branches]
    index = branches.index(owner)
    supports[index] = min(supports[index], _limit(owner, row, keys))
    _write(sheet, whole, direction, branches, supports, [row.source])


def _project_plane(
    sheet: Sheet, whole: Branch, branches: list[Branch], keys: list[int], members: list[Member]
) -> bool:
    cuts: dict[Point, list[tuple[Branch, float, Any]]] = defaultdict(list)
    for branch, row in members:
        a, b = (row.form.linear.get(key, 0.0) for key in keys)
        for direction in row.directions:
            size = direction * max(abs(a), abs(b))
            cuts[a / size, b / size].append((branch, _limit(branch, row, keys) / size, row.source))
    if len(cuts) > _MOST_DIRECTIONS or any(0 < min(abs(a), abs(b)) < 1e-6 for a, b in cuts):
        return False
    shapes = {branch: _corners(branch, keys) for branch in branches}
    for normal, limits in cuts.items():
        for branch, limit, _ in limits:
            shapes[branch] = _cut(shapes[branch], normal, limit)
    if not all(shapes.values()):
        return False
    for index, key in enumerate(keys):
        for sign in (1, -1):
            normal = (0.0, float(sign)) if index else (float(sign), 0.0)
            for branch in branches:
                limit = sign * branch.box[key][sign > 0]
                sources = branch.sources(key, sign) or [None]
                cuts[normal] += [(branch, limit, source) for source in sources]
    for normal, limits in cuts.items():
        supports = _supports(shapes, normal, limits)
        sources = [source for _, _, source in limits if source is not None]
        _write(sheet, whole, dict(zip(keys, normal, strict=True)), branches, supports, sources)
    return True


def _corners(branch: Branch, keys: list[int]) -> list[Point]:
    (left, right), (bottom, top) = branch.box[keys[0]], branch.box[keys[1]]
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def _cut(polygon: list[Point], normal: Point, limit: float) -> list[Point]:
    """The part of a convex polygon where normal·point <= limit."""
    misses = []
    for x, y in polygon:
        miss = normal[0] * x + normal[1] * y - limit
        noise = _ROUNDING * (abs(normal[0] * x) + abs(normal[1] * y))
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


def _supports(
    shapes: dict[Branch, list[Point]], normal: Point, limits: list[tuple[Branch, float, Any]]
) -> list[float]:
    a, b = normal
    supports = {branch: max(a * x + b * y for x, y in shape) for branch, shape in shapes.items()}
    for branch, limit, _ in limits:
        # A branch's own row must come out as it was written, free of the corners' rounding.
        if supports[branch] > limit - 1e-6 * max(1.0, abs(limit)):
            own = [other for each, other, _ in limits if each is branch]
            supports[branch] = min(own)
    return [each if abs(each) > _ROUNDING else 0.0 for each in supports.values()]


def _box_support(branch: Branch, direction: dict[int, float]) -> float:
    return sum(scale(branch.box[key], factor)[1] for key, factor in direction.items())


def _write(
    sheet: Sheet,
    whole: Branch,
    direction: dict[int, float],
    branches: list[Branch],
    supports: list[float],
    sources: list[Any],
) -> None:
    row = [pair for key, factor in direction.items() for pair in scaled(whole.part(key), factor)]
    row += mixture(whole, branches, [-support for support in supports])
    most = sum(scale(whole.enforced(key), factor)[1] for key, factor in direction.items())
    sheet.row(row, False, sources, needed=min(supports) < most)
