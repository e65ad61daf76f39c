"""The keys of a real plant: known answers, errors, and bounds against the referee's own plans."""

import importlib
import json
import random
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp import TfgdpError, blending
from tfgdp.blending.formats.document import from_document

FEATURES = Path(__file__).parent / "features"
YARDSTICKS = Path(__file__).parents[2] / "benchmarks" / "yardsticks"
CASES = [path for path in sorted(FEATURES.glob("*.toml")) if path.stem != "replan"]


@pytest.fixture(scope="module")
def referee():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(YARDSTICKS)
        return importlib.import_module("referee")


def optimum(path):
    return float(re.search(r"# expect: (\S+)", path.read_text())[1])


def refereed(referee, network, flows):
    rows = [{"from": a, "to": b, "period": t, "amount": x} for (a, b, t), x in flows.items()]
    return referee.replay(network, {"flows": rows})


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_a_case_gives_its_answer_and_the_referee_accepts_it(path, referee):
    expected = optimum(path)
    plan = blending.solve(blending.load(path), time_limit=90)
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(expected, rel=1e-4)
    profit, faults = refereed(referee, referee.networks.load(path), plan.flows)
    assert not faults and profit == pytest.approx(plan.objective)


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_papers_relaxations_do_not_cut_off_the_answer(path):
    network, expected = blending.load(path), optimum(path)
    for relaxation in "mccormick", "radix", "split" if network.periods else "row-column":
        bound = blending.bound(network, relaxation, time_limit=20)
        assert bound >= expected - 1e-4 * abs(expected), relaxation


@pytest.mark.parametrize(
    ("case", "change", "profit"),
    [
        ("grade-by-period", "supplies.pit.quality.Cu=[0.8,0.6,0.9]", 3 * 100 * 10),
        ("running-pile", "tanks.pile.closing_value=2", 3000 + 200 * 2),
        ("running-pile", "tanks.pile.running=Yes", 3000),
        ("running-pile", "tanks.pile.holding_cost=1", 3000 - 3 * 200),
    ],
)
def test_a_key_can_be_set_on_the_command_line(cli, case, change, profit):
    code, out, _ = cli("blend", "solve", FEATURES / f"{case}.toml", "--set", change, "--json")
    assert code == 0 and json.loads(out)["objective"] == pytest.approx(profit)


def test_a_closing_stock_that_is_out_of_reach_is_named(cli):
    change = "tanks.pile.min_closing=300"  # as much is drawn as fed, so 200 stay
    _, out, _ = cli("blend", "solve", FEATURES / "running-pile.toml", "--set", change)
    assert re.search(r"tanks.pile.min_closing +at least 300 +200", out)


def test_a_workbook_with_dates_is_the_same_network_in_every_format(tmp_path):
    network = blending.load(FEATURES / "terminal-dates.xlsx")
    assert str(network.label(1)) == "2027-01-04"
    for name in "plant.toml", "plant.json", "plant.xlsx":
        blending.save(network, tmp_path / name)
        assert blending.load(tmp_path / name) == network


def random_network(chance):
    def varying(*values):
        return chance.choice([chance.choice(values), [chance.choice(values) for _ in range(3)]])

    def supply(*grades):
        stock = chance.choice([{}, {}, {"arrivals": [8, 4, 8], "initial": 4, "closing_value": 1}])
        quality = {"q": varying(*grades), "density": chance.choice([0.7, 1.0])}
        return {"quality": quality, "cost": varying(1, 3, 6), **stock}

    tank = {
        "capacity": varying(8, 12, 16),
        "initial": 4,
        "quality": {"q": 2.5, "density": 0.8},
        "running": chance.random() < 0.5,
        "holding_cost": varying(0, 0.5),
        "closing_value": chance.choice([0, 4]),
        "min_closing": chance.choice([0, 4]),
    }
    feed = {"from": "low", "to": "T", "max_flow": varying(4, 8), "max_share": varying(0.5, 1, 1)}
    other = {"from": "high", "to": "T", "max_flow": 8, "fixed_cost": varying(0, 3)}
    draw = {"from": "T", "to": "P", "max_flow": 12, "min_flow": varying(0, 4)}
    laws = [{}, {"index": "x^1.25"}, {"index": "1/x"}, {"basis": "density"}]
    return {
        "format": 1,
        "periods": 3,
        "qualities": {"q": chance.choice(laws)},
        "supplies": {"low": supply(1, 2), "high": supply(3, 5)},
        "tanks": {"T": tank},
        "products": {"P": {"price": varying(5, 9), "max_quality": {"q": varying(2, 2.6, 3.5)}}},
        "arcs": [feed, other, draw],
    }


def climbed(referee, network, chance):
    """The best profit that random changes of a plan reach, by the referee alone."""
    keys = [(arc["from"], arc["to"], t) for arc in network["arcs"] for t in (1, 2, 3)]
    flows = dict.fromkeys(keys, 0.0)
    best = refereed(referee, network, flows)[0]
    for _ in range(500):
        trial = flows | {key: chance.choice([0, 0, 2, 4, 8, 12]) for key in chance.sample(keys, 3)}
        profit, faults = refereed(referee, network, trial)
        if not faults and profit >= best:
            flows, best = trial, profit
    return best


def test_no_plan_that_the_referee_accepts_beats_the_bound(referee, tmp_path):
    @draws(12)
    @given(st.integers(0, 10**9))
    def holds(seed):
        chance = random.Random(seed)
        network = random_network(chance)
        (tmp_path / "plant.json").write_text(json.dumps(network))
        plan = blending.solve(blending.load(tmp_path / "plant.json"), time_limit=20, gap=1e-3)
        profit, faults = refereed(referee, network, plan.flows)
        assert not faults and profit == pytest.approx(plan.objective, abs=1e-4), network
        assert plan.bound >= climbed(referee, network, chance) - 1e-4, network

    holds()


@draws(30)
@given(st.integers(0, 10**9), st.integers(1, 2))
def test_planning_again_after_the_first_periods_of_a_best_plan_loses_nothing(seed, frozen):
    network = from_document(random_network(random.Random(seed)))
    best = blending.solve(network, time_limit=20)
    history = {key: amount for key, amount in best.flows.items() if key[2] <= frozen}
    again = blending.solve(network, start=history, freeze=frozen, time_limit=20)
    assert blending.check(network, again).checked
    assert again.bound >= best.objective - 1e-4 * max(1, abs(best.objective))


@pytest.mark.parametrize(
    ("path", "value", "named"),
    [
        ("products.P.price", [5, 6], "products.P.price"),
        ("qualities.q", {"index": "(x - 2.4)^2"}, "qualities.q.index"),
        ("supplies.low.quality", {"q": 1, "density": 0}, "density"),
    ],
)
def test_a_bad_entry_is_named(path, value, named, tmp_path):
    network = entry = random_network(random.Random(0)) | {"qualities": {"q": {"basis": "density"}}}
    *parents, key = path.split(".")
    for parent in parents:
        entry = entry[parent]
    entry[key] = value
    (tmp_path / "plant.json").write_text(json.dumps(network))
    with pytest.raises(TfgdpError, match=re.escape(named)):
        blending.load(tmp_path / "plant.json")
