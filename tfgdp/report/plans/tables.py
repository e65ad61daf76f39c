"""Which tables the text and the page of a plan show, in which order."""

from collections.abc import Iterator
from typing import Any

from tfgdp.blending import Plan
from tfgdp.blending.diagnosis.conflict.stated import Clash
from tfgdp.blending.plans import tables
from tfgdp.blending.plans.plan_output import flat_table
from tfgdp.blending.plans.stockpile_plans import order_records, pile_records
from tfgdp.blending.plans.tables import Section
from tfgdp.report.terminal import amount


def sections(plan: Plan) -> list[Section]:
    """The tables that have rows. Without a plan, those that say why there is none."""
    if plan.objective is None:
        return [section for section in _conflict(plan) if section.rows]
    network, found = plan.network, [tables.money_table(plan)]
    if network._stockpiles and plan.checked:
        found.append(_of_records("Orders", order_records(plan)))
        found += [_of_records("Stockpiles", pile_records(plan)), tables.worth_table(plan)]
    else:
        found += [
            tables.deliveries_table(plan),
            tables.batches_table(plan),
            tables.giveaway_table(plan),
            tables.worth_table(plan),
            tables.flows_table(plan),
            tables.pools_table(plan) if network.steady else tables.stocks_table(plan),
        ]
    if network.rules and plan.checked:
        rows = [("extra_cost", plan.extra_cost), *plan.choices.items()]
        found.append(Section("Site rules", ["name", "value"], rows))
    return [section for section in found if section.rows]


def _of_records(title: str, records: list[Any]) -> Section:
    header, *rows = flat_table(records)
    headings = [key.removeprefix("quality.").replace("from.", "from ", 1) for key in header]
    return Section(title, headings, rows)


def _conflict(plan: Plan) -> Iterator[Section]:
    rules = [[clash.entry, clash.text] for clash in plan.conflict if clash.node is None]
    yield Section("These rules take part in the clash", ["line", "rule"], rules)
    limits = [clash for clash in plan.conflict if clash.node is not None]
    header = ["limit", "asks for", "a plan exists at", "in periods"]
    rows = [
        [clash.entry, _asked(clash), clash.alone, ", ".join(map(plan.network.label, clash.periods))]
        for clash in limits
        if clash.clashes
    ]
    shown = slice(None if any(row[-1] for row in rows) else -1)
    yield Section("These limits can't all hold", header[shown], [row[shown] for row in rows])
    changes = [[each.entry, each.value, each.needed] for each in limits if each.needed is not None]
    yield Section("The least change", ["limit", "from", "to"], changes)


def _asked(clash: Clash) -> str:
    return f"at {'most' if clash.side == 'max' else 'least'} {amount(clash.value)}"
