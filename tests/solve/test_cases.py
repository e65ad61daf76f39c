"""Hard rule files. Line 1 of each works out by hand the answer that line 2 states."""

from pathlib import Path

import pytest

import tfgdp

CASES = sorted((Path(__file__).parent / "cases").glob("*.rules"))


@pytest.mark.parametrize("method", ["true-false", "bigm", "hull"])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_case(path, method):
    expected = path.read_text(encoding="utf-8").splitlines()[1].removeprefix("# expect: ")
    result = tfgdp.solve(tfgdp.load(path), method=method, time_limit=60)
    if expected in ("infeasible", "unbounded"):
        assert result.status == expected
    else:
        assert result.status == "optimal"
        assert result.objective == pytest.approx(float(expected), rel=1.1e-4, abs=1.1e-4)
