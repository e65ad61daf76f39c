"""A false proof by SCIP does not become a network's `optimal` or `infeasible`."""

import pytest

from tests.blending.sample_networks import example
from tfgdp.blending import solve
from tfgdp.blending.formats.changes import with_values
from tfgdp.solve.solvers import Outcome, scip

HAVERLY = with_values(example("haverly1"), {"products.Y.min_total": 1})


@pytest.mark.parametrize("fault", ["shrinks the flows", "finds nothing"])
@pytest.mark.parametrize(
    ("network", "profit"),
    [
        (HAVERLY, 400),
        (example("kolodziej-small"), 6),
    ],
)
def test_a_false_proof_is_caught(monkeypatch, network, profit, fault):
    honest = scip.solve

    def faulty(problem, settings, request):
        is_polish = settings.node_limit is not None
        if "conflict/enable" in settings.options.get("scip", {}):
            return honest(problem, settings, request)
        if fault == "finds nothing" or is_polish:
            return Outcome("infeasible")
        flows = list(range(len(network.arcs)))
        shrunk = problem.with_bounds(flows, 0.0, (problem.upper[flows] / 10).tolist())
        return honest(shrunk, settings, request)

    monkeypatch.setattr(scip, "solve", faulty)
    plan = solve(network, strategy="direct")
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(profit, rel=2e-4))
