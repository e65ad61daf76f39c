"""Cut a network in two at the end of a period: the history, and the periods that are left.

The history's flows are replayed on the first periods. The stocks and qualities that they leave are
the start of an ordinary, shorter network, whose totals are reduced by what the history has moved.
So every strategy can plan the rest, and none needs to know of a history. The history and the new
flows are then replayed together on the whole network.

Meters are not exact, so the history may break limits. That gives warnings, not faults. A tank goes
on from the stock that the flows give it, even if that is under its heel or over its capacity, but
never from less than 0. A lifting that got a little too much or too little is not made up for later.

A good plan blends right up to its limits, so its history may leave a tank past one by a rounding
error. The replay forgives that and a formulation would not, so such a value is put on the limit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from math import inf, isclose
from numbers import Integral
from typing import Any

from tfgdp.blending.network import Flows, Network, Product, Supply, Tank, in_period
from tfgdp.blending.network.definition import with_each_part
from tfgdp.blending.plans.mixing import Mixing
from tfgdp.blending.plans.replay import OWN_TOLERANCE, Replay, replay
from tfgdp.blending.plans.site_replay import (
    SiteOutcome,
    broken_by_history,
    past_value,
    run_site_rules,
)
from tfgdp.blending.rules.past import Past
from tfgdp.errors import TfgdpError
from tfgdp.model.tolerances import FEASIBILITY, NEGLIGIBLE_AMOUNT

# The history's network stops before the horizon, so what applies only at the end is switched off.
_WITHOUT_AN_END = {"min_total": 0.0, "closing_value": 0.0, "min_closing": 0.0, "max_closing": inf}


class History:
    """The flows of the first periods of a network, which can no longer be changed.

    Attributes:
        periods: How many periods are history. At least one more is left.
        past: The replay of the history. Its profit leaves out the cost of the site rules, which
            `remaining` counts for all periods.
        remaining: The network of the later periods, which are numbered from 1 again. Their labels
            are what the whole network calls them, so messages name the user's periods.
        warnings: The limits and rules that the history breaks.
    """

    def __init__(self, network: Network, flows: Flows, periods: int, tolerance: float) -> None:
        self.network, self.periods, self._tolerance = network, periods, tolerance
        later_times = network.times[periods:]
        flows = {key: amount for key, amount in flows.items() if key[2] not in later_times}
        _check_flows(network, flows)
        self.past = replay(_cut(network, slice(periods), _WITHOUT_AN_END), flows, False, tolerance)
        self._mixing = Mixing(network, self.past.flows, periods)
        self._limits = {
            q: {x for p in network.products.values() for t in later_times for x in p.spec(q, t)}
            for q in network.qualities
        }
        later = _cut(network, slice(periods, None), {})
        past = Past(periods, partial(past_value, self.past.flows, self.past.mixing))
        self.remaining = replace(
            later,
            labels=[*map(network.label, later_times)],
            supplies={name: self._supply(name, node) for name, node in later.supplies.items()},
            tanks={name: self._tank(name, node) for name, node in later.tanks.items()},
            products={name: self._product(name, node) for name, node in later.products.items()},
            rules=[replace(rules, _past=past) for rules in network.rules],
        )
        self.warnings = _warnings(
            [*self.past.faults, *broken_by_history(self.remaining, tolerance)]
        )

    def later_flows(self, flows: Flows) -> Flows:
        """The flows after the history, with the periods of the remaining network."""
        return {(a, b, t - self.periods): x for (a, b, t), x in flows.items() if t > self.periods}

    def joined(self, later: Flows, site: SiteOutcome | None = None) -> Replay:
        """Replay the history, followed by flows of the remaining network, on the whole network.

        `site` is the outcome of the remaining network's site rules on those flows, if it is known.
        """
        if site is None:
            run = replay(self.remaining, later, False, self._tolerance)
            site = run_site_rules(self.remaining, run.flows, run.mixing, self._tolerance)
        flows = {(a, b, t + self.periods): amount for (a, b, t), amount in later.items()}
        whole = replay(
            self.network, {**self.past.flows, **flows}, False, self._tolerance, self.periods
        )
        faults = [fault for fault in whole.faults if fault not in self.past.faults]
        return replace(
            whole,
            profit=whole.profit - site.cost,
            faults=(*faults, *site.faults),
            extra_cost=site.cost,
            choices=site.choices,
        )

    def moved(self, node: str) -> float:
        """All that the history has drawn from a supply, or delivered to a product."""
        return sum(amount for key, amount in self.past.flows.items() if node in key[:2])

    def _tank(self, name: str, tank: Tank) -> Tank:
        """The tank in the remaining network, which starts with what the history left in it."""
        quality = self._quality(name, self.periods) if self._stock(name) else {}
        return replace(tank, quality=quality, **self._starting_stock(name, tank, "capacity"))

    def _supply(self, name: str, supply: Supply) -> Supply:
        """The supply in the remaining network, with the stock and the totals that are left."""
        changes = self._totals_left(name, supply)
        if supply.arrivals:
            changes |= self._starting_stock(name, supply, "max_stock")
        if supply.arrivals and self._stock(name) and self.network.supplies[name].varies:
            # An initial stock has the first period's quality, so that must be the mixture's.
            times = range(2, len(supply.arrivals) + 1)
            changes["quality"] = {
                q: [mixed, *(in_period(supply.quality[q], t) for t in times)]
                for q, mixed in self._quality(name, self.periods + 1).items()
            }
        return replace(supply, **changes)

    def _product(self, name: str, product: Product) -> Product:
        """The product in the remaining network, with the stock and the totals that are left.

        Where liftings may vary, the history leaves a range of stocks. The product starts from the
        highest, and its first lifting may be larger by the width of that range.
        """
        product = replace(product, **self._totals_left(name, product))
        if not product.lifting_range(1):
            return product
        most = product.initial
        for t in range(1, self.periods + 1):
            lifted, _ = self.network.products[name].lifting_range(t) or (0.0, 0.0)
            most += self._mixing.inflow[name, t] - lifted
            most = min(max(most, product.min_stock), product.max_stock)
        if liftings := product.max_liftings:
            spare = max(0.0, most - self._stock(name))
            product = replace(product, max_liftings=(liftings[0] + spare, *liftings[1:]))
        return replace(product, initial=most)

    def _stock(self, node: str) -> float:
        return max(0.0, _tidied(self.past.stocks[node, self.periods]))

    def _starting_stock(self, name: str, node: Supply | Tank, key: str) -> dict[str, Any]:
        """The `initial` stock and its upper limit, which is named `key`.

        If the history has overfilled the node, the limit becomes a list by period, since only then
        may a network start above it.
        """
        held, most = self._stock(name), getattr(node, key)
        if isinstance(most, float) and held > most:
            most = [most] * (len(self.network.times) - self.periods)
        return {"initial": held, key: most}

    def _quality(self, node: str, period: int) -> dict[str, float]:
        """What a node holds, as measured, and without the rounding errors of the flows."""
        measured = self._mixing.measured(self._mixing.quality(node, period))
        pairs = zip(self.network.qualities, measured, strict=True)
        return {q: self._on_limit(q, value) for q, value in pairs}

    def _on_limit(self, q: str, value: float) -> float:
        """A product's limit in place of a value that all but meets it.

        A site rule's limits are not known, so a round number is taken for one.
        """
        nearest = min(self._limits[q], key=lambda limit: abs(limit - value), default=inf)
        if isclose(value, nearest, rel_tol=OWN_TOLERANCE):
            return nearest
        short = float(f"{value:.4g}")
        return short if isclose(value, short, rel_tol=FEASIBILITY) else value

    def _totals_left(self, name: str, node: Supply | Product) -> dict[str, Any]:
        moved = self.moved(name)
        is_met = moved >= node.min_total * (1 - OWN_TOLERANCE)
        most = max(0.0, _tidied(node.max_total - moved))
        return {
            "min_total": 0.0 if is_met else min(most, node.min_total - moved),
            "max_total": most,
        }


def check_freeze(network: Network, freeze: Any) -> int:
    """Check the argument `freeze`, and return the number of periods that are history."""
    if freeze is None:
        return 0
    if network.steady:
        raise TfgdpError("--freeze is for a network with periods, and this is a steady state.")
    last = len(network.times)
    if isinstance(freeze, bool) or not isinstance(freeze, Integral) or not 0 <= int(freeze) <= last:
        raise TfgdpError(f"--freeze must be a whole number of periods from 0 to {last}.")
    return int(freeze)


def all_history(network: Network, flows: Flows, tolerance: float) -> tuple[Replay, list[str]]:
    """The replay and the warnings of a plan in which every period is history."""
    _check_flows(network, flows)
    replayed = replay(network, flows, tolerance=tolerance)
    return replace(replayed, faults=()), _warnings(replayed.faults)


def _tidied(amount: float) -> float:
    """The amount, made round if it is a solver's tolerance from that."""
    return round(amount, 4) if abs(amount - round(amount, 4)) <= FEASIBILITY else amount


