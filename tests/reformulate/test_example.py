import runpy

import numpy as np
import pyomo.environ as pyo
import pytest


def test_the_plain_script_finds_the_cheapest_heating(examples):
    """Against a scan of the one free temperature, with both units built."""
    warmed = np.linspace(301, 399, 9801)
    heat = 10 * (warmed - 300)
    hot_end, cold_end = 410 - warmed, 110 - heat / 12
    area = heat / (0.5 * (hot_end * cold_end * (hot_end + cold_end) / 2) ** (1 / 3))
    cost = 6000 + 2500 * area**0.6 + 4000 + 800 * (400 - warmed)
    model = runpy.run_path(str(examples / "plain_pyomo.py"))["m"]
    assert pyo.value(model.yearly_cost) == pytest.approx(cost.min(), rel=1e-5)
