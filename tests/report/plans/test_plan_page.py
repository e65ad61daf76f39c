import re
from dataclasses import replace

import pytest

from tests.blending.sample_networks import EXAMPLES, HAVERLY_PLAN, SMALL_PLAN, example, one_tank
from tfgdp.blending import Arc, Network, Product, Supply, Tank, check, solve
from tfgdp.report.plans.page import render
from tfgdp.report.plans.tables import sections

SCHEDULE_CHARTS = [
    "Flow diagram",
    "Feeding and drawing",
    "Stocks against their limits",
    "Qualities against their limits",
    "Qualities in the tanks",
    "Plan and bound over time",
]


def charts(page):
    return re.findall(r'<svg role="img" aria-label="([^"]*)"', page)


def test_a_schedules_page_opens_in_a_browser(cli, browser, tmp_path):
    cli(
        "blend",
        "solve",
        EXAMPLES / "networks/kolodziej-small.toml",
        "--report",
        tmp_path / "p.html",
    )
    page = browser(tmp_path / "p.html")
    assert charts(page) == SCHEDULE_CHARTS
    assert "<small>profit</small> <strong>6</strong>" in page
    assert not re.search(r"<script|(src|href)=\"(?!#|data:)", page)


def test_a_steady_state_has_no_chart_over_periods():
    page = render(check(example("haverly1"), HAVERLY_PLAN), "Haverly")
    assert charts(page) == ["Flow diagram", "Throughput against capacity", SCHEDULE_CHARTS[3]]


def test_names_stay_text(browser, tmp_path):
    bold, sum_, formula = "<b>x</b>", "=1+1", r"$\frac$ & </svg>"
    network = Network(
        supplies={bold: Supply(quality={"<i>": 1})},
        tanks={formula: Tank(capacity=2)},
        products={sum_: Product(price=1, max_quality={"<i>": 2})},
        arcs=[Arc(bold, formula), Arc(formula, sum_)],
        periods=2,
    )
    plan = check(network, {(bold, formula, 1): 2, (formula, sum_, 2): 2})
    (tmp_path / "p.html").write_text(render(plan, "<u>title"), encoding="utf-8")
    for page in (browser(tmp_path / "p.html"), plan._repr_html_()):
        assert not re.search("<[biu]>", page)
        assert "&lt;b&gt;x&lt;/b&gt;" in page and r"$\frac$ &amp; &lt;/svg&gt;" in page


def test_the_page_of_a_network_with_no_plan_says_why():
    network = example("haverly1")
    products = {
        **network.products,
        "Y": replace(network.products["Y"], min_total=1, max_quality={"sulfur": 0.5}),
    }
    page = render(solve(replace(network, products=products)), "Haverly")
    assert page.index("products.Y.max_quality.sulfur") < page.index("<svg")


def test_the_page_of_a_faulty_plan_names_the_faults():
    plan = check(example("kolodziej-small"), {**SMALL_PLAN, ("B1", "D1", 2): 3})
    assert "the stock of B1 is -1, below its minimum of 0" in render(plan, "small")


@pytest.mark.parametrize("flows", [{}, {("S", "P", 1): 1}])
def test_a_network_with_no_tank_and_no_quality(flows):
    network = Network(
        supplies={"S": Supply()}, products={"P": Product()}, arcs=[Arc("S", "P")], periods=1
    )
    assert charts(render(check(network, flows), "bare")) == SCHEDULE_CHARTS[: 1 + len(flows)]


def test_the_gantt_chart_says_from_where_and_to_where_a_week_at_a_time():
    network = replace(
        one_tank(), tanks={"B": Tank()}, unit="bbl", periods=[f"day {n}" for n in range(1, 11)]
    )
    page = render(check(network, {("S", "B", 1): 50_000, ("B", "P", 9): 50_000}), "plan")
    first, second = re.findall('aria-label="Feeding and drawing".*?</svg>', page, re.DOTALL)
    assert {"day 7", "50,000 bbl", "from S"} <= set(re.findall(">([^<]+)</text>", first))
    assert {"day 9", "to P", "from B"} <= set(re.findall(">([^<]+)</text>", second))
    assert not re.search(r">[\d.]+e\+?\d+<", page)


def test_a_notebook_shows_the_tables():
    shown = check(example("kolodziej-small"), SMALL_PLAN)._repr_html_()
    assert re.findall("<h2>(.*)</h2>", shown) == [
        "Money",
        "Deliveries",
        "Batches",
        "Giveaway",
        "Flows",
        "Stocks at the end of each period",
    ]


def test_the_stocks_of_a_long_schedule_run_down_the_page():
    plan = check(one_tank(periods=30), {("S", "B", 30): 4})
    stocks = next(section for section in sections(plan) if section.title.startswith("Stocks"))
    assert (stocks.header, stocks.rows[-1]) == (("period", "B"), ("30", 4))
