"""Run a site's rules on a plan, with the interpreter."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.plans.mixing import Mixing
from tfgdp.blending.rules.inputs import HostedProgram, Read
from tfgdp.blending.rules.site import history_programs, site_programs
from tfgdp.blending.rules.site_names import EXTRA_COST
from tfgdp.language.interpreter import Run, run
from tfgdp.language.program import Either, Index, walk
from tfgdp.model.tolerances import CLEARANCE, FEASIBILITY, NEGLIGIBLE_AMOUNT


class SiteOutcome(NamedTuple):
    """The result of running site rules on a plan."""

    cost: float  # what the rules take off the profit
    faults: list[str]
    choices: dict[str, float | str]  # the value of each `var`, and the block taken in each `either`


def run_site_rules(network: Network, flows: Flows, mixing: Mixing, tolerance: float) -> SiteOutcome:
    """Run all the network's site rules on a plan. `tolerance` is that of its replay."""
    outcomes = [
        _outcome(hosted, site_run(hosted, flows, mixing, tolerance))
        for hosted in site_programs(network)
    ]
    choices = {}
    for position, outcome in enumerate(outcomes):
        for key, value in outcome.choices.items():
            # Where files share a `var`'s name, the plain name is that of the last of them.
            is_hidden = any(key in later.choices for later in outcomes[position + 1 :])
            choices[f"{network.rules[position].file}:{key}" if is_hidden else key] = value
    return SiteOutcome(
        sum(outcome.cost for outcome in outcomes),
        [fault for outcome in outcomes for fault in outcome.faults],
        choices,
    )


def site_run(hosted: HostedProgram, flows: Flows, mixing: Mixing, tolerance: float = 0.0) -> Run:
    """Run one file on a plan, with the cheapest choices that meet its rules if there are any."""
    program, forgive = hosted.program, _forgiven(tolerance)
    given = given_values(hosted, flows, mixing)
    own = {key: declared for key, declared in program.inputs.items() if key not in given}
    if own or any(isinstance(statement, Either) for statement in walk(program.statements)):
        from tfgdp.blending.plans.site_choices import cheapest_run

        if best := cheapest_run(program, given, forgive):
            return best
    nearest_to_zero = {key: min(max(0.0, x.lower), x.upper) for key, x in own.items()}
    return run(program, {**nearest_to_zero, **given}, forgive=forgive)


def given_values(hosted: HostedProgram, flows: Flows, mixing: Mixing) -> dict[str, float]:
    """The value in a plan of each quantity that the rules read, by its key."""
    return {key: _value(read, flows, mixing) for key, read in hosted.reads.items()}


def past_value(flows: Flows, mixing: Mixing, read: Read) -> float | None:
    """The value of a quantity in a replayed history. None for the quality of an empty node."""
    name, (node, *_, t) = read
    if name == "quality" and node not in mixing.network.supplies:
        content = mixing.stocks if node in mixing.network.tanks else mixing.inflow
        if content[node, t] <= NEGLIGIBLE_AMOUNT:
            return None
    return _value(read, flows, mixing)


def broken_by_history(remaining: Network, tolerance: float) -> list[str]:
    """The faults of the rules that read nothing but the history before this network."""
    runs = (run(each, {}, forgive=_forgiven(tolerance)) for each in history_programs(remaining))
    return [fault for ran in runs for fault in _faults(ran)]


def _forgiven(tolerance: float) -> float:
    """The tolerance of a `require`: the usual one of rule files, unless the user asks for more."""
    return tolerance if tolerance > CLEARANCE else FEASIBILITY


def _value(read: Read, flows: Flows, mixing: Mixing) -> float:
    match read:
        case "flow", (a, b, t):
            return flows.get((a, b, t), 0.0)
        case "used", key:
            return float(key in flows)
        case "stock", (node, t):
            held = mixing.stocks.get((node, t), 0.0)
            return held if held > NEGLIGIBLE_AMOUNT else 0.0
        case "quality", (node, q, t):
            network = mixing.network
            linear = dict(zip(network.qualities, mixing.quality(node, t), strict=True))
            return network.as_stated.laws.measured(q, linear)
    return getattr(mixing, read[0])[read[1]]


def _outcome(hosted: HostedProgram, ran: Run) -> SiteOutcome:
    program = hosted.program
    own = {key: declared for key, declared in program.inputs.items() if key not in hosted.reads}
    eithers = {s.number: s.place for s in walk(program.statements) if isinstance(s, Either)}
    faults = list(_faults(ran))
    if faults and own:
        file = next(iter(own.values())).place.file
        faults.insert(0, f"{file}: no values of its `var`s meet the rules. With each nearest to 0:")
    taken: dict[str, float | str] = {
        f"{eithers[b.number].file}:{b.line}{_members(b.at)}": str(b.taken)
        for b in ran.branches
        if b.number in eithers
    }
    values = ran.readable
    return SiteOutcome(values[EXTRA_COST], faults, {key: values[key] for key in own} | taken)


def _faults(outcome: Run) -> Iterator[str]:
    for missed in outcome.missed:
        by = f", by {-missed.slack:.6g}" if -inf < missed.slack < 0 else ""
        place = missed.place
        yield f"{place.file}:{place.line}: `{missed.text}` does not hold{_members(missed.at)}{by}"
    if outcome.undefined:
        place = outcome.undefined.place
        yield f"{place.file}:{place.line}: {outcome.undefined.reason}"


def _members(at: Index) -> str:
    return f" for {', '.join(map(str, at))}" if at else ""
