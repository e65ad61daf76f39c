import math

import numpy as np
import pytest

import tfgdp
from tfgdp.errors import TfgdpError
from tfgdp.solve.settings import Deadline, Settings, relative_gap


def test_a_step_ends_with_the_whole_but_not_the_other_way():
    whole = Deadline()
    first, second = whole.within(), whole.within(1000)
    first.stop()
    assert (first.expired, second.expired, whole.remaining) == (True, False, math.inf)
    whole.stop()
    assert second.expired and not second.interrupted


@pytest.mark.parametrize("bad", [{"gap": -1}, {"gap": math.nan}, {"threads": 0}, {"solver": " "}])
def test_senseless_settings_are_refused(bad):
    with pytest.raises(TfgdpError, match="must be"):
        Settings(**bad)


def test_the_gap_is_absolute_below_one():
    assert [relative_gap(0.25, 0.5), relative_gap(-8, -10), relative_gap(None, 1)] == [
        0.25,
        0.2,
        None,
    ]


@pytest.mark.parametrize("solver", ["highs", "scip", "glpk"])
def test_numpys_numbers_serve_as_limits(solver):
    rules = tfgdp.parse("var x, y in [0, 5] integer\nrequire x + y <= 7.5\nmaximize x + y")
    limits = {"gap": np.float64(0.01), "time_limit": np.float32(30), "threads": np.int64(1)}
    assert tfgdp.solve(rules, solver=solver, **limits).objective == 7
