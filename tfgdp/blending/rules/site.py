"""Turn a site's rule files into programs over a network, and answer questions about them.

The same program is compiled into the model and run by the replay, so the two can't disagree.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace

from tfgdp.blending.network import Network, SiteRules
from tfgdp.blending.network.caching import per_network
from tfgdp.blending.rules.inputs import HostedProgram
from tfgdp.blending.rules.site_names import EXTRA_COST, SiteNames
from tfgdp.errors import LocatedError, Place
from tfgdp.language import program as p
from tfgdp.language.data import load_data
from tfgdp.language.fixing import with_fixed_inputs
from tfgdp.language.host import Host
from tfgdp.language.parsing.parser import parse_text
from tfgdp.language.unrolling.unroll import unroll


@per_network
def site_programs(network: Network) -> tuple[HostedProgram, ...]:
    """A program for each of the network's rule files."""
    return tuple(_unrolled(network, rules) for rules in network.rules)


def program_in_flows(network: Network, position: int) -> HostedProgram:
    """The program of one file, with each `inflow` and `outflow` written as a sum of flows."""
    return _unrolled(network, network.rules[position], in_flows=True)


@per_network
def stocks_read(network: Network) -> frozenset[str]:
    """The supplies and products whose stock a rule reads."""
    names = SiteNames(network, in_flows=False)
    for rules in network.rules:
        syntax = parse_text(rules.text, rules.file)
        unroll(syntax, load_data(rules.data, syntax), _host(names, rules))
    return frozenset(names.stocked - network.tanks.keys())


def files_without_rules(network: Network) -> list[str]:
    """The files that state nothing.

    Every program has two statements of ours: one sets `extra_cost` to 0, and one minimizes it.
    """
    programs = zip(network.rules, site_programs(network), strict=True)
    return [rules.file for rules, hosted in programs if len(hosted.program.statements) <= 2]


def least_amounts(network: Network) -> Iterator[float]:
    """The numbers that a `require` asks something to reach, as in `inflow[p, t] >= 300`."""
    programs = (hosted.program for hosted in site_programs(network))
    statements = (each for program in programs for each in p.walk(program.statements))
    tests = [each.condition for each in statements if isinstance(each, p.Require)]
    while tests:
        match tests.pop():
            case p.And(operands) | p.Or(operands):
                tests += operands
            case p.Compare(_, ">=" | ">" | "==", float(least)):
                yield least
            case p.Compare(float(least), "<=" | "<" | "=="):
                yield least


def requirements(network: Network) -> dict[tuple[str, int], str]:
    """The text of each `require`, by its file and line."""
    return {
        (statement.place.file, statement.place.line): statement.text
        for hosted in site_programs(network)
        for statement in p.walk(hosted.program.statements)
        if isinstance(statement, p.Require)
    }


def may_add_profit(network: Network) -> bool:
    """Whether `extra_cost` might be negative. False only if the rules plainly never make it so."""
    return not all(EXTRA_COST in _never_negative(hosted) for hosted in site_programs(network))


def _never_negative(hosted: HostedProgram) -> set[str]:
    """The names that are at least 0 whatever the plan, as far as the form of the rules shows."""
    assignments = [x for x in p.walk(hosted.program.statements) if isinstance(x, p.Assign)]
    names = {each.key for each in assignments} | hosted.program.inputs.keys()
    for key, declared in hosted.program.inputs.items():
        if hosted.reads[key][0] == "quality" if key in hosted.reads else declared.lower < 0:
            names.remove(key)
    while True:
        count = len(names)
        for each in assignments:
            if each.key in names and not _is_cost(each.value, names):
                names.remove(each.key)
        if len(names) == count:
            return names


def _is_cost(value: object, costs: Collection[str]) -> bool:
    """Whether the expression is at least 0, given that these names are."""
    match value:
        case p.Name(key):
            return key in costs
        case p.Sum(constant, terms):
            return constant >= 0 and all(c >= 0 and _is_cost(x, costs) for c, x in terms)
        case p.Product(factors, divisors):
            return all(_is_cost(x, costs) for x in factors + divisors)
        case p.Power(argument) | p.Rounded(_, argument):
            return _is_cost(argument, costs)
        case p.Extreme("max", operands):
            return any(guard is True and _is_cost(x, costs) for guard, x in operands)
        case p.Extreme("min", operands):
            return all(_is_cost(x, costs) for _, x in operands)
        case p.Select(cases, otherwise):
            return _is_cost(otherwise, costs) and all(_is_cost(x, costs) for _, x in cases)
    return isinstance(value, p.Undefined) or (isinstance(value, float) and value >= 0)


def waiving(network: Network, lines: Collection[tuple[str, int]]) -> Network:
    """The network without the `require`s at these files and lines."""
    rules = [replace(each, _waived=frozenset(lines)) for each in network.rules]
    return replace(network, rules=rules)


def history_programs(network: Network) -> list[p.Program]:
    """For each file, the rules that read only the history. No plan can change their outcome."""
    return [rules._past.split(_with_history(network, rules))[0] for rules in network.rules]


def _host(names: SiteNames, rules: SiteRules) -> Host:
    return rules._past.host(names.host(), names) if rules._past else names.host()


def _unrolled(network: Network, rules: SiteRules, in_flows: bool = False) -> HostedProgram:
    """The program of one file, without any rules that read only the history."""
    hosted = _with_history(network, rules, in_flows)
    return rules._past.split(hosted)[1] if rules._past else hosted


def _with_history(network: Network, rules: SiteRules, in_flows: bool = False) -> HostedProgram:
    """The program of one file, with all its rules, and with the least `extra_cost` as objective."""
    names = SiteNames(network, in_flows, rules._units.amount, rules._assumed)
    syntax = parse_text(rules.text, rules.file)
    data = load_data(rules.data, syntax)
    program = unroll(syntax, data, _host(names, rules))
    program = with_fixed_inputs(program, data.inputs(program))
    for statement in program.statements:
        if isinstance(statement, p.Objective):
            message = "A network's aim is always the most profit. Add to `extra_cost` instead."
            raise LocatedError(message, statement.place)
    # Knowing that the cost is minimized, the lowering can state a convex one without binaries.
    objective = p.Objective("minimize", p.Name(EXTRA_COST), Place(rules.file, 1))
    kept = _without(program.statements, rules._waived) if rules._waived else program.statements
    if (money := rules._units.money) != 1:
        cost = p.Sum(0.0, ((1 / money, p.Name(EXTRA_COST)),))
        kept = (*kept, p.Assign(EXTRA_COST, cost, objective.place))
    return HostedProgram(
        program._replace(statements=(*kept, objective), sense=objective.sense), names.reads
    )


def _without(
    statements: Iterable[p.Statement], lines: frozenset[tuple[str, int]]
) -> tuple[p.Statement, ...]:
    """The statements, without the `require`s at these files and lines."""

    def unless_waived(statement: p.Statement) -> p.Statement | None:
        is_waived = isinstance(statement, p.Require) and statement.place[:2] in lines
        return None if is_waived else statement

    return p.rewritten(statements, unless_waived)
