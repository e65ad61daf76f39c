import pytest

from tests.blending.sample_networks import example, one_tank, with_rules
from tfgdp.blending import Arc, Network, Product, Supply, solve
from tfgdp.blending.diagnosis.conflict.mending import ChangeFinder
from tfgdp.blending.formats.changes import with_values
from tfgdp.errors import TfgdpError


def parts_of_conflict(network, values):
    """The user's own limits and rules, and the operating rules."""
    plan = solve(with_values(network, values))
    assert plan.status == "infeasible"
    operating = [clash for clash in plan.conflict if clash.entry.startswith("operating.rules:")]
    return {clash.entry: clash for clash in plan.conflict if clash not in operating}, operating


def conflict_of(network, values):
    return parts_of_conflict(network, values)[0]


def test_a_lifting_that_comes_too_early_is_named_with_its_period():
    conflict = conflict_of(one_tank(), {"products.P.liftings": [0, 15, 0]})
    told = {entry: (c.node, c.periods, c.value, c.alone) for entry, c in conflict.items()}
    assert told == {
        "tanks.B.capacity": ("B", (1,), 10, 15),
        "products.P.liftings.2": ("P", (2,), 15, 10),
    }
    # A third of the lifting is less than half of the capacity.
    assert [c.needed for c in conflict.values()] == [None, 10]


def test_a_total_that_can_go_nowhere_is_mended_to_nothing_and_not_to_a_trace():
    network = Network(
        periods=3,
        supplies={
            "dense": Supply(quality={"d": 1}, min_total=5),
            "light": Supply(quality={"d": 0.7}),
        },
        products={"P": Product(max_total=40, max_quality={"d": 0.95}, on_spec="each")},
        arcs=[Arc("dense", "P"), Arc("light", "P")],
    )
    clash = conflict_of(network, {})["supplies.dense.min_total"]
    assert clash.alone == 0


def test_a_specification_that_no_supply_meets():
    values = {"products.Y.min_total": 150, "products.Y.max_quality.sulfur": 0.5}
    conflict = conflict_of(example("haverly1"), values)
    assert {entry: clash.alone for entry, clash in conflict.items()} == dict(
        zip(values, (0, 1), strict=True)
    )


def test_a_clash_that_only_exact_mixing_shows():
    # One pool can't be at once at most 1.5 for Y and at least 2.5 for X.
    values = {
        "products.X.min_quality.sulfur": 2.5,
        "products.X.min_total": 10,
        "products.Y.min_total": 10,
    }
    conflict = conflict_of(example("haverly1"), values)
    assert {e for e, c in conflict.items() if c.clashes} == {
        *values,
        "products.Y.max_quality.sulfur",
    }


def test_the_limit_that_stops_a_dilution_is_named():
    # 10 of dirty take 90 of clean to reach 0.1, so without clean's limit there would be a plan.
    network = Network(
        supplies={
            "clean": Supply(quality={"q": 0}, max_total=10),
            "dirty": Supply(quality={"q": 1}, min_total=10, max_total=10),
        },
        products={"P": Product(max_quality={"q": 0.1})},
        arcs=[Arc("clean", "P"), Arc("dirty", "P")],
    )
    assert {entry: clash.alone for entry, clash in conflict_of(network, {}).items()} == {
        "supplies.clean.max_total": 90,
        "supplies.dirty.min_total": 1.11111,
        "products.P.max_quality.q": 0.5,
    }


def test_a_min_flow_can_clash():
    network = one_tank(draw={"min_flow": 8})
    conflict = conflict_of(network, {"products.P.min_total": 5, "products.P.max_total": 6})
    assert conflict["arcs.B.P.min_flow"].alone == 6
    assert conflict["products.P.max_total"].alone == 8


def test_the_least_change_mends_every_clash():
    values = {"supplies.S1.arrivals.1": 5, "products.D1.liftings.1": 1}
    network = with_values(example("kolodziej-small"), values)
    needed = {e: c.needed for e, c in conflict_of(network, {}).items() if c.needed is not None}
    assert needed == {"supplies.S1.arrivals.1": 3, "products.D1.liftings.1": 0}
    assert solve(with_values(network, needed)).status == "optimal"


