"""The proportion-based formulation: a tank and its streams share each source's proportion.

Equation numbers are Chen and Maravelias's.
"""

from collections.abc import Sequence

from pyomo.core import quicksum

from tfgdp.blending.formulations.tracking import BySource, Stream, TrackingModel


class ProportionModel(TrackingModel):
    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        held, stock = self.held[b, t - 1], self.stock[b, t - 1]
        proportions = {s: self.variable(0, 1) for s in held}
        self.require(quicksum(proportions.values()) == 1)  # 14
        for s, proportion in proportions.items():
            self.multiply(proportion, stock, held[s])  # 15
        for stream in streams:
            self.require_on_spec_if_open(stream, held, stock.ub)  # 11
            if self.lifts(stream):
                drawn_at = self._lift(stream, proportions)
            else:
                drawn_at = proportions
                self.require_on_spec_if_open(stream, proportions, 1)  # 17
            for s, part in stream.parts.items():
                self.multiply(drawn_at[s], stream.flow, part)  # 16, 46

    def _lift(self, stream: Stream, proportions: BySource) -> BySource:
        """A copy of the proportions if the stream runs, and zeros if it does not."""
        lifted = {s: self.variable(0, stream.shares[s]) for s in proportions}
        for s, proportion in lifted.items():
            self.require(proportion <= proportions[s])  # 43
        self.require(quicksum(lifted.values()) == stream.switch)  # 44, 45
        if self.strengthened("rlt"):
            self._add_rlt(stream, lifted)
        else:
            self.require_on_spec(stream, lifted)  # 47
        return lifted

    def _add_rlt(self, stream: Stream, lifted: BySource) -> None:
        """47 times the arc's spare room. Cuts 55 and 56 are sums of these rows, and so is 47."""
        spare = {s: stream.flow.ub * share - stream.parts[s] for s, share in lifted.items()}
        for amount in spare.values():
            self.require(amount >= 0)
        self.require_on_spec(stream, spare)
