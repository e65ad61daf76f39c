"""Money, recipes and giveaway, against figures worked by hand."""

import openpyxl
import pytest

from tests.blending.sample_networks import HAVERLY_PLAN, example, with_rules
from tfgdp import TfgdpError
from tfgdp.blending import Arc, Network, Product, Quality, Supply, Tank, check
from tfgdp.report.plans.text import of_plan

FLOWS = {("sour", "T", 1): 10_000, ("sweet", "T", 1): 40_000, ("T", "fuel", 2): 45_000}


def terminal():
    """The tank holds 50,000 at 1.4% of sulfur, and then 5,000."""
    network = Network(
        periods=["Mon", "Tue"],
        unit="bbl",
        currency="USD",
        qualities={"S": Quality(unit="%")},
        supplies={
            "sour": Supply(quality={"S": 3}, cost=[6, 7]),
            "sweet": Supply(quality={"S": 1}, cost=10),
        },
        tanks={"T": Tank(capacity=60_000, holding_cost=0.1, closing_value=8)},
        products={
            "fuel": Product(
                price=[1, 12], min_quality={"S": 1}, max_quality={"S": 1.3}, penalty={"S": 2}
            )
        },
        arcs=[Arc("sour", "T"), Arc("sweet", "T", cost=0.5), Arc("T", "fuel", fixed_cost=300)],
    )
    return with_rules(network, "extra_cost = extra_cost + 70")


def test_the_money_adds_up_to_the_profit():
    plan = check(terminal(), FLOWS)
    assert plan.money == pytest.approx(
        {
            "revenue": 540_000,
            "materials": 460_000,
            "transfers": 20_300,
            "holding": 5_500,
            "penalties": 9_000,
            "extra_cost": 70,
            "closing": 40_000,
        }
    )
    assert plan.objective == pytest.approx(85_130)


def test_each_batch_has_its_recipe():
    assert check(terminal(), FLOWS).recipes == [
        {"node": "T", "period": 1, "amount": 50_000, "shares": {"sweet": 0.8, "sour": 0.2}},
        {"node": "fuel", "period": 2, "amount": 45_000, "shares": {"T": 1}},
    ]


def test_a_margin_is_below_0_where_a_soft_limit_is_missed():
    low, high = check(terminal(), FLOWS).giveaway
    keys = ("node", "period", "quality", "value", "limit", "margin")
    assert [low[key] for key in keys] == pytest.approx(["fuel", 2, "S", 1.4, 1, 0.4])
    assert (high["limit"], high["margin"]) == pytest.approx((1.3, -0.1))


def test_the_giveaway_of_a_mixture_is_that_of_the_whole_delivery():
    (only,) = check(example("haverly1"), HAVERLY_PLAN).giveaway
    assert (only["node"], only["from"], only["value"], only["margin"]) == ("Y", None, 1.5, 0)


def test_giveaway_is_in_the_quality_itself_and_not_its_index():
    network = Network(
        qualities={"v": Quality(index="x^2")},
        supplies={"a": Supply(quality={"v": 1}), "b": Supply(quality={"v": 7})},
        products={"P": Product(max_quality={"v": 6})},
        arcs=[Arc("a", "P"), Arc("b", "P")],
    )
    (only,) = check(network, {("a", "P", 1): 1, ("b", "P", 1): 1}).giveaway
    assert (only["value"], only["margin"]) == pytest.approx((5, 1))  # (1 + 49) / 2 = 5²


def test_the_text_opens_with_the_money_the_deliveries_and_the_batches():
    headline, money, deliveries, batches, *_ = of_plan(check(terminal(), FLOWS)).split("\n\n")
    assert "profit 85,130 USD" in headline
    assert ["materials", "-460,000"] in map(str.split, money.splitlines())
    assert "amount (bbl)  S (%)" in deliveries
    assert deliveries.splitlines()[-1].split() == ["Tue", "fuel", "45,000", "1.4", "9000"]
    assert "50,000  sweet 80.0%, sour 20.0%" in batches


def test_the_workbook_has_labels_units_and_per_cent_and_is_read_back(tmp_path):
    check(terminal(), FLOWS).save(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert list(book["recipes"].values)[:2] == [
        ("period", "into", "component", "amount (bbl)", "share (%)"),
        ("Mon", "T", "sweet", 40_000, 80),
    ]
    assert book["recipes"]["D2"].number_format == "#,##0"
    assert check(terminal(), tmp_path / "plan.xlsx").flows == FLOWS


def test_a_plan_may_name_its_periods_by_their_labels(tmp_path):
    (tmp_path / "plan.csv").write_text("from,to,period,amount\nsweet,T,Mon,5\nT,fuel,2,5\n")
    assert list(check(terminal(), tmp_path / "plan.csv").flows) == [
        ("sweet", "T", 1),
        ("T", "fuel", 2),
    ]


def test_a_period_that_is_no_label_is_refused(tmp_path):
    (tmp_path / "plan.csv").write_text("from,to,period,amount\nsweet,T,Monday,5\n")
    with pytest.raises(TfgdpError, match=r"row 2: `Monday` is no period.*such as `Mon`"):
        check(terminal(), tmp_path / "plan.csv")