def _warnings(faults: Sequence[str]) -> list[str]:
    return [f"In the history, {fault}." for fault in faults]


def _check_flows(network: Network, flows: Flows) -> None:
    """Refuse a flow that can't be replayed at all: it is a mistake, not a meter's error."""
    for (source, target, t), amount in flows.items():
        flow = f"The history's flow from `{source}` to `{target}` in period {t}"
        if abs(amount) <= NEGLIGIBLE_AMOUNT:
            continue
        if (source, target) not in network.arc:
            raise TfgdpError(f"{flow} has no arc in the network.")
        if t not in network.times:
            raise TfgdpError(f"{flow}: there is no such period.")
        if not 0 < amount < inf:
            raise TfgdpError(f"{flow} is {amount:.8g}, which can't run.")


def _cut(network: Network, span: slice, changes: Mapping[str, float]) -> Network:
    """The network of some periods, without site rules, and with these keys changed."""

    def within(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: within(each) for key, each in value.items()}
        return value[span] if isinstance(value, tuple) else value

    def cut(part: Any) -> Any:
        keys = [field.name for field in fields(part)]
        return replace(part, **{key: changes.get(key, within(getattr(part, key))) for key in keys})

    return with_each_part(
        network, cut, periods=len(network.times[span]), labels=network.labels[span], rules=()
    )
