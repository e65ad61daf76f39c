"""SCIP has been seen to cut off optima, so its proofs are tried a second way."""

import pytest

import tfgdp
from tfgdp.solve.solvers import Outcome, scip

RULES = "var x in [0, 4]\nif x >= 2 then y = x^2 else y = x\nmaximize y"


@pytest.mark.parametrize("fault", ["loses the best x", "finds nothing"])
def test_a_false_proof_is_caught(monkeypatch, fault):
    honest, faults = scip.solve, []

    def faulty(problem, settings, request):
        if "conflict/enable" in settings.options["scip"]:
            return honest(problem, settings, request)
        faults.append(fault)
        if fault == "finds nothing":
            return Outcome("infeasible")
        return honest(problem.with_bounds([0], 0, 1), settings, request)

    monkeypatch.setattr(scip, "solve", faulty)
    result = tfgdp.solve(tfgdp.parse(RULES))
    assert faults
    assert (result.status, result.objective) == ("optimal", 16)
