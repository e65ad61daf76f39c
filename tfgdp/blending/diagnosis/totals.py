"""Bound the total flow on an arc by an LP that itself needs no bound on any flow.

Its variables are the amounts of each origin's material on each arc, summed over all periods. Its
rows are the balances, totals, shares and specifications, summed likewise, and a lower limit on the
profit. It lets a tank unmix, and an entry that changes by period counts with its most favourable
value, so it is a relaxation.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

import numpy as np

from tfgdp.blending.diagnosis.probing import Ends
from tfgdp.blending.network import Arc, Network, every_value
from tfgdp.blending.network.limits import limits_of
from tfgdp.deadline import in_time
from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

Form = dict[int, float]  # a linear form: coefficients by column
Row = tuple[Form, float, float]  # with its lower and upper bound


def most_moved(
    network: Network, arcs: Sequence[Ends], least_profit: float, settings: Settings
) -> dict[Ends, float] | None:
    """A bound on each of these arcs' total flow, in any plan that earns `least_profit`.

    An arc is left out if the LP gives no bound. The result is None if there is no such plan.
    """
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
    """Builds the LP. `columns` has a column for each arc and each origin that can be in it."""

    def __init__(self, network: Network) -> None:
        self.network, self.limits = network, limits_of(network)
        self.columns: dict[Arc, dict[str, int]] = {}
        self.width = 0
        for arc in network.arcs:
            origins = dict.fromkeys(
                origin for t in network.times for origin in self.limits.origins[arc.source, t]
            )
            self.columns[arc] = {origin: self.width + n for n, origin in enumerate(origins)}
            self.width += len(origins)

    def problem(self, least_profit: float) -> AlgebraicModel:
        network = self.network
        last = network.times[-1]
        closing = {name: store.stock_worth(last, last) for name, store in network.stores.items()}
        closing_value_if_idle = sum(
            closing[name] * (store.initial + sum(getattr(store, "arrivals", None) or ()))
            for name, store in network.stores.items()
        )
        profit: Form = {}
        for arc in network.arcs:
            margin = max(network.margin(arc, t) for t in network.times)
            profit |= self.amount(
                [arc], sign=margin + closing.get(arc.target, 0) - closing[arc.source]
            )
        cut_off = (
            profit,
            least_profit - CLEARANCE * abs(least_profit) - closing_value_if_idle,
            inf,
        )
        rows = Rows.of(
            [*self._amounts(), *self._balances(), *self._shares(), *self._specifications(), cut_off]
        )
        zeros = np.zeros(self.width)
        return AlgebraicModel(zeros, zeros + inf, zeros.astype(bool), zeros, rows)

    def amount(self, arcs: Iterable[Arc], origin: str | None = None, sign: float = 1.0) -> Form:
        """`sign` times the total flow on these arcs, of one origin or of all."""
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
        network, last = self.network, self.network.times[-1]
        for name, tank in network.tanks.items():
            feeds, draws = network.feeds[name], network.draws[name]
            free_capacity = (
                0.0 if network.steady else tank.stock_range(last, last)[1] - tank.initial
            )
            yield self.amount(feeds) | self.amount(draws, sign=-1), -inf, free_capacity
            for origin in self.limits.origins[name, last]:
                kept = self.amount(feeds, origin) | self.amount(draws, origin, -1)
                yield kept, -tank.initial if origin == name else 0.0, inf

    def _shares(self) -> Iterator[Row]:
        for arc in self.network.arcs:
            if (most := max(every_value(arc.max_share))) < 1:
                share = self.amount(self.network.feeds[arc.target], sign=-most)
                yield share | self.amount([arc], sign=1 - most), -inf, 0.0

    def _specifications(self) -> Iterator[Row]:
        network, quality = self.network, self.limits.origin_quality
        for name, product in network.products.items():
            lots = network.lots(name, network.feeds[name])
            for sign, stated in ((-1, product.min_quality), (1, product.max_quality)):
                for q in sorted(stated.keys() - product.penalty.keys()):
                    limit = max(sign * value for value in every_value(stated[q]))
                    for lot in lots if limit < inf else ():
                        parts = (part for arc in lot for part in self.columns[arc].items())
                        yield {c: sign * quality[o][q] - limit for o, c in parts}, -inf, 0.0
