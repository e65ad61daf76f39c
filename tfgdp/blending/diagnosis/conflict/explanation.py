"""Narrow an infeasible network down to limits that conflict, and find what change gives a plan.

As for an irreducible infeasible subset, limits are left out for as long as the rest is still proved
infeasible (`solve.minimal`). That is done in turn for the `require`s of the site rules, for the
network's limits, and for the rule that a tank is never fed and drawn at once. The limits are tested
on an LP relaxation first, then on a MILP, and last on the nonlinear model.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from tfgdp.blending.diagnosis.conflict import fed_and_drawn
from tfgdp.blending.diagnosis.conflict.elastic import ElasticModel, Side
from tfgdp.blending.diagnosis.conflict.mending import STEP_SECONDS, ChangeFinder
from tfgdp.blending.diagnosis.conflict.stated import Clash, Limit
from tfgdp.blending.diagnosis.probing import probe
from tfgdp.blending.network import Network
from tfgdp.blending.rules.site import requirements, waiving
from tfgdp.blending.search.incumbent import OVERTIME_SECONDS
from tfgdp.deadline import Deadline, OutOfTime, cut_short_at
from tfgdp.errors import TfgdpError
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.tolerances import CLEARANCE
from tfgdp.solve.minimal import minimal_failing
from tfgdp.solve.second_look import run_twice
from tfgdp.solve.settings import Settings

Item = TypeVar("Item")
Stage = Callable[[AlgebraicModel], AlgebraicModel]

MAX_SECONDS = 60.0
_MOST_UNDECIDED = 2  # tests that ran out of time; more of them would hardly narrow a clash

# From the cheapest test to the exact one. What clashes in a relaxation clashes in the network.
_STAGES: tuple[Stage, ...] = (
    lambda problem: problem.linear_part().relaxed(),
    lambda problem: problem.linear_part(),
    lambda problem: problem,
)
_NONE_FOUND = "There is no plan, but the limits that clash were not found in the time allowed."
_NOT_MINIMAL = "Time ran out, so fewer limits than those listed may be enough for a clash."
_UNFINISHED = "Time ran out, so the list of what clashes, and of what mends it, may lack entries."
_INTERRUPTED = "The search for the limits that clash was interrupted."
_RULE_UNDECIDED = (
    "Time ran out before it was clear whether the clash needs the rule that a tank is never fed "
    "and drawn in the same period."
)
_NOT_LEAST = "The change that is listed gives a plan, but it was not proved to be the least."
_NO_PLAN_YET = "No smaller change than that listed gives a plan, but it may not be enough."


def explain(network: Network, settings: Settings) -> tuple[tuple[Clash, ...], list[str]]:
    """Return the conflict of an infeasible network, and warnings of what time left undecided."""
    search = _ConflictSearch(settings.within(MAX_SECONDS).but(solver=None, gap=CLEARANCE))
    try:
        with cut_short_at(Deadline(search.settings.deadline.remaining + OVERTIME_SECONDS)):
            search.run(network)
    except KeyboardInterrupt:
        settings.deadline.interrupt()
        search.warnings[_INTERRUPTED] = None
    except OutOfTime:
        search.warnings[_UNFINISHED if search.found else _NONE_FOUND] = None
    except TfgdpError as error:
        # It is proved that there is no plan, and an error from here on must not lose that answer.
        search.warnings[f"The search for the limits that clash ended at an error: {error}"] = None
    else:
        if not any(clash.clashes for clash in search.found):
            search.warnings = {_NONE_FOUND: None}
    return tuple(search.found), list(search.warnings)


class _ConflictSearch:
    """The steps of the search. Each adds to `found`, which stays valid if time runs out."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.warnings: dict[str, None] = {}
        self._rules: list[Clash] = []
        self._limits: list[Clash] = []

    @property
    def found(self) -> list[Clash]:
        return self._rules + self._limits

    def run(self, network: Network) -> None:
        network, self._rules = self.clashing_rules(network)
        model = ElasticModel(network)
        by_side = _by_side(self._clashing_limits(model))
        self._limits = [_described(network, limits, {}, None) for limits in by_side.values()]
        if self.found and not all(map(network.is_running, network.tanks)):
            # All periods count, since a limit may have been dropped where the rule hides it.
            clash = [limit for limit in model.limits if limit.side in by_side]
            self._rules += self._fed_and_drawn(network, clash)
        self._limits = self._with_changes(model, by_side)

    def clashing_rules(self, network: Network) -> tuple[Network, list[Clash]]:
        """The network with only the `require`s that are part of the conflict, and those lines."""
        lines, bare = requirements(network), replace(network, rules=())
        if not network.rules or probe(bare, self._step).status == "infeasible":
            return bare, []

        def status(kept: Sequence[tuple[str, int]]) -> str:
            return probe(waiving(network, lines.keys() - kept), self._step).status

        kept = self._narrowed(list(lines), status, self.settings)
        found = [Clash(f"{file}:{n}", None, (), None, text=lines[file, n]) for file, n in kept]
        return waiving(network, lines.keys() - kept), found

    def _fed_and_drawn(self, network: Network, clash: list[Limit]) -> list[Clash]:
        """The rule that a tank is not fed and drawn at once, if it is part of the conflict."""
        settings = self.settings.within(self.settings.deadline.remaining / 3)
        model = fed_and_drawn.FedAndDrawn(network, clash)

        def status(places: Sequence[tuple[str, int]]) -> str:
            return run_twice(model.keeping(places), settings.within(STEP_SECONDS)).status

        without = status([])
        if without == "infeasible":
            return []
        kept = "unknown" if without == "unknown" else status(model.places)
        if kept == "unknown":
            self.warnings[_RULE_UNDECIDED] = None
        if kept != "infeasible":
            return []
        return [fed_and_drawn.described(network, self._narrowed(model.places, status, settings))]

    def _with_changes(
        self, model: ElasticModel, by_side: Mapping[Side, list[Limit]]
    ) -> list[Clash]:
        """The limits in conflict with the values that would give a plan, then others to change."""
        finder, settings = ChangeFinder(model), self.settings
        alone = finder.alone(by_side, settings.within(settings.deadline.remaining * 2 / 3))
        needed, has_plan, is_least = finder.least(alone.values(), settings)
        if needed and not (has_plan and is_least):
            self.warnings[_NOT_LEAST if has_plan else _NO_PLAN_YET] = None
        nearest = {side: change.values.get(side[0]) for side, change in alone.items()}
        found = [
            _described(model.network, limits, needed, nearest.get(side))
            for side, limits in by_side.items()
        ]
        listed = {clash.entry for clash in found}
        others = {
            x.entry: _described(model.network, [x._replace(period=None)], needed, None)
            for x in model.limits
            if x.entry not in listed and x.sign * (needed.get(x.entry, x.value) - x.value) > 0
        }
        return found + [clash._replace(clashes=False) for clash in others.values()]

    @property
    def _step(self) -> Settings:
        return self.settings.within(STEP_SECONDS)

    def _clashing_limits(self, model: ElasticModel) -> list[Limit]:
        """A set of limits that is proved infeasible, and is minimal if time allows.

        Whole entries are dropped first, since that takes fewer tests, and then single periods.
        """
        settings = self.settings.within(self.settings.deadline.remaining / 2)

        def status(stage: Stage, groups: Sequence[list[Limit]]) -> str:
            kept = [limit for group in groups for limit in group]
            if not kept and not model.network.rules:
                return "feasible"
            return run_twice(stage(model.keeping(kept)), settings.within(STEP_SECONDS)).status

        kept = model.suspects(settings)
        proved = bool(kept) and status(_STAGES[0], [kept]) == "infeasible"
        kept = kept if proved else model.limits
        for stage in _STAGES:
            if proved := proved or status(stage, [kept]) == "infeasible":
                test = partial(status, stage)
                sides = self._narrowed(list(_by_side(kept).values()), test, settings)
                singles = [[limit] for side in sides for limit in side]
                if len(singles) > len(sides):
                    singles = self._narrowed(singles, test, settings)
                kept = [limit for (limit,) in singles]
                if _NOT_MINIMAL in self.warnings:
                    break
        return kept if proved else []

    def _narrowed(
        self, items: list[Item], status: Callable[[Sequence[Item]], str], settings: Settings
    ) -> list[Item]:
        """Some of the items that are still proved infeasible. Later ones are preferred."""
        undecided = 0

        def fails(kept: list[Item]) -> bool:
            nonlocal undecided
            gives_up = settings.deadline.expired or undecided >= _MOST_UNDECIDED
            found = "unknown" if gives_up else status(kept[::-1])
            undecided += found == "unknown"
            return found == "infeasible"

        kept = minimal_failing(items[::-1], fails)[::-1]
        if undecided:
            self.warnings[_NOT_MINIMAL] = None
        return kept


def _by_side(limits: Sequence[Limit]) -> dict[Side, list[Limit]]:
    groups: dict[Side, list[Limit]] = {}
    for limit in limits:
        groups.setdefault(limit.side, []).append(limit)
    return groups


def _described(
    network: Network, limits: list[Limit], needed: Mapping[str, float], alone: float | None
) -> Clash:
    """The record of one entry's limits, with the periods in which they conflict."""
    first = limits[0]
    periods = () if network.steady else tuple(x.period for x in limits if x.period)
    labels = ", ".join(map(network.label, periods))
    when = f" in period{'s' * (len(periods) > 1)} {labels}" if periods else ""
    return Clash(
        first.entry,
        first.node,
        periods,
        first.value,
        alone,
        needed.get(first.entry),
        text=f"{first.entry} = {first.value:.8g}{when}",
        side=first.side_name,
    )
