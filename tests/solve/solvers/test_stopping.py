"""A search that would take hours stops when it is told to, with the best point so far."""

import _thread
import math
import os
import signal
import sys
import threading

import numpy as np
import psutil
import pytest

from tfgdp.model.algebraic import AlgebraicModel, Rows
from tfgdp.solve.settings import Deadline, Settings
from tfgdp.solve.solvers import run


def market_split(height=6, width=50):
    """The family of Cornuéjols and Dawande: points are easy to find, and a proof is very hard."""
    matrix = np.random.default_rng(1).integers(0, 100, (height, width))
    rows = [
        ({**dict(enumerate(row)), width + 2 * i: 1, width + 2 * i + 1: -1}, half, half)
        for i, (row, half) in enumerate(zip(matrix, matrix.sum(axis=1) // 2, strict=True))
    ]
    is_slack = np.arange(width + 2 * height) >= width
    upper = np.where(is_slack, math.inf, 1.0)
    return AlgebraicModel(np.zeros(len(upper)), upper, ~is_slack, is_slack * 1.0, Rows.of(rows))


def assert_stopped_with_a_point(outcome):
    assert outcome.status == "feasible"
    assert market_split().violation(outcome.point) < 1e-6
    assert outcome.objective == pytest.approx(market_split().objective_at(outcome.point))


@pytest.mark.parametrize("solver", ["glpk", "cbc", "cplex", "gurobi", "xpress"])
def test_the_point_is_kept_at_the_time_limit(solver):
    outcome = run(market_split(), Settings(solver, Deadline(1.5), threads=1))
    assert_stopped_with_a_point(outcome)


@pytest.mark.parametrize("solver", ["bonmin"])
def test_a_program_that_overruns_its_own_limit_is_ended(solver):
    settings = Settings(solver, Deadline(0.5), options={solver: {"bonmin.time_limit": 3600}})
    assert run(market_split(), settings).status in ("feasible", "unknown")
    assert not [child for child in psutil.Process().children() if child.name() == solver]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT for one process")
@pytest.mark.parametrize("solver", ["cbc", "xpress"])
def test_a_real_sigint_keeps_the_point(solver):
    """CBC tells of no point while it runs, and Xpress takes the signal's handler over."""
    whole, timer = Deadline(60), threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT])
    timer.start()
    try:
        assert_stopped_with_a_point(run(market_split(), Settings(solver, whole, threads=1)))
    finally:
        timer.cancel()
    assert whole.interrupted


@pytest.mark.parametrize("solver", ["glpk", "cbc", "cplex", "gurobi", "xpress"])
def test_the_gap_reaches_the_solver(solver):
    """The bound stays at 1e4 for hours, and any point is within half of that."""
    deadline, problem = Deadline(60), market_split().with_columns(1e4, 1e4, cost=1.0)
    outcome = run(problem, Settings(solver, deadline, gap=0.5))
    assert outcome.status == "optimal" and not deadline.expired
    assert outcome.bound <= 1e4 + 20


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_another_thread_runs_meanwhile_and_stops_the_solver(solver):
    deadline = Deadline(600)
    timer = threading.Timer(0.2, deadline.stop)
    outcome = run(
        market_split(),
        Settings(solver, deadline),
        on_solution=lambda point: timer.ident or timer.start(),
    )
    assert_stopped_with_a_point(outcome)
    assert outcome.nodes or outcome.bound is not None
    assert not deadline.interrupted


@pytest.mark.parametrize("solver", ["highs", "scip", "glpk", "cplex", "gurobi", "xpress"])
def test_ctrl_c_ends_the_whole_work_and_keeps_the_point(solver, capfd):
    whole = Deadline(600)
    outcome = run(
        market_split(),
        Settings(solver, whole.within(300)),
        on_solution=lambda point: whole.interrupted or _thread.interrupt_main(),
    )
    assert_stopped_with_a_point(outcome)
    assert whole.interrupted and whole.expired
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_a_node_limit_is_no_proof(solver):
    assert_stopped_with_a_point(run(market_split(), Settings(solver, node_limit=1)))
