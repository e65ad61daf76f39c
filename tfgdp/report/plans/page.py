"""A plan as a page for `--report`, and as a notebook shows it."""

from collections.abc import Callable, Iterator
from typing import Any

from tfgdp.blending import Plan
from tfgdp.blending.plans.tables import Section
from tfgdp.deadline import Deadline, OutOfTime, check_time, cut_short_at, in_time
from tfgdp.report import html
from tfgdp.report.plans.tables import sections
from tfgdp.report.plans.text import NO_PLAN, money
from tfgdp.report.terminal import first_of, percent

_NOTEBOOK_ROWS = 200
_MOST_DRAWN_NODES = 150
_BEFORE_CHARTS = ("Money", "Deliveries", "Batches", "Orders", "Giveaway", "What")


def render(plan: Plan, title: str, deadline: Deadline | None = None) -> str:
    """The page of a plan: what operators need first, then the charts, then the other tables.

    Charts that the deadline leaves no time for are left out. Tables never are.
    """
    tables = sections(plan)
    # Without a plan, the tables are the answer.
    first = [each for each in tables if each.title.startswith(_BEFORE_CHARTS) or not plan.checked]
    last = [each for each in tables if each not in first]
    parts = [*map(_table, first), *_charts(plan, deadline), *map(_table, last)]
    return html.page(title, *_headline(plan), *parts)


def notebook_html(plan: Plan) -> str:
    """The summary and the tables, with no chart."""
    tables = (_table(section, most_rows=_NOTEBOOK_ROWS) for section in sections(plan))
    return str(html.fragment(*_headline(plan), html.beside(*tables)))


def _table(section: Section, **limits: Any) -> html.Markup:
    table = html.table(section.header, section.rows, **limits)
    return html.section(section.title, section.note and html.note(section.note), table)


def _headline(plan: Plan) -> list[html.Markup]:
    network, has_flows = plan.network, plan.objective is not None
    figures = {
        "profit": money(plan.objective, network) if has_flows else None,
        "bound": None if plan.bound is None else money(plan.bound, network),
        "gap": None if plan.gap is None else percent(plan.gap),
        "history until": network.label(plan._frozen) if plan._frozen else None,
        "replayed": plan.checked if has_flows else None,
        "seconds": round(plan.seconds, 1),
    }
    why = [] if has_flows else [html.note(f"{NO_PLAN[plan.status].capitalize()}.")]
    notes = [html.note(text, warning=True) for text in (*plan.faults, *plan.warnings)]
    return [html.summary(plan.status, figures), *why, *notes]


def _charts(plan: Plan, deadline: Deadline | None) -> list[html.Markup]:
    drawn = []
    try:
        with cut_short_at(deadline):
            for chart in _each_chart(plan):
                drawn.append(chart)
    except OutOfTime:
        drawn.append(html.note("The time limit left no time to draw every chart.", warning=True))
    return drawn


def _each_chart(plan: Plan) -> Iterator[html.Markup]:
    """Draw the charts that suit this plan, one at a time."""
    check_time()  # importing Matplotlib takes a while
    from tfgdp.report.figures import MOST_PANELS
    from tfgdp.report.plans import charts
    from tfgdp.report.plans.diagram import flow_diagram

    def chart(title: str, draw: Callable[..., Any], note: str = "") -> html.Markup:
        check_time()
        return html.section(title, html.chart(title, draw, plan), note and html.note(note))

    network, most = plan.network, MOST_PANELS
    is_small = len(network.feeds) <= _MOST_DRAWN_NODES
    is_schedule = bool(plan.flows) and not network.steady
    if not is_small:
        yield html.note(f"The network has more than {_MOST_DRAWN_NODES} nodes, so it is not drawn.")
    else:
        yield chart("Flow diagram", flow_diagram, _about_diagram(plan))
        if is_schedule:
            yield _gantt_section(plan)
        elif plan.flows and network.tanks:
            yield chart("Throughput against capacity", charts.throughput_chart)
    if is_schedule and (stocked := charts.stocked_nodes(plan)):
        note = f"Dashed lines are limits.{first_of(len(stocked), most, 'nodes')}"
        yield chart("Stocks against their limits", charts.stock_chart, note)
    if plan.flows and network.qualities:
        note = "Each dot is a delivery, earlier ones to the left. "
        note += "A dashed line is a minimum, and a solid one a maximum."
        note += first_of(len(network.qualities), most, "qualities")
        yield chart("Qualities against their limits", charts.delivered_quality_chart, note)
    if is_schedule and network.qualities and network.tanks:
        note = f"An empty tank has no quality.{first_of(len(network.tanks), most, 'tanks')}"
        yield chart("Qualities in the tanks", charts.held_quality_chart, note)
    if charts.has_progress(plan):
        yield chart("Plan and bound over time", charts.progress_chart)


def _gantt_section(plan: Plan) -> html.Markup:
    from tfgdp.report.plans.gantt import MOST_PERIODS, gantt_chart, strips

    title = "Feeding and drawing"
    note = "A tank is blue while it is fed, and orange while it is drawn. Deliveries are green."
    note += first_of(len(plan.network.times), MOST_PERIODS, "periods")
    drawn = [html.chart(title, gantt_chart, plan, periods) for periods in in_time(strips(plan))]
    return html.section(title, html.note(note), *drawn)


def _about_diagram(plan: Plan) -> str:
    colours = "Supplies are blue, tanks yellow and products green."
    if plan.conflict:
        return f"{colours} What takes part in the clash is marked in red."
    if not plan.flows:
        return colours
    carried = "it carries" if plan.network.steady else "all that it carries over the periods"
    return f"An arrow is as wide as {carried}. {colours}"
