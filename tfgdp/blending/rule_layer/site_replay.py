"""Run a site's rules on a plan, with the interpreter."""

from collections.abc import Iterator, Mapping
from math import inf

from tfgdp.blending.mixing import DUST, Mixing
from tfgdp.blending.network import Flows, Network
from tfgdp.blending.rule_layer.given import HostedProgram, Read
from tfgdp.blending.rule_layer.site import EXTRA_COST, site_programs, walk
from tfgdp.language.interpreter import Run, run
from tfgdp.language.program import Either, Index

FORGIVEN = 1e-6  # a solver's rounding, in a `require`


def run_site_rules(network: Network, flows: Flows, mixing: Mixing) -> tuple[float, list[str]]:
    """What the rules take off the profit, and each of them that the plan breaks."""
    cost, faults = 0.0, []
    for hosted in site_programs(network):
        inputs = {key: _value(read, flows, mixing) for key, read in hosted.reads.items()}
        outcome = _best_run(hosted, inputs)
        cost += outcome.values[EXTRA_COST]
        faults += _faults(outcome)
    return cost, faults


def _value(read: Read, flows: Flows, mixing: Mixing) -> float:
    match read:
        case "flow", (a, b, t):
            return flows.get((a, b, t), 0.0)
        case "used", key:
            return float(key in flows)
        case "stock", (node, t):
            return mixing.stocks[node, t] if mixing.stocks[node, t] > DUST else 0.0
        case "quality", (tank, q, t):
            held = mixing.qualities.get((tank, t))
            return held[mixing.network.qualities.index(q)] if held else 0.0
    return getattr(mixing, read[0])[read[1]]


def _best_run(hosted: HostedProgram, inputs: Mapping[str, float]) -> Run:
    """A plan does not say how a `var` or an `either` was chosen, so the cheapest way counts."""
    program = hosted.program
    free = {key: own for key, own in program.inputs.items() if key not in inputs}
    nearest = {key: min(max(0.0, own.lower), own.upper) for key, own in free.items()}
    plain = run(program, {**nearest, **inputs}, forgive=FORGIVEN)
    if not free and not any(isinstance(each, Either) for each in walk(program.statements)):
        return plain
    return plain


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
