"""A network goes to a solver without Pyomo, and each column and row knows where it came from."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.blending.sample_networks import example, one_tank, with_rules
from tfgdp.blending.formulations import build
from tfgdp.blending.options import SCHEDULE_FORMULATIONS, STEADY_FORMULATIONS, Options
from tfgdp.blending.relaxations.radix import discretized


@pytest.mark.parametrize(
    ("name", "formulation"),
    [
        *(("kolodziej-029", formulation) for formulation in SCHEDULE_FORMULATIONS),
        *(("haverly1", formulation) for formulation in STEADY_FORMULATIONS),
    ],
)
def test_every_column_and_row_names_an_entry_and_a_period(name, formulation):
    network = example(name)
    blend = build(network, Options(formulation=formulation))
    for problem in blend.exact(), discretized(blend, 2, 2, restrict=False):
        _, columns, rows = problem.sources
        assert (len(columns), len(rows)) == (problem.width, problem.rows.height)
        for source in *columns, *rows:
            table, *keys = source.entry
            assert (
                tuple(keys[:2]) in network.arc
                if table == "arcs"
                else keys[0] in getattr(network, table)
            )
            assert (source.period is None) == keys[-1].endswith("_total")
        for (a, b, t), flow in blend.flow.items():
            assert (columns[flow.index].entry, columns[flow.index].period) == (("arcs", a, b), t)


def test_a_site_rules_binary_belongs_to_the_period_that_it_reads():
    rules = 'for t in 2..4 do\nif flow["B", "P", t] > 3 then extra_cost = extra_cost + 1\nend'
    blend = build(with_rules(one_tank(periods=4), rules), Options())
    sources = [binary.record.source for binary in blend.rules.binaries]
    assert {source.period for source in sources if source.place.file == "site.rules"} == {2, 3, 4}


@pytest.mark.parametrize("name", ["haverly1", "kolodziej-small"])
def test_solving_a_network_loads_no_pyomo(name):
    script = f"""
import sys
from tests.blending.sample_networks import example
from tfgdp.blending import solve
assert solve(example({name!r})).status == "optimal"
assert "pyomo" not in sys.modules
"""
    root = Path(__file__).parents[3]
    subprocess.run([sys.executable, "-c", script], check=True, cwd=root)
