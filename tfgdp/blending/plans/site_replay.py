"""Run a site's rules on a plan, with the interpreter."""

from collections.abc import Iterator, Mapping
from math import inf
from typing import NamedTuple

from tfgdp.blending.network import Flows, Network
from tfgdp.blending.plans.mixing import DUST, Mixing
from tfgdp.blending.rules.given import HostedProgram, Read
from tfgdp.blending.rules.site import site_programs
from tfgdp.blending.rules.site_names import EXTRA_COST
from tfgdp.language.interpreter import Run, run
from tfgdp.language.program import Either, Index, walk
from tfgdp.model.tolerances import FEASIBILITY


class SiteOutcome(NamedTuple):
    cost: float  # what the rules take off the profit
    faults: list[str]
    choices: dict[str, float | str]  # the value of each `var`, and the block taken in each `either`


def run_site_rules(network: Network, flows: Flows, mixing: Mixing) -> SiteOutcome:
    outcomes = [
        _outcome(hosted, {key: _value(read, flows, mixing) for key, read in hosted.reads.items()})
        for hosted in site_programs(network)
    ]
    return SiteOutcome(
        sum(outcome.cost for outcome in outcomes),
        [fault for outcome in outcomes for fault in outcome.faults],
        {key: value for outcome in outcomes for key, value in outcome.choices.items()},
    )


def _value(read: Read, flows: Flows, mixing: Mixing) -> float:
    match read:
        case "flow", (a, b, t):
            return flows.get((a, b, t), 0.0)
        case "used", key:
            return float(key in flows)
        case "stock", (node, t):
            return mixing.stocks[node, t] if mixing.stocks[node, t] > DUST else 0.0
        case "quality", (node, q, t):
            network = mixing.network
            linear = dict(zip(network.qualities, mixing.quality(node, t), strict=True))
            return network.as_stated.laws.measured(q, linear)
    return getattr(mixing, read[0])[read[1]]


def _outcome(hosted: HostedProgram, given: Mapping[str, float]) -> SiteOutcome:
    program = hosted.program
    own = {key: declared for key, declared in program.inputs.items() if key not in given}
    eithers = {s.number: s.place for s in walk(program.statements) if isinstance(s, Either)}
    best = None
    if own or eithers:
        from tfgdp.blending.plans.site_choices import cheapest_run

        best = cheapest_run(program, given, FEASIBILITY)
    nearest = {key: min(max(0.0, x.lower), x.upper) for key, x in own.items()}
    ran = best or run(program, {**nearest, **given}, forgive=FEASIBILITY)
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
