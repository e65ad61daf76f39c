"""Rows that every plan meets, and that bring the bound down."""

from collections.abc import Iterator, Sequence

from tfgdp.blending.formulations.tracking import BySource, Stream
from tfgdp.blending.strategies.auto_schedule.model import LeanModel
from tfgdp.model.expressions import Expression, Row

_MOST_CROSS_CUTS = 1000  # beyond this they cost more in each node than they save in nodes


def relaxation_cuts(blend: LeanModel) -> Iterator[Row]:
    """The cuts that need no split fraction."""
    groups = blend.streams.values()
    crossed = sum(len(group) * len(stream.misses) for group in groups for stream in group)
    yield from _scarce_sources(blend)
    for (b, t), streams in blend.streams.items():
        held, stock = blend.before_draws(b, t)
        room = stock.upper
        if t == 2 and blend.network.tanks[b].initial and not blend.network.is_running(b):
            yield from _first_mixture(blend, b, streams)
        for stream in streams:
            yield from stream.on_spec_if_open(_left(held, [stream]), room)
            if crossed <= _MOST_CROSS_CUTS and len(streams) > 1:
                yield from _cross_cuts(stream, streams, held, room)


def split_cuts(blend: LeanModel) -> Iterator[Row]:
    """Chen and Maravelias's 6, 7 and 12, which tie the split fractions to the rest."""
    for (b, t), streams in blend.streams.items():
        yield Expression.sum(blend.split[stream.key] for stream in streams) <= 1
        for stream in streams:
            yield stream.flow <= blend.before_draws(b, t)[1].upper * blend.split[stream.key]
            if stream.is_open is not None:
                yield blend.split[stream.key] <= stream.is_open


def _first_mixture(blend: LeanModel, b: str, streams: Sequence[Stream]) -> Iterator[Row]:
    """After one period a tank holds either its initial stock alone, or all of that stock."""
    (own,), initial = blend.held[b, 0], blend.network.tanks[b].initial
    held, room = blend.held[b, 1], blend.stock[b, 1].upper
    for amounts in *(stream.parts for stream in streams), _left(held, streams):
        yield max(room, initial) * amounts[own] >= initial * Expression.sum(amounts.values())
        yield from (initial * amounts[s] <= held[s].upper * amounts[own] for s in held if s != own)


def _cross_cuts(
    stream: Stream, streams: Sequence[Stream], held: BySource, room: float
) -> Iterator[Row]:
    """If one stream is on specification, so is each other stream, and what they all leave."""
    for other in streams:
        if other is not stream and other.flow.upper > 0:
            yield from stream.on_spec_if_open(other.parts, other.flow.upper)
    yield from stream.on_spec_if_open(_left(held, streams), room)


def _left(held: BySource, streams: Sequence[Stream]) -> BySource:
    return {s: x - Expression.sum(stream.parts[s] for stream in streams) for s, x in held.items()}


def _scarce_sources(blend: LeanModel) -> Iterator[Row]:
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
