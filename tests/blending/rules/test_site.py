import re
from dataclasses import replace

import pytest

from tests.blending.sample_networks import (
    EXAMPLES,
    HAVERLY_PLAN,
    SMALL_PLAN,
    example,
    one_tank,
    with_rules,
)
from tfgdp.blending import SiteRules, check, load, solve
from tfgdp.blending.formats.changes import with_values
from tfgdp.blending.formulations import build
from tfgdp.blending.options import Options
from tfgdp.errors import LocatedError, TfgdpError

SMALL, HAVERLY = example("kolodziej-small"), example("haverly1")
METHODS = ["true-false", "bigm", "hull"]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("horizon + sum(t for t in periods)", 5),
        ("sum(1 for s in supplies for b in tanks for p in products for q in qualities)", 2),
        ("sum(flow[a, b, t] * t for (a, b) in arcs for t in periods)", 6),
        ('used["S1", "B1", 1] + 2*used["S1", "B1", 2]', 1),
        ('flow["S1", "D1", 1] + used["S1", "D1", 1] + inflow["S1", 1]', 0),
        ('inflow["B1", 1] + outflow["S2", 1]', 3),
        ('stock["B1", 0] + stock["B1", 1] + stock["S1", 1] + 10*stock["D1", 2]', 22),
        ('quality["B1", "q1", 1] + quality["S2", "q1", 1]', 0.7),
    ],
)
def test_the_names_that_a_site_rule_can_read(expression, value):
    checked = check(with_rules(SMALL, f"extra_cost = {expression}"), SMALL_PLAN)
    assert (checked.faults, checked.objective) == ((), pytest.approx(6 - value))


def test_a_broken_rule_is_named_with_its_line_and_members():
    network = with_rules(SMALL, (EXAMPLES / "site/settling.rules").read_text())
    assert check(network, SMALL_PLAN).faults == (
        "site.rules:5: `require outflow[b, t + 1] == 0` does not hold for B1, 1, by 2",
    )


def test_an_empty_tank_has_no_quality():
    unguarded = with_rules(SMALL, 'require quality["B1", "q1", 2] <= 1')
    assert check(unguarded, SMALL_PLAN).faults == (
        "site.rules:1: `B1` is empty, so it has no quality",
    )
    guarded = with_rules(SMALL, 'if stock["B1", 2] > 0 then require quality["B1", "q1", 2] <= 0')
    assert check(guarded, SMALL_PLAN).checked


@pytest.mark.parametrize(
    ("network", "rules", "message"),
    [
        (SMALL, 'require flow["S1", "B9", 1] <= 1', "`B9` is outside its set"),
        (SMALL, 'require flow["S1", "B1", 3] <= 1', "`3` is outside its set"),
        (SMALL, 'minimize inflow["B1", 1]', "Add to `extra_cost` instead"),
        (HAVERLY, 'require stock["pool", 1] <= 1', "A steady state has no `stock`"),
        (one_tank(), 'require stock["S", 1] <= 1', "`S` keeps no stock"),
        (
            with_values(one_tank(), {"products.P.max_liftings": [1, 1, 1]}),
            'require stock["P", 1] <= 1',
            "does not follow from a plan's flows",
        ),
    ],
)
def test_a_rule_that_reads_what_is_not_there_is_refused_at_its_place(network, rules, message):
    with pytest.raises(LocatedError, match=rf"site\.rules:1:.*{re.escape(message)}"):
        solve(with_rules(network, rules))


def test_a_rule_file_takes_params():
    network = with_rules(HAVERLY, "param fee = 1\nextra_cost = fee", data={"fee": 2})
    assert check(network, HAVERLY_PLAN).objective == 398
    assert check(with_values(network, {"fee": 3}), HAVERLY_PLAN).objective == 397
    with pytest.raises(TfgdpError, match="Did you mean `fee`"):
        with_values(network, {"fees": 3})


# Without rules, the tank is filled with 10 and sells them for a profit of 20.
ON_ONE_TANK = [
    ('require sum(stock["B", t] for t in periods) <= 4', 8),
    ('extra_cost = 3*max(0, sum(inflow["P", t] for t in periods) - 6)', 12),
    ("extra_cost = sum(5*used[a, b, t] for (a, b) in arcs for t in periods)", 10),
    ('extra_cost = sum(inflow["P", t] for t in periods)^2 / 4', 4),
    # Both draws must really run, so the tank is filled just once before them.
    ('require used["B", "P", 2] + used["B", "P", 3] == 2\nrequire inflow["B", 1] <= 3', 6),
    # A reward for an open arc can't be had where nothing can flow.
    ('require outflow["S", 1] == 0\nextra_cost = -100*used["B", "P", 2]', 20),
    (
        'either own:\n require sum(inflow["P", t] for t in periods) <= 4\n'
        "or hired:\n extra_cost = 5\nend",
        15,
    ),
    (
        "either hired:\n extra_cost = 15\nor own:\n"
        ' require sum(inflow["P", t] for t in periods) <= 4\nend',
        8,
    ),
    (
        "var trucks in [0, 9] integer\nextra_cost = 5*trucks\n"
        'require sum(inflow["P", t] for t in periods) <= 4*trucks',
        6,
    ),
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rules", "profit"), ON_ONE_TANK)
def test_site_rules_give_the_profit_worked_out_by_hand(rules, profit, method):
    plan = solve(with_rules(one_tank(), rules), method=method)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit, rel=2e-4))
    assert check(plan.network, plan).objective == plan.objective


@pytest.mark.parametrize("formulation", ["quality", "source", "proportion"])
def test_a_rule_on_a_tanks_quality(formulation):
    # At most 0.4 takes 2 of S2 for each 1 of S1, so 1.5 are sold: 15 − 0.5 − 13.
    rules = 'if stock["B1", 1] > 0 then require quality["B1", "q1", 1] <= 0.4'
    plan = solve(with_rules(SMALL, rules), formulation=formulation)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(1.5, rel=2e-4))


