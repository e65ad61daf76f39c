"""Bound the total flow on an arc by an LP that itself needs no bound on any flow.

Its variables are the amounts of each origin's material on each arc, summed over all periods. Its
rows are the balances, totals, shares and specifications, summed likewise, and a lower limit on the
profit. It lets a tank unmix, and an entry that changes by period counts with its most favourable
value, so it is a relaxation.
"""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from tfgdp.blending.diagnosis.probing import Ends
from tfgdp.blending.network import Arc, Network, every_value
from tfgdp.blending.network.limits import limits_of
from tfgdp.blending.network.specifications import loosest_limits
from tfgdp.deadline import in_time
from tfgdp.model.builder import Column, ModelBuilder, indices
from tfgdp.model.expressions import Expression
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


def most_moved(
    network: Network, arcs: Sequence[Ends], least_profit: float, settings: Settings
) -> dict[Ends, float] | None:
    """A bound on each of these arcs' total flow, in any plan that earns `least_profit`.

    An arc is left out if the LP gives no bound. The result is None if there is no such plan.
    """
    totals = _Totals(network, least_profit)
    problem, caps = totals.arrays(), {}
    for ends in in_time(arcs):
        cost = np.zeros(problem.width)
        cost[indices(totals.parts[ends].values())] = 1.0
        outcome = run(problem.with_objective(cost, maximize=True), settings.but(solver=None))
        if outcome.status == "infeasible":
            return None
        if outcome.status == "optimal" and outcome.bound is not None:
            caps[ends] = outcome.bound * (1 + CLEARANCE)
    return caps


class _Totals(ModelBuilder):
    """The LP. `parts` has a variable for each arc and each origin that can be in it."""

    def __init__(self, network: Network, least_profit: float) -> None:
        super().__init__()
        self._network, self._limits = network, limits_of(network)
        self.parts: dict[Ends, dict[str, Column]] = {}
        for a, b in network.arc:
            origins = (origin for t in network.times for origin in self._limits.origins[a, t])
            self.parts[a, b] = {x: self.variable(x, 0, inf) for x in dict.fromkeys(origins)}
        self._add_amounts()
        self._add_balances()
        self._add_specifications()
        self._keep_between(least_profit - CLEARANCE * abs(least_profit), self._profit(), inf)

    def _amount(self, arcs: Iterable[Arc], origin: str | None = None) -> Expression:
        """The total flow on these arcs, of one origin or of all."""
        parts = (part for arc in arcs for part in self.parts[arc.source, arc.target].items())
        return Expression.sum(x for whose, x in parts if origin in (None, whose))

    def _keep_between(self, least: float, amount: Expression, most: float) -> None:
        if least > -inf:
            self.require(amount >= least)
        if most < inf:
            self.require(amount <= most)

    def _profit(self) -> Expression:
        """The best margins, and the worth of the closing stocks. Other costs are left out."""
        network, last = self._network, self._network.times[-1]
        closing = {name: store.stock_worth(last, last) for name, store in network.stores.items()}
        if_idle = sum(
            closing[name] * (store.initial + sum(getattr(store, "arrivals", None) or ()))
            for name, store in network.stores.items()
        )

        def gain(arc: Arc) -> float:
            margin = max(network.margin(arc, t) for t in network.times)
            return margin + closing.get(arc.target, 0) - closing[arc.source]

        return Expression.total(((gain(arc), self._amount([arc])) for arc in network.arcs), if_idle)

    def _add_amounts(self) -> None:
        network = self._network
        for (a, b), arc in network.arc.items():
            most = sum(self._limits.flow[a, b, t] for t in network.times)
            self._keep_between(-inf, self._amount([arc]), most)
            if (share := max(every_value(arc.max_share))) < 1:
                self.require(self._amount([arc]) <= share * self._amount(network.feeds[b]))
        for nodes, arcs in (network.supplies, network.draws), (network.products, network.feeds):
            for name, node in nodes.items():
                self._keep_between(node.min_total, self._amount(arcs[name]), node.max_total)

    def _add_balances(self) -> None:
        network, last = self._network, self._network.times[-1]
        for name, tank in network.tanks.items():
            feeds, draws = network.feeds[name], network.draws[name]
            free = 0.0 if network.steady else tank.stock_range(last, last)[1] - tank.initial
            self._keep_between(-inf, self._amount(feeds) - self._amount(draws), free)
            for origin in self._limits.origins[name, last]:
                had = tank.initial if origin == name else 0.0
                self.require(self._amount(draws, origin) <= had + self._amount(feeds, origin))

    def _add_specifications(self) -> None:
        network, quality = self._network, self._limits.origin_quality
        for name, product in network.products.items():
            hard = [x for x in loosest_limits(product) if x.quality not in product.penalty]
            for lot in network.lots(name, network.feeds[name]):
                parts = [part for arc in lot for part in self.parts[arc.source, name].items()]
                for limit in hard:
                    misses = ((limit.miss(quality[s][limit.quality]), x) for s, x in parts)
                    self.require(Expression.total(misses) <= 0)
