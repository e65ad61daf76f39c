"""The proportion-based formulation: a tank and its streams share each source's proportion.

    held[tank, source] = proportion[tank, source] · stock[tank]
    part[stream, source] = proportion[tank, source] · flow[stream]

Lifting gives each stream a copy of the proportions, which is 0 while the stream is shut. Equation
numbers are Chen and Maravelias's.
"""

from collections.abc import Mapping, Sequence

from tfgdp.blending.formulations.tracking import Stream, TrackingModel
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class ProportionModel(TrackingModel):
    """Each tank has a proportion for each source that it may hold."""

    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        held, stock = self.before_draws(b, t)
        proportions = {s: self.variable("proportion", 0, 1) for s in held}
        self.require(Expression.sum(proportions.values()).equals(1))  # 14
        for s, proportion in proportions.items():
            self.multiply(proportion, stock, held[s])  # 15
        for stream in streams:
            with self.at_arc(*stream.key):
                self.require_all(stream.on_spec_if_open(held, stock.upper))  # 11
                self._add_stream(stream, proportions)

    def _add_stream(self, stream: Stream, proportions: Mapping[str, Column]) -> None:
        if self.lifts(stream):
            proportions = self._lift(stream, proportions)
        else:
            self.require_all(stream.on_spec_if_open(proportions, 1))  # 17
        for s, part in stream.parts.items():
            self.multiply(proportions[s], stream.flow, part)  # 16, 46

    def _lift(self, stream: Stream, proportions: Mapping[str, Column]) -> Mapping[str, Column]:
        """Add and return a copy of the proportions if the stream runs, and of 0 otherwise."""
        assert stream.is_open is not None
        lifted = {s: self.variable("lifted proportion", 0, stream.shares[s]) for s in proportions}
        self.require_all(copy <= proportions[s] for s, copy in lifted.items())  # 43
        self.require(Expression.sum(lifted.values()).equals(stream.is_open))  # 44, 45
        if not self.strengthened("rlt"):
            self.require_all(stream.on_spec(lifted))  # 47
            return lifted
        # 47 times the arc's spare capacity. Cuts 55 and 56 are sums of these rows, and so is 47.
        spare = {s: stream.flow.upper * copy - stream.parts[s] for s, copy in lifted.items()}
        self.require_all(amount >= 0 for amount in spare.values())
        self.require_all(stream.on_spec(spare))
        return lifted
