"""Split one variable over the branches, x = Σ ν, with as few new variables as that takes.

Only a branch whose rows use the variable gets a part of its own. The branches that merely bound
it share the remainder, which is stated by its bounds alone. That is the hull, projected.
"""

from collections.abc import Sequence

from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.definitions import defined_part
from tfgdp.reformulate.intervals import clip
from tfgdp.reformulate.sheet import Linear, Sheet, complement, lone_variable, scaled
from tfgdp.reformulate.split import Split, mixture


def divide(sheet: Sheet, key: int, split: Split, compact: bool) -> None:
    whole, branches = split.whole, split.around([key])
    users = [branch for branch in branches if key in branch.used]
    rest = [branch for branch in branches if key not in branch.used]
    remainder = list(whole.part(key))
    defined = [branch for branch in users if key in branch.definitions]
    for branch in defined:
        branch.parts[key] = defined_part(branch, key)
        remainder += scaled(branch.parts[key], -1.0)
    users = [branch for branch in users if key not in branch.definitions]
    by_difference = _takes_the_difference(key, remainder, users, rest) if compact else None
    for branch in users:
        if branch is not by_difference:
            branch.parts[key] = _new_part(sheet, key, branch)
            _bound(sheet, key, branch.parts[key], [branch])
            remainder += scaled(branch.parts[key], -1.0)
    if by_difference is None:
        _bound(sheet, key, remainder, rest, None if users or defined else whole, defined)
        return
    for branch in rest:
        remainder += scaled(branch.part(key), -1.0)
    by_difference.parts[key] = remainder
    if key in by_difference.anchor:
        by_difference.copies[key] = lone_variable(remainder)
    _bound(sheet, key, remainder, [by_difference], also_for=rest + defined)


def _takes_the_difference(
    key: int, whole: Linear, users: list[Branch], rest: list[Branch]
) -> Branch | None:
    """A branch whose part can be what the others leave, with its rows staying short."""
    if not 1 <= len(users) <= 2 or not all(branch.box.pins(key) for branch in rest):
        return None
    linear_users = [branch for branch in users if key not in branch.anchor]
    if linear_users:
        return linear_users[-1]
    # Where the variable is 0 unless its one user is true, it is its own copy, anchored at 0.
    off_at_anchor = all(branch.box[key][0] == 0 for branch in rest) and users[0].anchor[key] == 0
    is_own_copy = len(users) == 1 and off_at_anchor and lone_variable(whole) is not None
    return users[0] if is_own_copy else None


def _new_part(sheet: Sheet, key: int, branch: Branch) -> Linear:
    lower, upper = branch.box[key]
    original = branch.box.variables[key]
    anchor = branch.anchor.get(key, 0.0)
    is_true = branch.term is not None and branch.term.binary.value == 1
    start = (
        clip(original.value, (lower, upper)) if is_true and original.value is not None else anchor
    )
    if key not in branch.anchor:
        return [(1.0, sheet.variable((min(lower, 0.0), max(upper, 0.0)), original, start))]
    copy = branch.copies[key] = sheet.variable((lower, upper), original, start)
    return [(1.0, copy), *scaled(complement(branch.weight), -anchor)]


def _bound(
    sheet: Sheet,
    key: int,
    part: Linear,
    branches: list[Branch],
    whole: Branch | None = None,
    also_for: Sequence[Branch] = (),
) -> None:
    """Σ λ·L <= part <= Σ λ·U. If the part is `whole`'s, sides that nobody narrows are left out."""
    boxes = [branch.box[key] for branch in branches]
    pinned = all(lower == upper for lower, upper in boxes)
    enforced = None if whole is None else whole.enforced(key)
    stating = [each for each in (*branches, *also_for) if each.bounding]
    for direction in (1,) if pinned else (-1, 1):
        side = direction > 0
        sources = [source for each in stating for source in each.sources(key, direction)]
        if pinned:
            sources += [source for each in stating for source in each.sources(key, -direction)]
            sources = list({id(each): each for each in sources}.values())
        needed = enforced is None or any(
            box != enforced if pinned else box[side] != enforced[side] for box in boxes
        )
        if needed or sources:
            row = list(part) if side else scaled(part, -1.0)
            limits = [-direction * box[side] for box in boxes]
            if whole is not None:
                row += mixture(whole, branches, limits)
            else:
                for branch, limit in zip(branches, limits, strict=True):
                    row += scaled(branch.weight, limit) if limit else ()
            sheet.row(row, pinned, sources, needed=needed)
