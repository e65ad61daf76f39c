"""Every strategy and relaxation for networks with periods, against known optima."""

from dataclasses import replace

import pytest

from tests.blending.formulations.simulated import simulated
from tests.blending.sample_networks import EXAMPLES, example, one_tank, with_rules
from tfgdp.blending import bound, check, solve
from tfgdp.blending.options import SCHEDULE_FORMULATIONS, STRENGTHENINGS
from tfgdp.errors import TfgdpError

OPTIMA = {"small": 6, "029": 13.3594, "718": 7.3936}  # from Kolodziej and others
PROVERS = ["direct", "radix", "radix-bracket", "decomposition"]
HEURISTICS = ["radix-heuristic", "split"]
SMALL = example("kolodziej-small")

every_network = pytest.mark.parametrize("name", OPTIMA)
every_strategy = pytest.mark.parametrize("strategy", PROVERS + HEURISTICS)


def assert_best(plan, optimum, strategy="direct"):
    status = "optimal" if strategy in PROVERS else "feasible"
    assert (plan.status, plan.objective) == (status, pytest.approx(optimum, rel=2e-4, abs=1e-4))
    assert plan.bound is None if strategy in HEURISTICS else plan.bound >= optimum - 1e-4
    assert check(plan.network, plan).checked
    assert not plan.warnings


@every_network
@pytest.mark.parametrize("formulation", SCHEDULE_FORMULATIONS)
@pytest.mark.parametrize("strengthen", STRENGTHENINGS)
def test_every_formulation_proves_the_optimum(name, formulation, strengthen):
    """On 718, `quality` is the model that SCIP's reduced-cost fixing gets wrong by default."""
    network = example(f"kolodziej-{name}")
    plan = solve(network, strategy="direct", formulation=formulation, strengthen=strengthen)
    assert_best(plan, OPTIMA[name])
    assert min(plan.flows.values()) > 1e-3


@every_network
@pytest.mark.parametrize(
    "options",
    [
        {"strategy": "radix", "base": 2, "method": "true-false"},
        {"strategy": "radix", "base": 10, "method": "bigm"},
        {"strategy": "radix-bracket", "method": "hull"},
        *({"strategy": "decomposition", "method": m} for m in ("true-false", "bigm", "hull")),
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_the_papers_algorithms_prove_the_optimum(name, options):
    assert_best(solve(example(f"kolodziej-{name}"), **options), OPTIMA[name])


@pytest.mark.parametrize("strategy", PROVERS[1:])
@pytest.mark.parametrize("formulation", SCHEDULE_FORMULATIONS)
def test_an_algorithm_closes_the_gap_that_the_envelopes_leave(strategy, formulation):
    plan = solve(SMALL, strategy=strategy, formulation=formulation, strengthen="none")
    assert_best(plan, 6)


@pytest.mark.parametrize("strategy", HEURISTICS)
def test_a_restriction_gives_a_plan_and_claims_no_bound(strategy):
    assert_best(solve(example("kolodziej-029"), strategy=strategy), OPTIMA["029"], strategy)


@pytest.mark.parametrize("name", ["small", "029"])
@pytest.mark.parametrize("relaxation", ["mccormick", "radix", "split"])
def test_every_relaxation_gives_a_bound(name, relaxation):
    assert (
        OPTIMA[name] - 1e-6 <= bound(example(f"kolodziej-{name}"), relaxation) <= 1.5 * OPTIMA[name]
    )


@pytest.mark.parametrize("seed", [0, 2, 5])
def test_the_strategies_agree_on_a_random_network(seed):
    network, _, profit = simulated(seed)
    best = solve(network, strategy="direct").objective
    assert best >= profit - 1e-6
    for strategy, formulation in zip(PROVERS, ["proportion", "quality"] * 2, strict=True):
        assert_best(solve(network, strategy=strategy, formulation=formulation), best)


def test_the_decomposition_moves_on_from_a_choice_that_the_envelopes_overrate():
    network, weak = simulated(8)[0], {"formulation": "quality", "strengthen": "none"}
    best = solve(network, strategy="direct").objective
    assert bound(network, "mccormick", **weak) > best + 0.5
    assert_best(solve(network, strategy="decomposition", **weak), best)


@every_strategy
def test_every_strategy_pays_the_surcharge_of_the_example(strategy):
    network = with_rules(example("kolodziej-029"), (EXAMPLES / "site/surcharge.rules").read_text())
    assert_best(solve(network, strategy=strategy), 12.6414, strategy)


@every_strategy
@pytest.mark.parametrize(
    ("network", "rules", "profit"),
    [
        # The tank sells 10 for a profit of 20, in three periods.
        (one_tank(), 'extra_cost = sum(inflow["P", t] for t in periods)^2 / 4', 4),
        (one_tank(), 'require used["B", "P", 2] + used["B", "P", 3] == 2', 20),
        (one_tank(), 'require outflow["S", 1] == 0\nextra_cost = -100*used["B", "P", 2]', 20),
        (one_tank(), 'if inflow["P", 2] + inflow["P", 3] >= 8 then extra_cost = 9', 16),
        (one_tank(), 'if inflow["P", 2] + inflow["P", 3] > 10 then extra_cost = -9', 20),
        # At most 0.4 takes 2 of S2 for each 1 of S1, so 1.5 are sold: 15 - 0.5 - 13.
        (SMALL, 'if stock["B1", 1] > 0 then require quality["B1", "q1", 1] <= 0.4', 1.5),
    ],
)
def test_every_strategy_honours_site_rules(strategy, network, rules, profit):
    assert_best(solve(with_rules(network, rules), strategy=strategy), profit, strategy)


@every_strategy
def test_only_a_proof_says_infeasible(strategy, without_conflict_search):
    """At most 1.5 can be blended to 0.4, but the envelopes allow more."""
    product = replace(SMALL.products["D1"], min_total=1.6, max_quality={"q1": 0.4})
    network = replace(SMALL, products={"D1": product})
    weak = {} if strategy == "split" else {"formulation": "quality", "strengthen": "none"}
    assert bound(network, "mccormick") > 0
    plan = solve(network, strategy=strategy, **weak)
    assert plan.status == ("infeasible" if strategy in PROVERS else "unknown")
    assert plan.objective is None


@every_strategy
def test_a_network_in_which_nothing_can_flow_earns_nothing(strategy):
    plan = solve(one_tank(periods=1), strategy=strategy)
    assert (plan.objective, dict(plan.flows)) == (0, {})


@every_strategy
def test_no_time_gives_no_claim(strategy):
    plan = solve(example("kolodziej-146"), strategy=strategy, time_limit=0)
    assert (plan.status, plan.bound) == ("unknown", None)


@pytest.mark.parametrize("strategy", ["radix", "decomposition"])
@pytest.mark.needs("glpk")
def test_a_linear_solver_serves_the_methods_that_solve_milps(strategy):
    assert_best(solve(SMALL, strategy=strategy, solver="glpk"), 6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": "direct", "solver": "highs"}, "linear models only.*`radix`"),
        ({"strategy": "split", "formulation": "quality"}, "Choose from source"),
        ({"strategy": "split", "digits": 3}, "up to 2"),
        ({"strategy": "radix", "base": 10, "digits": 8}, "from 1 to 7"),
        ({"strategy": "direct", "base": 2}, "--base does not apply"),
    ],
)
def test_what_does_not_apply_is_refused_with_the_reason(options, message):
    with pytest.raises(TfgdpError, match=message):
        solve(SMALL, **options)
