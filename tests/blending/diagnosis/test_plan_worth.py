"""What a limit is worth: by hand, and against a second solve with the entry changed a little."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.blending.sample_networks import EXAMPLES, example, one_tank, with_rules
from tests.drawing import draws
from tfgdp.blending import Arc, Network, Product, Quality, SiteRules, Supply, Tank, load, solve
from tfgdp.blending.formats.changes import with_values


def worths(network, **arguments):
    return {each["entry"]: each["worth"] for each in solve(network, worth=True, **arguments).worth}


def stated(network, entry):
    table, *keys = entry.split(".")
    value = network.arc[keys.pop(0), keys.pop(0)] if table == "arcs" else getattr(network, table)
    for key in keys:
        if isinstance(value, tuple):
            value = value[int(key) - 1]
        else:
            value = value[key] if isinstance(value, dict) else getattr(value, key)
    return value


def assert_agrees_with_second_solves(network, most=8):
    plan = solve(network, worth=True, gap=1e-8)
    assert plan.worth
    for each in plan.worth[:most]:
        value = stated(network, each["entry"])
        step = 2e-4 * (abs(value) or max(plan.flows.values()))
        changed = with_values(network, {each["entry"]: value + step})
        second = solve(changed, gap=1e-8)
        slope = (second.objective - plan.objective) / step
        assert each["worth"] == pytest.approx(
            slope, rel=0.01, abs=1e-6 * abs(plan.objective) / step
        ), each


def test_haverlys_problem():
    """A unit of Y earns 2. Its sulfur is best raised with A in place of B, at 5 a unit for 200."""
    found = worths(example("haverly1"))
    assert found["products.Y.max_total"] == pytest.approx(2)
    assert found["products.Y.max_quality.sulfur"] == pytest.approx(1200)


def test_one_number_for_all_periods_moves_in_all_of_them():
    plan = solve(one_tank(4), worth=True)
    assert plan.worth == [{"entry": "tanks.B.capacity", "period": None, "worth": pytest.approx(4)}]


def test_a_list_has_a_worth_for_each_period_and_history_has_none():
    network = replace(one_tank(4), tanks={"B": Tank(capacity=[10, 15, 10, 15])})
    assert worths(network) == pytest.approx({"tanks.B.capacity.1": 2, "tanks.B.capacity.3": 2})
    plan = solve(network, start={("S", "B", 1): 10, ("B", "P", 2): 10}, freeze=2, worth=True)
    assert plan.worth == [{"entry": "tanks.B.capacity.3", "period": 3, "worth": pytest.approx(2)}]


def test_of_two_limits_that_bind_together_neither_is_worth_raising():
    found = worths(one_tank(2, draw={"max_flow": 10}))
    assert found == {"tanks.B.capacity": 0, "arcs.B.P.max_flow": 0}


def test_where_one_more_has_no_plan_the_figure_is_that_of_the_last_unit():
    network = replace(one_tank(2), products={"P": Product(price=3, liftings=[0, 10], max_stock=0)})
    assert worths(network)["products.P.liftings.2"] == pytest.approx(2)


def test_site_rules_take_their_part():
    rules = 'extra_cost = extra_cost + 0.05 * inflow["B", 1]^2'  # the last unit costs 1
    assert worths(with_rules(one_tank(2), rules)) == pytest.approx({"tanks.B.capacity": 1})


BY_THE_HOUR = 'var n in [0, 99]\nrequire {} * n >= inflow["B", 1]\nextra_cost = {} * n'
PIPE_OR_TRUCK = """
either pipe:
    extra_cost = {} * inflow["B", 1]
or truck:
    extra_cost = {} * inflow["B", 1]
end
"""


@pytest.mark.parametrize(
    ("first", "second", "cost"),
    [
        # A unit takes half an hour at 1, and a quarter of an hour at 3.
        (BY_THE_HOUR.format(2, 1), BY_THE_HOUR.format(4, 3), 1 / 2 + 3 / 4),
        # The first file's `n` is no `var`, and must not replace that of the second.
        ('n = inflow["B", 1]\nextra_cost = n / 10', BY_THE_HOUR.format(4, 3), 1 / 10 + 3 / 4),
        # The first file takes the truck, and the second the pipe.
        (PIPE_OR_TRUCK.format(0.9, 0.25), PIPE_OR_TRUCK.format(0.5, 0.7), 0.25 + 0.5),
    ],
    ids=["two vars", "a value and a var", "two eithers"],
)
def test_two_files_of_site_rules_keep_their_own_decisions(first, second, cost):
    """A unit more of capacity earns 2, less what the two files charge for it."""
    files = [SiteRules(first, "first.rules"), SiteRules(second, "second.rules")]
    plan = solve(replace(one_tank(2), rules=files), worth=True)
    assert (plan.objective, plan.warnings) == (pytest.approx(10 * (2 - cost)), ())
    assert plan.worth == [
        {"entry": "tanks.B.capacity", "period": None, "worth": pytest.approx(2 - cost)}
    ]


def test_worth_is_given_only_on_request(cli):
    network = EXAMPLES / "networks/haverly1.toml"
    assert "worth" not in cli("blend", "solve", network, "--json").json
    assert cli("blend", "solve", network, "--json", "--worth").json["worth"][0]["period"] is None


def test_a_week_of_gasoline_agrees_with_second_solves():
    assert_agrees_with_second_solves(load(EXAMPLES / "gasoline-week/plant.toml"), most=3)


@draws(6)
@given(st.randoms(use_true_random=True))
def test_random_blends_with_laws_shares_and_a_running_tank_agree_with_second_solves(draw):
    def supply(v, s, cost, **keys):
        quality = {"v": v + draw.random(), "s": s + draw.random(), "d": draw.uniform(0.7, 1)}
        return Supply(quality=quality, cost=cost + draw.random(), **keys)

    network = Network(
        periods=2,
        qualities={"v": Quality(index="x^1.25"), "s": Quality(basis="d")},
        supplies={"a": supply(20, 1, 2), "b": supply(3, 5, 4), "c": supply(4, 1, 7, max_total=30)},
        tanks={
            "T": Tank(capacity=draw.uniform(5, 9), running=True, closing_value=4, holding_cost=0.1)
        },
        products={
            "P": Product(price=[9, 10], on_spec="mix", max_quality={"v": 9, "s": 4}, max_total=120)
        },
        arcs=[
            Arc("a", "P", max_share=draw.uniform(0.2, 0.4)),
            Arc("b", "T", max_flow=draw.uniform(20, 40)),
            Arc("c", "P"),
            Arc("T", "P"),
        ],
    )
    assert_agrees_with_second_solves(network, most=5)
