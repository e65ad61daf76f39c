"""The source-based formulation: a stream takes the same fraction of each source in its tank.

    part[stream, source] = split[stream] · held[tank, source]

Lifting replaces `held` by a copy for each stream, which is 0 while the stream is shut. That copy is
then always on specification, with no big-M. Equation numbers are Chen and Maravelias's.
"""

from collections.abc import Mapping, Sequence

from tfgdp.blending.formulations.tracking import Stream, TrackingModel
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class SourceModel(TrackingModel):
    """Each stream has a split: the fraction of its tank that it takes."""

    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        splits = []
        for stream in streams:
            with self.at_arc(*stream.key):
                splits.append(self._add_split(stream, *self.before_draws(b, t)))
        if len(splits) > 1:
            self.require(Expression.sum(splits) <= 1)  # 6

    def _add_split(self, stream: Stream, held: Mapping[str, Column], stock: Column) -> Column:
        split = self.variable("split", 0, 1)
        self.require(stream.flow <= stock.upper * split)  # 12
        if stream.is_open is not None:
            self.require(split <= stream.is_open)  # 7
        if self.lifts(stream):
            held = self._lift(stream, split, held, stock)
        else:
            self.require_all(stream.on_spec_if_open(held, stock.upper))  # 11, with a valid M
        for s, part in stream.parts.items():
            self.multiply(split, held[s], part)  # 5, 21
        return split

    def _lift(
        self, stream: Stream, split: Column, held: Mapping[str, Column], stock: Column
    ) -> Mapping[str, Column]:
        """Add and return a copy of what the tank holds if the stream runs, and of 0 otherwise."""
        is_open, capacity = stream.is_open, stock.upper
        assert is_open is not None
        lifted = {
            s: self.variable("lifted amount", 0, min(amount.upper, stream.shares[s] * capacity))
            for s, amount in held.items()
        }
        self.require_all(amount <= held[s] for s, amount in lifted.items())  # 18
        total = Expression.sum(lifted.values())
        self.require(stock - total <= capacity * (1 - is_open))  # 19
        if not self.strengthened("rlt"):
            self.require(total <= capacity * is_open)  # 20
            self.require_all(stream.on_spec(lifted))  # 22
            return lifted
        # 20 and 22 times (1 − split): what stays in the tank fits, and is on specification too.
        # Cuts 50 and 52 are sums of these rows, and so are 20 and 22.
        left = {s: amount - stream.parts[s] for s, amount in lifted.items()}
        self.require_all(amount >= 0 for amount in left.values())
        self.require(Expression.sum(left.values()) <= capacity * (is_open - split))
        self.require_all(stream.on_spec(left))
        return lifted
