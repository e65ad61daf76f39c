"""A whole and the branches that it is split over."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.sheet import Linear, scaled

_FEW = 6
_LARGEST_BASE = 1e6  # past this, a difference from the base would lose digits that matter


class Split:
    def __init__(self, whole: Branch, branches: list[Branch]) -> None:
        self.whole = whole
        self.branches = branches
        self._concerned: dict[int, list[Branch]] = defaultdict(list)
        for branch in branches if len(branches) > _FEW else ():
            for key in branch.mentioned_keys():
                self._concerned[key].append(branch)

    def around(self, keys: Iterable[int]) -> list[Branch]:
        """The branches, with all those that say nothing of these variables taken as one.

        Otherwise n terms, each on a variable of its own, would make n rows of n binaries.
        """
        if len(self.branches) <= _FEW:
            return self.branches
        concerned = list({each: None for key in keys for each in self._concerned[key]})
        if 2 * len(concerned) > len(self.branches):
            return self.branches
        others = [pair for branch in concerned for pair in scaled(branch.weight, -1.0)]
        return [*concerned, Branch(None, self.whole.weight + others, self.whole.box)]


def mixture(whole: Branch, branches: list[Branch], values: list[float]) -> Linear:
    """Σ λ·value, for branches that make up the whole, with few binaries.

    The commonest value is put on the whole's weight, so only the other values need their λ.
    """
    if len(values) > 1 and min(values) == max(values):
        return scaled(whole.weight, values[0])
    base, count = Counter(values).most_common(1)[0] if len(values) > 2 else (0.0, 0)
    if count < 2 or count <= values.count(0.0) or abs(base) > _LARGEST_BASE:
        base = 0.0
    total = scaled(whole.weight, base)
    for branch, value in zip(branches, values, strict=True):
        total += scaled(branch.weight, value - base) if value != base else ()
    return total