def test_an_order_larger_than_the_deliveries_before_it():
    conflict = conflict_of(example("stockpiles"), {"orders.ship1.amount": 220})
    # Only 120 and 90 have been delivered by then.
    assert conflict.keys() == {
        "orders.ship1.amount",
        *(f"deliveries.{d}.amount" for d in ("north@1", "south@2")),
    }


def test_a_site_rule_on_a_supplys_stock_clashes_with_the_limits():
    # 5 arrive and at most 1 may stay, so the tank must take 4.
    network = with_rules(one_tank(), 'require stock["S", 1] <= 1')
    conflict = conflict_of(network, {"supplies.S.arrivals": [5, 0, 0], "tanks.B.capacity": 3})
    assert list(conflict) == ["site.rules:1", "tanks.B.capacity"]
    assert conflict["tanks.B.capacity"].alone == 4


def test_a_new_value_is_rounded_to_the_side_that_gives_a_plan():
    values = {"tanks.B.capacity": 10 / 3, "products.P.min_total": 5}
    conflict = conflict_of(one_tank(), values)
    assert (conflict["products.P.min_total"].alone, conflict["products.P.min_total"].side) == (
        3.33333,
        "min",
    )


def test_the_site_rules_that_take_part_are_named_by_line():
    rules = 'require flow["S", "B", 1] <= 9\nrequire sum(inflow["P", t] for t in periods) <= 4\n'
    conflict = conflict_of(with_rules(one_tank(), rules), {"products.P.min_total": 5})
    assert list(conflict) == ["site.rules:2", "products.P.min_total"]
    assert conflict["products.P.min_total"].needed == 4


@pytest.mark.parametrize("rules", ["require horizon > 3", 'require used["B", "P", 1] == 1'])
def test_a_site_rule_that_can_never_hold(rules):
    conflict = conflict_of(with_rules(one_tank(), rules), {})
    assert [clash.text for clash in conflict.values()] == [rules]


@pytest.mark.parametrize(
    ("values", "rules", "periods"),
    [
        ({"products.P.liftings": [5, 0, 0]}, "", "period 1"),  # the tank starts empty
        ({"products.P.liftings": [0, 15, 0]}, "", "periods 1, 2"),  # 15 could pass through
        ({"products.P.liftings": [5, 0, 0], "products.P.max_quality.q": 2}, "", "period 1"),
        ({}, 'require outflow["B", 1] >= 5', "period 1"),
    ],
)
def test_the_rule_against_feeding_and_drawing_at_once_is_named(values, rules, periods):
    network = with_rules(one_tank(), rules) if rules else one_tank()
    _, (rule,) = parts_of_conflict(network, values)
    assert periods.endswith(", ".join(map(str, rule.periods)))
    assert rule.text == f"a tank is never fed and drawn in the same period: B in {periods}"


@pytest.mark.parametrize(
    "values",
    [
        {"products.P.min_total": 5, "supplies.S.max_total": 4},
        {"products.P.liftings": [0, 8, 0], "arcs.B.P.max_flow": 3},
        {"products.P.min_total": 5, "products.P.max_quality.q": 0.5},
    ],
)
def test_that_rule_is_not_named_if_the_limits_clash_without_it(values):
    conflict, operating = parts_of_conflict(one_tank(), values)
    assert (len(conflict) >= 2, operating) == (True, [])


def test_an_error_is_told_and_what_was_found_is_kept(monkeypatch):
    def fail(*_):
        raise TfgdpError("the solver has no licence")

    monkeypatch.setattr(ChangeFinder, "alone", fail)
    values = {"products.P.min_total": 5, "supplies.S.max_total": 4}
    plan = solve(with_values(one_tank(), values))
    assert {clash.entry for clash in plan.conflict} == set(values)
    (warning,) = plan.warnings
    assert warning.endswith("ended at an error: the solver has no licence")