@pytest.mark.parametrize(
    ("rules", "profit"),
    [
        # Without C, half of A and half of B would be off specification: Y takes 3 of B to 1 of A.
        ('require used["C", "Y", 1] == 0', 300),
        ('if inflow["pool", 1] > 0 then require quality["pool", "sulfur", 1] >= 2', 100),
    ],
)
def test_site_rules_in_a_steady_state(rules, profit):
    plan = solve(with_rules(HAVERLY, rules))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit, rel=2e-4))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("network", "rules", "profit"), [("029", "surcharge", 12.6414), ("721", "settling", 11.6)]
)
def test_the_examples_give_their_expected_values(network, rules, profit, method):
    files = EXAMPLES / f"networks/kolodziej-{network}.toml", EXAMPLES / f"site/{rules}.rules"
    plan = solve(load(*files), method=method)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit, rel=2e-4))


def test_a_share_of_a_tanks_feed():
    # As for a quality of 0.4, it takes 2 of S2 for each 1 of S1.
    rules = 'if inflow["B1", 1] > 0 then require flow["S1", "B1", 1]/inflow["B1", 1] <= 1/3'
    plan = solve(with_rules(SMALL, rules))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(1.5, rel=2e-4))


@pytest.mark.parametrize(
    ("rule", "products"),
    [('require quality["B1", "q1", 1] <= 0.4', 0), ('extra_cost = quality["B1", "q1", 1]', 1)],
)
def test_a_test_of_a_quality_against_a_number_adds_no_bilinear_term(rule, products):
    ruled = build(with_rules(SMALL, f'if stock["B1", 1] > 0 then {rule}'), Options())
    assert len(ruled.terms) - len(build(SMALL, Options()).terms) == products


def test_a_narrow_limit_on_a_quality_is_kept():
    # Only S2 is below 0.2001, and the product wants at least 0.3, so nothing can be sold.
    plan = solve(with_rules(SMALL, 'require quality["B1", "q1", 1] <= 0.2001'))
    assert plan.qualities["B1", "q1", 1] <= 0.2001 + 1e-6
    assert plan.objective == pytest.approx(0, abs=1e-3)


TRUCKS = 'var trucks in [0, 9] integer\nextra_cost = 5*trucks\nrequire inflow["P", 2] <= 4*trucks'


def sold(amount):
    return {("S", "B", 1): amount, ("B", "P", 2): amount}


@pytest.mark.parametrize(("amount", "trucks"), [(0, 0), (4, 1), (8.0000003, 2), (8.1, 3)])
def test_a_check_takes_the_cheapest_values_of_a_rules_own_vars(amount, trucks):
    checked = check(with_rules(one_tank(), TRUCKS), sold(amount))
    assert (checked.choices, checked.extra_cost) == ({"trucks": trucks}, 5 * trucks)


def test_a_var_that_is_set_stays_as_it_is():
    network = with_rules(one_tank(periods=2), TRUCKS, data={"trucks": 1})
    assert solve(network).objective == pytest.approx(8 - 5)
    assert "no values of its `var`s meet the rules" in check(network, sold(5)).faults[0]


def test_a_check_takes_the_cheapest_block_of_an_either():
    rules = 'either hired:\n extra_cost = 15\nor own:\n require inflow["P", 2] <= 4\nend'
    taken = [check(with_rules(one_tank(), rules), sold(amount)).choices for amount in (4, 5)]
    assert taken == [{"site.rules:1": "own"}, {"site.rules:1": "hired"}]


def test_the_costs_of_two_rule_files_add_up():
    rules = [SiteRules('extra_cost = inflow["P", 2] + inflow["P", 3]'), SiteRules("extra_cost = 3")]
    assert solve(replace(one_tank(), rules=rules)).objective == pytest.approx(20 - 10 - 3)


def test_two_rule_files_may_give_their_own_vars_the_same_name():
    rules = [
        SiteRules(f"var n in [{least}, 9] integer\nextra_cost = n", file)
        for file, least in (("road.rules", 1), ("rail.rules", 2))
    ]
    plan = solve(replace(one_tank(), rules=rules))
    assert (plan.objective, plan.choices) == (pytest.approx(17), {"road.rules:n": 1, "n": 2})


@pytest.mark.parametrize("page", ["blending.md", "site-rules.md"])
def test_the_site_rules_in_the_manual_compile(page):
    text = (EXAMPLES.parent / "docs" / page).read_text(encoding="utf-8")
    blocks = re.findall(r"```rules site\n(.*?)```", text, re.DOTALL)
    models = [build(with_rules(example("fuel-terminal"), rules), Options()) for rules in blocks]
    assert models and all(model.relaxed().is_linear for model in models)


def test_a_site_rule_may_include_a_function_and_choose_a_member(tmp_path):
    (tmp_path / "trucks.rules").write_text(
        "def trips(amount, size)\n  require amount <= 100\n  return ceil(amount/size)\nend\n"
    )
    (site := tmp_path / "site.rules").write_text(
        'include "trucks.rules"\nset Truck = {small, large}\nvar truck in Truck\n'
        "param size[Truck] = [1, 4]\nparam fare[Truck] = [1, 1.5]\n"
        'extra_cost += fare[truck]*trips(inflow["B1", 1], size[truck])\n'
    )
    network = replace(SMALL, rules=[SiteRules(site.read_text(), str(site))])
    # B1 receives 2, which takes two small trucks at 1 or one large one at 1.5.
    assert check(network, SMALL_PLAN).objective == pytest.approx(6 - 1.5)
