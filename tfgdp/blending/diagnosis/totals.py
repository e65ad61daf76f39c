"""An LP in the totals of each origin's material on each arc, which needs no limit on any flow."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

import numpy as np

from tfgdp.blending.diagnosis.probing import Ends
from tfgdp.blending.network import Arc, Network
from tfgdp.blending.network.limits import limits_of
from tfgdp.deadline import in_time
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

Form = dict[int, float]
Row = tuple[Form, float, float]


def most_moved(
    network: Network, arcs: Sequence[Ends], least_profit: float, settings: Settings
) -> dict[Ends, float] | None:
    """The most that each arc carries in a plan that earns this much. None if there is no plan."""
    totals = _Totals(network)
    problem, caps = totals.problem(least_profit), {}
    for ends in in_time(arcs):
        cost = np.zeros(problem.width)
        cost[list(totals.amount([network.arc[ends]]))] = 1.0
        outcome = run(problem.with_objective(cost, maximize=True), settings.but(solver=None))
        if outcome.status == "infeasible":
            return None
        if outcome.status == "optimal" and outcome.bound is not None:
            caps[ends] = outcome.bound * (1 + CLEARANCE)
    return caps


class _Totals:
    def __init__(self, network: Network) -> None:
        self.network, self.limits = network, limits_of(network)
        self.columns: dict[Arc, dict[str, int]] = {}
        self.width = 0
        for arc in network.arcs:
            origins = self.limits.origins[arc.source, network.times[-1]]
            self.columns[arc] = {origin: self.width + n for n, origin in enumerate(origins)}
            self.width += len(origins)

    def problem(self, least_profit: float) -> AlgebraicModel:
        network = self.network
        profit = {c: network.margin(arc) for arc in network.arcs for c in self.amount([arc])}
        cut_off = (profit, least_profit - CLEARANCE * abs(least_profit), inf)
        rows = Rows.of([*self._amounts(), *self._balances(), *self._specifications(), cut_off])
        zeros = np.zeros(self.width)
        return AlgebraicModel(zeros, zeros + inf, zeros.astype(bool), zeros, rows)

    def amount(self, arcs: Iterable[Arc], origin: str | None = None, sign: float = 1.0) -> Form:
        parts = (part for arc in arcs for part in self.columns[arc].items())
        return {column: sign for whose, column in parts if origin in (None, whose)}

    def _amounts(self) -> Iterator[Row]:
        network = self.network
        for (a, b), arc in network.arc.items():
            yield self.amount([arc]), 0.0, sum(self.limits.flow[a, b, t] for t in network.times)
        for name, supply in network.supplies.items():
            yield self.amount(network.draws[name]), supply.min_total, supply.max_total
        for name, product in network.products.items():
            yield self.amount(network.feeds[name]), product.min_total, product.max_total

    def _balances(self) -> Iterator[Row]:
        network = self.network
        for name, tank in network.tanks.items():
            feeds, draws = network.feeds[name], network.draws[name]
            room = 0.0 if network.steady else tank.capacity - tank.initial
            yield self.amount(feeds) | self.amount(draws, sign=-1), -inf, room
            for origin in self.limits.origins[name, network.times[-1]]:
                kept = self.amount(feeds, origin) | self.amount(draws, origin, -1)
                yield kept, -tank.initial if origin == name else 0.0, inf
            for arc in feeds:
                if arc.max_share < 1:
                    share = self.amount(feeds, sign=-arc.max_share)
                    yield share | self.amount([arc], sign=1 - arc.max_share), -inf, 0.0

    def _specifications(self) -> Iterator[Row]:
        network, quality = self.network, self.limits.origin_quality
        for name, product in network.products.items():
            feeds = network.feeds[name]
            lots = [feeds] if network.on_spec(name) == "mix" else [(arc,) for arc in feeds]
            for sign, stated in ((-1, product.min_quality), (1, product.max_quality)):
                for q in sorted(stated.keys() - product.penalty.keys()):
                    for lot in lots:
                        parts = (part for arc in lot for part in self.columns[arc].items())
                        yield {c: sign * (quality[o][q] - stated[q]) for o, c in parts}, -inf, 0.0
