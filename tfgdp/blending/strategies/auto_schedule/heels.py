"""The heel that stays in a tank to the end is as good as the last stream that left it.

A relaxation lets a tank unmix, so it sells the good heel that the tank starts with and leaves the
cheapest supply in its place. On a plant that is most of the gap, and no big-M row prevents it.

In a real plan, either a tank is never drawn and still holds its first contents, or its last draw
left at least the tank's least stock, with the quality of that stream. Later feeds only add to it.
These rows are the convex hull of that choice, with one term for each specification:

    Σ weight[term] = 1
    Σ heel[term, source] <= held[tank, last period, source]        over the terms
    Σ heel[term, source] = least stock · weight[term]              over the sources
    Σ miss[source] · heel[term, source] <= 0                       for each limit of the term
    weight[term] <= Σ open                                         over the term's streams

They hold for running tanks, and for limits and least stocks that change from period to period.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from tfgdp.blending.formulations.tracking import weighted
from tfgdp.blending.network import FlowKey
from tfgdp.blending.network.specifications import QualityLimit, stream_limits
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.expressions import Expression, Row
from tfgdp.model.sources import UNKNOWN


def with_heels(problem: AlgebraicModel, blend: SearchModel) -> AlgebraicModel:
    """A model of the blend, with more columns and rows for the heel of each tank."""
    numbers = count(problem.width)
    rows = [
        row
        for b in blend.network.tanks
        for row in _heel_rows(blend, b, lambda: Expression.of(next(numbers)))
    ]
    added = next(numbers) - problem.width
    sources = problem.sources._replace(columns=[*problem.sources.columns, *[UNKNOWN] * added])
    wider = replace(problem.with_columns(np.zeros(added), np.inf), sources=sources)
    return wider.constrained(rows)


def _heel_rows(blend: SearchModel, b: str, new: Callable[[], Expression]) -> Iterator[Row]:
    network = blend.network
    closing = blend.held[b, network.times[-1]]
    streams: dict[tuple[QualityLimit, ...], list[FlowKey]] = defaultdict(list)
    for t in network.times:
        for to in blend.draws(b, t):
            streams[tuple(stream_limits(network, to, t))].append((b, to, t))
    keys = [key for group in streams.values() for key in group]
    least = min((blend.stock[b, t].lower for _, _, t in keys), default=0.0)
    if least <= 0 or len(closing) < 2 or not any(streams):
        return
    never_drawn = new()
    weights = [never_drawn]
    heels = [{s: stock.lower * never_drawn for s, stock in blend.held[b, 0].items()}]
    yield from (never_drawn + blend.rules.open[key] <= 1 for key in keys)
    for limits, group in streams.items():
        weights.append(weight := new())
        heels.append(heel := {s: new() for s in closing})
        yield weight <= Expression.sum(blend.rules.open[key] for key in group)
        yield Expression.sum(heel.values()).equals(least * weight)
        yield from (weighted(blend.misses(limit, heel), heel) <= 0 for limit in limits)
    yield Expression.sum(weights).equals(1)
    for s, amount in closing.items():
        yield Expression.sum(heel[s] for heel in heels if s in heel) <= amount
