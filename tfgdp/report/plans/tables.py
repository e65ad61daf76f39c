"""A plan as titled tables for people to read. The text and the page both show these."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from tfgdp.blending.diagnosis.conflict.stated import Clash
from tfgdp.blending.plans.plan import Plan
from tfgdp.blending.plans.plan_output import flat_table
from tfgdp.blending.plans.stockpile_plans import order_records, pile_records
from tfgdp.report.terminal import number

_MOST_COLUMNS = 12


class Section(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]


def sections(plan: Plan) -> list[Section]:
    if plan.conflict:
        found = list(_conflict(plan))
    elif plan.objective is None:
        found = []
    elif plan.network._stockpiles and plan.checked:
        found = [
            _records("Orders", order_records(plan)),
            _records("Stockpiles", pile_records(plan)),
        ]
    else:
        nodes = _pools(plan) if plan.network.steady else _stocks(plan)
        found = [_flows(plan), nodes, _products(plan)]
    if plan.network.rules and plan.checked:
        rows = [("extra_cost", plan.extra_cost), *plan.choices.items()]
        found.append(Section("Site rules", ["name", "value"], rows))
    return [section for section in found if section.rows]


def stream_qualities(plan: Plan, source: str, period: int) -> list[float | None]:
    """What a node gives in a period, in real units. The node may be empty afterwards."""
    replayed = plan._replay
    assert replayed is not None
    drawn = replayed.mixing.quality(source, plan.network.drawn_at(source, period))
    return list(replayed.measured(drawn))


def _qualities(plan: Plan, node: str, period: int) -> list[float | None]:
    return [plan.qualities.get((node, q, period)) for q in plan.network.qualities]


def _flows(plan: Plan) -> Section:
    header = ["period", "from", "to", "amount", *plan.network.qualities]
    rows = [[t, a, b, x, *stream_qualities(plan, a, t)] for (a, b, t), x in plan.flows.items()]
    start = int(plan.network.steady)
    return Section("Flows", header[start:], [row[start:] for row in rows])


def _stocks(plan: Plan) -> Section:
    """A supply or a product that never holds anything is left out."""
    network, times = plan.network, (0, *plan.network.times)
    rows = [
        [node, *(plan.stocks[node, t] for t in times)]
        for node in network.feeds
        if node in network.tanks or any(plan.stocks.get((node, t)) for t in times)
    ]
    table: list[Sequence[Any]] = [["period", "start", *map(str, times[1:])], *rows]
    if len(times) > max(_MOST_COLUMNS, len(rows)):
        table = list(zip(*table, strict=True))
    return Section("Stocks at the end of each period", table[0], table[1:] if rows else [])


def _pools(plan: Plan) -> Section:
    rows = [
        [pool, amount, *_qualities(plan, pool, 1)]
        for pool in plan.network.tanks
        if (amount := _received(plan, pool, 1))
    ]
    return Section("Pools", ["pool", "throughput", *plan.network.qualities], rows)


def _products(plan: Plan) -> Section:
    network = plan.network
    header = ["period", "product", "amount", *network.qualities, "penalty"]
    rows = [
        [t, name, amount, *_qualities(plan, name, t), plan.penalties.get((name, t), 0.0)]
        for t in network.times
        for name in network.products
        if (amount := _received(plan, name, t))
    ]
    shown = slice(int(network.steady), None if plan.penalties else -1)
    return Section("Deliveries", header[shown], [row[shown] for row in rows])


def _received(plan: Plan, node: str, period: int) -> float:
    return sum(plan.flows.get((arc.source, node, period), 0.0) for arc in plan.network.feeds[node])


def _records(title: str, records: list[Any]) -> Section:
    header, *rows = flat_table(records)
    return Section(
        title, [h.removeprefix("quality.").replace("from.", "from ", 1) for h in header], rows
    )


def _asked(clash: Clash) -> str:
    return f"at {'most' if clash.side == 'max' else 'least'} {number(clash.value)}"


def _conflict(plan: Plan) -> Iterator[Section]:
    rules = [[clash.entry, clash.text] for clash in plan.conflict if clash.node is None]
    yield Section("These rules take part in the clash", ["line", "rule"], rules)
    limits = [clash for clash in plan.conflict if clash.node is not None]
    header = ["limit", "asks for", "a plan exists at", "in periods"]
    rows = [
        [c.entry, _asked(c), c.alone, ", ".join(map(str, c.periods))] for c in limits if c.clashes
    ]
    shown = slice(None if any(row[-1] for row in rows) else -1)
    yield Section("These limits can't all hold", header[shown], [row[shown] for row in rows])
    changes = [[c.entry, c.value, c.needed] for c in limits if c.needed is not None]
    yield Section("The least change", ["limit", "from", "to"], changes)
