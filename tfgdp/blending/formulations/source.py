"""The source-based formulation: a stream takes the same fraction of each source in its tank.

Equation numbers are Chen and Maravelias's.
"""

from collections.abc import Sequence

from pyomo.core import quicksum
from pyomo.core.base.var import VarData

from tfgdp.blending.formulations.tracking import BySource, Stream, TrackingModel
from tfgdp.blending.network import FlowKey


class SourceModel(TrackingModel):
    def add_cuts(self) -> None:
        self.split: dict[FlowKey, VarData] = {}  # the fraction of its tank that a stream takes
        super().add_cuts()

    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        held, room = self.held[b, t - 1], self.stock[b, t - 1].ub
        for stream in streams:
            split = self.split[stream.key] = self.variable(0, 1)
            self.require(stream.flow <= room * split)  # 12
            if stream.switch is not None:
                self.require(split <= stream.switch)  # 7
            if self.lifts(stream):
                drawn_from = self._lift(stream, held, room)
            else:
                drawn_from = held
                self.require_on_spec_if_open(stream, held, room)  # 11, with an M that is valid
            for s, part in stream.parts.items():
                self.multiply(split, drawn_from[s], part)  # 5, 21
        if len(streams) > 1:
            self.require(quicksum(self.split[stream.key] for stream in streams) <= 1)  # 6

    def _lift(self, stream: Stream, held: BySource, room: float) -> BySource:
        """A copy of what the tank holds if the stream runs, and of nothing if it does not."""
        lifted = {s: self.variable(0, min(x.ub, stream.shares[s] * room)) for s, x in held.items()}
        for s, amount in lifted.items():
            self.require(amount <= held[s])  # 18
        b, _, t = stream.key
        whole = quicksum(lifted.values())
        self.require(self.stock[b, t - 1] - whole <= room * (1 - stream.switch))  # 19
        if self.strengthened("rlt"):
            self._add_rlt(stream, lifted, room)
        else:
            self.require(whole <= room * stream.switch)  # 20
            self.require_on_spec(stream, lifted)  # 22
        return lifted

    def _add_rlt(self, stream: Stream, lifted: BySource, room: float) -> None:
        """20 and 22 times (1 - split): what stays in the tank fits, and is on specification too.

        Cuts 50 and 52 are sums of these rows, and so are 20 and 22.
        """
        left = {s: amount - stream.parts[s] for s, amount in lifted.items()}
        for amount in left.values():
            self.require(amount >= 0)
        self.require(quicksum(left.values()) <= room * (stream.switch - self.split[stream.key]))
        self.require_on_spec(stream, left)
