"""Rows that every plan meets, and that bring the bound down."""

from collections.abc import Iterator, Sequence

from tfgdp.blending.formulations.tracking import BySource, Stream, weighted
from tfgdp.blending.strategies.auto_schedule.model import SearchModel
from tfgdp.model.expressions import Expression, Row

_MOST_CROSS_CUTS = 1000  # beyond this they cost more in each node than they save in nodes


def relaxation_cuts(blend: SearchModel) -> Iterator[Row]:
    """The cuts that need no split fraction."""
    groups = blend.streams.values()
    crossed = sum(len(group) * len(stream.misses) for group in groups for stream in group)
    yield from _scarce_sources(blend)
    if len(nearby := list(_nearby_periods(blend))) <= _MOST_CROSS_CUTS:
        yield from nearby
    for (b, t), streams in blend.streams.items():
        held, stock = blend.before_draws(b, t)
        capacity = stock.upper
        if t == 2 and len(blend.held[b, 0]) == 1 and not blend.network.is_running(b):
            yield from _first_mixture(blend, b, streams)
        for stream in streams:
            yield from stream.on_spec_if_open(_left(held, [stream]), capacity)
            if crossed <= _MOST_CROSS_CUTS and len(streams) > 1:
                yield from _cross_cuts(stream, streams, held, capacity)


def split_cuts(blend: SearchModel) -> Iterator[Row]:
    """Chen and Maravelias's 6, 7 and 12, which tie the split fractions to the rest."""
    for (b, t), streams in blend.streams.items():
        yield Expression.sum(blend.split[stream.key] for stream in streams) <= 1
        for stream in streams:
            yield stream.flow <= blend.before_draws(b, t)[1].upper * blend.split[stream.key]
            if stream.is_open is not None:
                yield blend.split[stream.key] <= stream.is_open


def _first_mixture(blend: SearchModel, b: str, streams: Sequence[Stream]) -> Iterator[Row]:
    """After one period a tank holds either its initial stock alone, or all of that stock."""
    (own,), initial = blend.held[b, 0], blend.network.tanks[b].initial
    held, capacity = blend.held[b, 1], blend.stock[b, 1].upper
    for amounts in *(stream.parts for stream in streams), _left(held, streams):
        yield max(capacity, initial) * amounts[own] >= initial * Expression.sum(amounts.values())
        yield from (initial * amounts[s] <= held[s].upper * amounts[own] for s in held if s != own)


def _cross_cuts(
    stream: Stream, streams: Sequence[Stream], held: BySource, capacity: float
) -> Iterator[Row]:
    """If one stream is on specification, so is each other stream, and what they all leave."""
    for other in streams:
        if other is not stream and other.flow.upper > 0:
            yield from stream.on_spec_if_open(other.parts, other.flow.upper)
    yield from stream.on_spec_if_open(_left(held, streams), capacity)


def _nearby_periods(blend: SearchModel) -> Iterator[Row]:
    """A tank that is drawn twice, and not fed in between, gives the same mixture both times.

    So if a stream runs in one of the two periods, all that is drawn in the other is on its
    specification too. A running tank may be fed at any time, so it has no such rows.
    """
    for (b, first), earlier in blend.streams.items():
        for second in () if blend.network.is_running(b) else (first + 1, first + 2):
            later, fed = blend.streams.get((b, second)), Expression()
            if second == first + 2 and blend.feeds(b, first + 1):
                if (b, first + 1) not in blend.rules.feeding:
                    continue
                fed = blend.rules.feeding[b, first + 1]
            if later:
                yield from _same_mixture(earlier, later, blend.limits.outflow[b, second], fed)
                yield from _same_mixture(later, earlier, blend.limits.outflow[b, first], fed)


def _same_mixture(
    streams: Sequence[Stream], others: Sequence[Stream], most: float, fed: Expression
) -> Iterator[Row]:
    """The others, which carry at most `most`, meet each open stream's limits unless `fed`."""
    for stream in streams:
        if stream.is_open is None or all(x.key[1] == stream.key[1] for x in others):
            continue
        sources = [s for s in stream.parts if s in others[0].parts]
        drawn = {s: Expression.sum(other.parts[s] for other in others) for s in sources}
        for misses in stream.misses:
            largest = most * max(misses.values())
            yield weighted(misses, drawn) <= largest * (1 - stream.is_open + fed)


def _left(held: BySource, streams: Sequence[Stream]) -> BySource:
    return {s: x - Expression.sum(stream.parts[s] for stream in streams) for s, x in held.items()}


def _scarce_sources(blend: SearchModel) -> Iterator[Row]:
    """A source of which there is little needs its switch as fully on as a whole stream does."""
    for (b, t), streams in blend.streams.items():
        for stream in streams:
            for part in stream.parts.values():
                if stream.is_open is not None and part.upper < stream.flow.upper:
                    yield part <= part.upper * stream.is_open
        if (feeding := blend.rules.feeding.get((b, t))) is not None:
            for s, amount in blend.held[b, t - 1].items():
                if amount.upper < blend.limits.outflow[b, t]:
                    drawn = Expression.sum(stream.parts[s] for stream in streams)
                    yield drawn <= amount.upper * (1 - feeding)
