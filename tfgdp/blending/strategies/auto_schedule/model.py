"""The model that the default strategy works on: source balances and mixing, with few other rows."""

from collections.abc import Sequence
from dataclasses import replace
from math import isfinite

from tfgdp.blending.formulations.sources import Sources
from tfgdp.blending.formulations.tracking import Stream, TrackingModel
from tfgdp.blending.network import FlowKey, Network, in_period
from tfgdp.blending.options import Options
from tfgdp.blending.rules.site_model import used_arcs
from tfgdp.blending.strategies.auto_schedule.choice_of_sources import sources_for_planners
from tfgdp.model.builder import Column
from tfgdp.model.expressions import Expression


class SearchModel(TrackingModel):
    """The source-based formulation, without the rows that only tighten it.

    Plans come from many small solves, which those rows would slow down. The proof adds its own.
    """

    def __init__(self, network: Network, options: Options, sources: Sources | None = None) -> None:
        """Without `sources`, it follows those that suit the planners."""
        self.sources = sources or sources_for_planners(network)
        self.streams: dict[tuple[str, int], Sequence[Stream]] = {}  # by tank and period
        self.split: dict[FlowKey, Column] = {}  # the fraction of its tank that a stream takes
        super().__init__(network, replace(options, formulation="source", strengthen="tight"))
        self._read_by_rules = used_arcs(network) if network.rules else {}
        self.has_linear_profit = self._move_nonlinear_profit_to_a_row()

    def find_sources(self) -> Sources:
        return self.sources

    def is_plain_feed(self, key: FlowKey) -> bool:
        """Whether an arc leads from a supply to a tank, and no site rule reads its `used`."""
        a, b, _ = key
        is_feed = a in self.network.supplies and b in self.network.tanks
        return is_feed and key not in self._read_by_rules

    def is_switched(self, key: FlowKey) -> bool:
        """False for a plain feed that costs nothing to open and has no least flow.

        Its binary may be fractional: that of its tank already says whether it can run.
        """
        arc, t = self.network.arc[key[:2]], key[2]
        is_free = not (in_period(arc.min_flow, t) or in_period(arc.fixed_cost, t))
        return not (is_free and self.is_plain_feed(key))

    def add_cuts(self) -> None:
        """Tie each tank's feeds and draws to its switch, and shut the moves that never pay."""
        super().add_cuts()
        for (b, t), feeding in self.rules.feeding.items():
            with self.at_node(b, t):
                self.require(self.inflow(b, t) <= self.limits.inflow[b, t] * feeding)
                self.require(self.outflow(b, t) <= self.limits.outflow[b, t] * (1 - feeding))
        for key in filter(self._is_dominated, self.flow):
            self.flow[key].tighten(upper=0)
            self.rules.open[key].tighten(upper=0)

    def add_mixing(self, b: str, t: int, streams: Sequence[Stream]) -> None:
        """Give each stream a split, and the same fraction of each source in its tank."""
        self.streams[b, t] = streams
        for stream in streams:
            split = self.split[stream.key] = self.variable("split", 0, 1)
            for s, part in stream.parts.items():
                self.multiply(split, self.before_draws(b, t)[0][s], part)

    def _move_nonlinear_profit_to_a_row(self) -> bool:
        """Tangents are taken of rows. False if the nonlinear part has no finite range."""
        if not self.profit.calls:
            return True
        nonlinear = Expression(calls=self.profit.calls)
        least, most = self.model.range_of(nonlinear)[:2]
        if not isfinite(most - least):
            return False
        earned = self.variable("earned by the rules", least, most)
        self.require(earned <= nonlinear)
        self.profit = Expression(self.profit.constant, self.profit.terms) + earned
        self.model.objective = self.profit
        return True

    def _is_dominated(self, key: FlowKey) -> bool:
        """A plan that pays to move stock between tanks in the last period does as well without."""
        a, b, t = key
        network, arc = self.network, self.network.arc[a, b]
        if not (a in network.tanks and b in network.tanks and 1 < t == network.periods):
            return False
        costs = min(in_period(arc.cost, t), in_period(arc.fixed_cost, t)) >= 0
        source, target = network.tanks[a], network.tanks[b]
        gains = target.stock_worth(t, t) > source.stock_worth(t, t)
        # The move may be what brings a stock within its last limits, or completes a recipe.
        is_needed = (
            source.stock_range(t, t)[1] < source.stock_range(t - 1, t)[1]
            or target.stock_range(t, t)[0] > target.stock_range(t - 1, t)[0]
            or any(feed.share_range(t) != (0, 1) for feed in network.feeds[b])
        )
        is_plain = not (source.running or target.running or network.rules)
        return key in self.rules.open and costs and is_plain and not gains and not is_needed
