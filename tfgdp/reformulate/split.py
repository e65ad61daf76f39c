"""A whole and the branches that it is split over."""

from collections import defaultdict
from collections.abc import Iterable

from tfgdp.reformulate.branches import Branch
from tfgdp.reformulate.sheet import scaled

_FEW = 6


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
