"""Chen and Maravelias's closed-form bounds on each source's share of a mixture on specification.

`misses[l][i]` is how far source i is past limit l: at most 0 where it meets it. Lower limits and
upper limits differ only in the sign that made the row.
"""

from collections.abc import Sequence

from tfgdp.model.tolerances import EQUALITY


def largest_shares(misses: Sequence[Sequence[float]], update: bool = True) -> list[float]:
    """For each source, a bound on its share of any mixture that meets every limit."""
    sources = range(len(misses[0]))
    shares = [min(_beside_the_best(row, i) for row in misses) for i in sources]
    for i in sources if update else ():
        shares[i] = min(shares[i], *(_beside_the_best_two(row, i, shares) for row in misses))
    return shares


def _beside_the_best(row: Sequence[float], i: int) -> float:
    """The share at which the source, made up with the best one for this limit, just meets it."""
    if row[i] <= 0:
        return 1.0
    best = min(row)
    return -best / (row[i] - best) if best < 0 else 0.0


def _beside_the_best_two(row: Sequence[float], i: int, shares: Sequence[float]) -> float:
    """The same where other limits ration the best source, and the second best makes up the rest."""
    share = _beside_the_best(row, i)
    if share in (0, 1):
        return share
    best, second = sorted(range(len(row)), key=row.__getitem__)[:2]
    if shares[best] >= 1 - share - EQUALITY:
        return share
    if row[i] == row[second]:
        return 0.0
    slack = -row[best] * shares[best] - row[second] * (1 - shares[best])
    return max(0.0, slack / (row[i] - row[second]))


def reachable_range(values: Sequence[float], shares: Sequence[float]) -> tuple[float, float]:
    """Bounds on the quality of a mixture of sources with these values, each within its share."""
    ascending = sorted(zip(values, shares, strict=True))
    return _filled(ascending), _filled(ascending[::-1])


def _filled(sources: Sequence[tuple[float, float]]) -> float:
    """The quality when each source in turn gives all that it may. The last makes up any lack."""
    quality, rest = 0.0, 1.0
    for value, share in sources:
        quality += value * min(share, rest)
        rest -= min(share, rest)
    return quality + rest * sources[-1][0]
