"""A plan as a page for `--report`, and as a notebook shows it."""

from collections.abc import Iterator

from tfgdp.blending.plans.plan import Plan
from tfgdp.deadline import Deadline, OutOfTime, check_time, cut_short_at
from tfgdp.report import html
from tfgdp.report.plans.tables import sections
from tfgdp.report.plans.text import NO_PLAN, percent

_NOTEBOOK_ROWS = 200
_MOST_DRAWN_NODES = 150


def render(plan: Plan, title: str, deadline: Deadline | None = None) -> str:
    """The charts that there is no time to draw are left out. The tables never are."""
    tables = [html.section(s.title, html.table(s.header, s.rows)) for s in sections(plan)]
    # Without a plan, the tables are the answer.
    charts = _charts(plan, deadline)
    parts = [*charts, *tables] if plan.checked else [*tables, *charts]
    return html.page(title, *_headline(plan), *parts)


def notebook_html(plan: Plan) -> str:
    tables = (
        html.section(s.title, html.table(s.header, s.rows, most_rows=_NOTEBOOK_ROWS))
        for s in sections(plan)
    )
    return str(html.fragment(*_headline(plan), html.beside(*tables)))


def _headline(plan: Plan) -> list[html.Markup]:
    facts = {
        "profit": plan.objective,
        "bound": plan.bound,
        "gap": None if plan.gap is None else percent(plan.gap),
        "replayed": plan.checked if plan.objective is not None else None,
        "seconds": round(plan.seconds, 1),
    }
    why = [] if plan.objective is not None else [html.note(f"{NO_PLAN[plan.status].capitalize()}.")]
    notes = [html.note(text, warning=True) for text in (*plan.faults, *plan.warnings)]
    return [html.summary(plan.status, facts), *why, *notes]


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
    check_time()
    from tfgdp.report.plans import charts
    from tfgdp.report.plans.diagram import flow_diagram

    network = plan.network
    is_small, has_flows = len(network.feeds) <= _MOST_DRAWN_NODES, bool(plan.flows)
    over_time, has_qualities = has_flows and not network.steady, has_flows and network.qualities
    stocked = len(charts.stocked_nodes(plan))
    wanted = [
        ("Flow diagram", is_small, flow_diagram, _about_diagram(plan)),
        ("Feeding and drawing", over_time and is_small, charts.gantt_chart, ""),
        (
            "Stocks against their limits",
            over_time and stocked,
            charts.stock_chart,
            "Dashed lines are limits." + _first_of(stocked, charts.MOST_PANELS, "nodes"),
        ),
        (
            "Throughput against capacity",
            has_flows and network.steady and network.tanks and is_small,
            charts.throughput_chart,
            "",
        ),
        (
            "Qualities against their limits",
            has_qualities,
            charts.delivered_quality_chart,
            "Each dot is a delivery, earlier ones to the left. The green range is on specification."
            + _first_of(len(network.qualities), charts.MOST_PANELS, "qualities"),
        ),
        (
            "Qualities in the tanks",
            over_time and has_qualities and network.tanks,
            charts.held_quality_chart,
            "An empty tank has no quality."
            + _first_of(len(network.tanks), charts.MOST_PANELS, "tanks"),
        ),
        ("Plan and bound over time", charts.has_progress(plan), charts.progress_chart, ""),
    ]
    if not is_small:
        yield html.note(f"The network has more than {_MOST_DRAWN_NODES} nodes, so it is not drawn.")
    for title, applies, draw, note in wanted:
        if applies:
            check_time()
            yield html.section(title, html.chart(title, draw, plan), note and html.note(note))


def _about_diagram(plan: Plan) -> str:
    colours = "Supplies are blue, tanks yellow and products green."
    if not plan.flows:
        return colours + " What takes part in the clash is marked in red." * bool(plan.conflict)
    carried = "it carries" if plan.network.steady else "all that it carries over the periods"
    return f"An arrow is as wide as {carried}. {colours}"


def _first_of(count: int, most: int, what: str) -> str:
    return f" The first {most} of {count:,} {what} are shown." if count > most else ""
