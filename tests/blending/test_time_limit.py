"""Every stage heeds the time limit. The tests count the work that is done, and not seconds."""

import pytest

from tests.blending.sample_networks import EXAMPLES, one_tank, with_rules
from tfgdp.blending import bound, solve
from tfgdp.blending.formulations.model import BlendModel
from tfgdp.blending.search import incumbent
from tfgdp.cli.blend import options as blend_options
from tfgdp.deadline import Deadline, OutOfTime
from tfgdp.report.plans.page import render
from tfgdp.solve.settings import Settings


@pytest.fixture(autouse=True)
def no_overtime(monkeypatch):
    monkeypatch.setattr(incumbent, "OVERTIME_SECONDS", 0)


@pytest.fixture
def variables(monkeypatch):
    """Those that a model is given. The time limit comes at the tenth."""
    made, searches = [], []
    start, add = incumbent.Search.__init__, BlendModel.variable

    def started(self, *arguments):
        start(self, *arguments)
        searches.append(self)

    def added(self, *arguments):
        made.append(add(self, *arguments))
        if len(made) == 10:
            searches[0].stop()
        return made[-1]

    monkeypatch.setattr(incumbent.Search, "__init__", started)
    monkeypatch.setattr(BlendModel, "variable", added)
    return made


@pytest.mark.parametrize("strategy", ["auto", "direct", "radix", "split", "decomposition"])
def test_building_a_model_stops(variables, strategy):
    plan = solve(one_tank(50), strategy=strategy)
    assert (len(variables), plan.bound) == (10, None)
    assert plan.status == ("feasible" if strategy == "auto" else "unknown")
    assert "The time limit came before" in plan.warnings[0]


def test_building_a_relaxation_stops(variables):
    assert (bound(one_tank(50), "mccormick"), len(variables)) == (float("inf"), 10)


def test_a_plan_whose_replay_is_cut_short_is_not_kept():
    network = with_rules(one_tank(), "var x in [1, 2]\nextra_cost = x")
    late = incumbent.Search(network, Settings(deadline=Deadline(0)))
    assert (late.offer({}), late.best) == (False, None)
    assert incumbent.Search(network, Settings()).offer({})


def test_a_late_report_keeps_its_tables():
    plan = solve(one_tank(20))
    late, whole = render(plan, "late", Deadline(0)), render(plan, "whole")
    assert ("<svg" in late, "<table" in late, "no time to draw" in late) == (False, True, True)
    assert ("<svg" in whole, "no time to draw" in whole) == (True, False)


@pytest.mark.parametrize("verb", ["solve", "bound"])
def test_reading_that_is_cut_short_gives_the_usual_keys(cli, monkeypatch, verb):
    words = "blend", verb, EXAMPLES / "networks/haverly1.toml", "--json", "--time-limit", "60"
    usual = cli(*words).json

    def too_slow(*_):
        raise OutOfTime

    monkeypatch.setattr(blend_options, "load", too_slow)
    ran = cli(*words)
    assert (ran.code, ran.json["status"], ran.json["bound"]) == (1, "unknown", None)
    assert ran.json.keys() == {*usual, "status"}
    assert "before the network and its data had been read" in ran.err
