"""Narrow an infeasible network down to the limits that clash, and find what would mend it."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from tfgdp.blending.changes import with_values
from tfgdp.blending.conflict.elastic import ElasticModel, Side
from tfgdp.blending.conflict.stated import Clash, Limit
from tfgdp.blending.network import Network
from tfgdp.blending.probing import probe
from tfgdp.blending.replay import CHECK_TOLERANCE, replay
from tfgdp.blending.rule_layer.site import requirements
from tfgdp.errors import TfgdpError
from tfgdp.solve.problem import Problem
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run

Item = TypeVar("Item")

MAX_SECONDS = 30.0
_STEP_SECONDS = 3.0

# From the cheapest test to the exact one. What clashes in a relaxation clashes in the network.
_STAGES: tuple[Callable[[Problem], Problem], ...] = (
    lambda problem: problem.linear_part().relaxed(),
    lambda problem: problem.linear_part(),
    lambda problem: problem,
)


def explain(network: Network, settings: Settings) -> tuple[Clash, ...]:
    """As much as there is time to find out."""
    settings = settings.within(MAX_SECONDS).but(solver=None, gap=1e-6)
    found: list[Clash] = []
    # A site rule that reads the stock of a supply or a product needs the limits that define it.
    with suppress(KeyboardInterrupt, TfgdpError):
        network, found = _clashing_rules(network, settings)
        if not settings.deadline.expired:
            found += _clashing_limits(ElasticModel(network), settings)
    return tuple(found)


def _clashing_rules(network: Network, settings: Settings) -> tuple[Network, list[Clash]]:
    """The `require` lines that take part, and the network with those alone."""
    lines = requirements(network)

    def keeping(kept: Sequence[tuple[str, int]]) -> Network:
        def waived(file: str) -> frozenset[int]:
            return frozenset(line for own, line in lines.keys() - kept if own == file)

        rules = [replace(each, _waived=waived(each.file)) for each in network.rules]
        return replace(network, rules=rules)

    def clash(kept: Sequence[tuple[str, int]]) -> bool:
        return probe(keeping(kept), settings.within(_STEP_SECONDS)).status == "infeasible"

    bare = replace(network, rules=())
    if not network.rules or probe(bare, settings.within(_STEP_SECONDS)).status == "infeasible":
        return bare, []
    kept = _narrowed(list(lines), clash, settings)
    found = [Clash(f"{file}:{line}", None, (), None, text=lines[file, line]) for file, line in kept]
    return keeping(kept), found


def _clashing_limits(model: ElasticModel, settings: Settings) -> list[Clash]:
    kept, proved = model.limits, False
    narrowing = settings.within(settings.deadline.remaining / 2)
    for stage in _STAGES:

        def clash(limits: Sequence[Limit], stage: Callable[[Problem], Problem] = stage) -> bool:
            outcome = run(stage(model.keeping(limits)), narrowing.within(_STEP_SECONDS))
            return outcome.status == "infeasible"

        if proved := proved or clash(kept):
            kept = _narrowed(kept, clash, narrowing)
    kept = kept if proved else []
    needed = _least_change(model, {limit.side for limit in model.limits}, settings)
    by_side: dict[Side, list[Limit]] = {}
    for limit in kept:
        by_side.setdefault(limit.side, []).append(limit)
    found = [
        _described(model.network, limits, needed, _alone(model, side, settings))
        for side, limits in by_side.items()
    ]
    others = {
        x.entry: x for x in model.limits if x.entry in needed.keys() - {c.entry for c in found}
    }
    return found + [
        Clash(entry, limit.node, (), limit.value, None, needed[entry], False, _text(limit, ()))
        for entry, limit in others.items()
    ]


def _narrowed(
    items: list[Item], clash: Callable[[Sequence[Item]], bool], settings: Settings
) -> list[Item]:
    """Drop ever smaller runs of items, as long as the rest is proved to clash."""
    size = len(items)
    while size:
        start = 0
        while start < len(items) and not settings.deadline.expired:
            rest = items[:start] + items[start + size :]
            items, start = (rest, start) if clash(rest) else (items, start + size)
        size = min((size + 1) // 2, len(items)) if size > 1 else 0
    return items


def _least_change(model: ElasticModel, sides: set[Side], settings: Settings) -> dict[str, float]:
    """New values with which a replayed plan was found. Empty if there was none in time."""
    exact = model.moving(sides)
    for problem in (exact, exact.linear_part()):
        outcome = run(problem, settings.within(_STEP_SECONDS))
        if outcome.status == "infeasible":
            break
        if outcome.point is not None and (outcome.status == "optimal" or len(sides) > 1):
            values = model.values_at(outcome.point)
            changed = with_values(model.network, values)
            if replay(changed, model.flows_at(outcome.point), tolerance=CHECK_TOLERANCE).holds:
                return values
            if values and probe(changed, settings.within(_STEP_SECONDS)).best:
                return values
    return {}


def _alone(model: ElasticModel, side: Side, settings: Settings) -> float | None:
    return (
        None if settings.deadline.expired else _least_change(model, {side}, settings).get(side[0])
    )


def _described(
    network: Network, limits: list[Limit], needed: Mapping[str, float], alone: float | None
) -> Clash:
    first = limits[0]
    periods = () if network.steady else tuple(x.period for x in limits if x.period)
    text = _text(first, periods)
    return Clash(
        first.entry, first.node, periods, first.value, alone, needed.get(first.entry), text=text
    )


def _text(limit: Limit, periods: Sequence[int]) -> str:
    when = f" in period{'s' * (len(periods) > 1)} {', '.join(map(str, periods))}" if periods else ""
    return f"{limit.entry} = {limit.value:.8g}{when}"
