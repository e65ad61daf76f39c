"""What a model follows through the tanks: the real sources, or a few reference blends.

Following the real sources gives the tightest relaxation, but each stream needs a variable for each
of them, and a supply with a new assay every day is a new source every day.

Qualities need fewer. With Q qualities, every material is a mixture of Q + 1 *reference blends*, if
these are the corners of a simplex that holds the qualities of all the origins. The amounts of the
reference blends in a stream are its amount and its Q contents in other coordinates. So this is the
formulation by qualities, in the form of that by sources, and it has exactly the same plans.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tfgdp.blending.network import Network
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.network.origins import origin_qualities
from tfgdp.model.tolerances import ROUNDING


class Sources(NamedTuple):
    """The materials that a model follows.

    Attributes:
        quality: That of each source.
        make_up: For each origin, the share of each source in it.
    """

    quality: Mapping[str, Mapping[str, float]]
    make_up: Mapping[str, Mapping[str, float]]


@per_network
def real_sources(network: Network) -> Sources:
    """The supplies and the initial stocks. Those of the same quality count as one."""
    qualities = origin_qualities(network)
    first: dict[tuple[float, ...], str] = {}
    make_up = {
        origin: {first.setdefault(tuple(quality[q] for q in network.qualities), origin): 1.0}
        for origin, quality in qualities.items()
    }
    return Sources({s: qualities[s] for s in first.values()}, make_up)


def reference_blends(network: Network) -> Sources:
    """The corners of a small simplex around the origins' qualities.

    It starts from origins that lie far apart. Each face is then moved out until no origin is beyond
    it, so a corner may be a blend that does not exist.
    """
    origins, names = origin_qualities(network), list(network.qualities)
    values = np.array([[quality[q] for q in names] for quality in origins.values()], float)
    spans = np.ptp(values, axis=0)
    points = (values - values.min(axis=0)) / np.where(spans > 0, spans, 1.0)
    points = np.column_stack([points, np.ones(len(points))])
    chosen = _far_apart(points)
    shares = np.linalg.lstsq(points[chosen].T, points.T)[0].T
    least = shares.min(axis=0).clip(max=0)
    growth = 1 - least.sum()
    corners = (growth * np.eye(len(chosen)) + least) @ values[chosen]
    for end in values.min(axis=0), values.max(axis=0):
        # A limit may be the best quality that there is. Round-off must not put it out of reach.
        corners = np.where(abs(corners - end) <= ROUNDING * abs(values).max(axis=0), end, corners)
    blends = [f"reference blend {number}" for number in range(1, len(chosen) + 1)]
    return Sources(
        {
            s: dict(zip(names, x, strict=True))
            for s, x in zip(blends, corners.tolist(), strict=True)
        },
        {
            origin: {s: share for s, share in zip(blends, row, strict=True) if share > ROUNDING}
            for origin, row in zip(origins, ((shares - least) / growth).tolist(), strict=True)
        },
    )


def _far_apart(points: np.ndarray) -> list[int]:
    """Rows that span all the others. Each is the farthest from the span of those before it."""
    chosen: list[int] = []
    rest = points.copy()
    while len(chosen) < points.shape[1]:
        lengths = np.linalg.norm(rest, axis=1)
        if lengths.max() <= ROUNDING:
            break
        chosen.append(int(lengths.argmax()))
        direction = rest[chosen[-1]] / lengths.max()
        rest -= np.outer(rest @ direction, direction)
    return chosen
