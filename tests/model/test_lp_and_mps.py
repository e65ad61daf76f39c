"""HiGHS and SCIP read back the very numbers that were written."""

import math
from dataclasses import replace

import highspy
import numpy as np
import pyscipopt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp.model.algebraic import AlgebraicModel, Products, Rows
from tfgdp.model.lp_and_mps import lp_text, mps_text

WRITERS = {".lp": lp_text, ".mps": mps_text}
NUMBERS = st.sampled_from([1.0, -1.0, 1 / 3, -2.5e-6, 7e11, 0.1 + 0.2, 100.0])
RANGES = [(0, 1), (-math.inf, math.inf), (-math.inf, -3), (-math.inf, 4), (0, math.inf), (2, 2)]


@st.composite
def models(draw):
    columns = draw(st.lists(st.tuples(st.sampled_from(RANGES), st.booleans()), min_size=1))
    entries = st.dictionaries(st.integers(0, len(columns) - 1), NUMBERS, min_size=1)
    sides = NUMBERS.flatmap(
        lambda c: st.sampled_from([(c, c), (-math.inf, c), (c, math.inf), (0.0, 0.0)])
    )
    rows = [(own, *ends) for own, ends in draw(st.lists(st.tuples(entries, sides), max_size=4))]
    rows += [({0: 5.0}, -math.inf, math.inf), (dict.fromkeys(range(len(columns)), 1.0), 3.0, 3.0)]
    lower, upper = np.array([bounds for bounds, _ in columns], float).T
    cost = np.array([draw(st.just(0.0) | NUMBERS) for _ in columns])
    integer = np.array([is_integer for _, is_integer in columns])
    return AlgebraicModel(lower, upper, integer, cost, Rows.of(rows), maximize=draw(st.booleans()))


def written(model, suffix, folder):
    columns, rows = [f"x{n}" for n in range(model.width)], [f"r{n}" for n in range(9)]
    (path := folder / f"model{suffix}").write_text(WRITERS[suffix](model, columns, rows))
    return str(path)


@pytest.mark.parametrize("suffix", WRITERS)
@draws(40)
@given(model=models())
def test_highs_reads_back_the_same_arrays(tmp_path_factory, suffix, model):
    highs = highspy.Highs()
    highs.silent()
    path = written(model, suffix, tmp_path_factory.getbasetemp())
    assert highs.readModel(path) == highspy.HighsStatus.kOk
    read = highs.getLp()
    columns = [int(name[1:]) for name in read.col_names_]
    rows = [int(name[1:]) for name in read.row_names_]
    assert sorted(columns) == list(range(model.width))
    assert rows == [row for row in range(model.rows.height) if row != model.rows.height - 2]
    assert (read.sense_ == highspy.ObjSense.kMaximize) == model.maximize
    assert list(read.col_cost_) == model.cost[columns].tolist()
    assert list(read.col_lower_) == model.lower[columns].tolist()
    assert list(read.col_upper_) == model.upper[columns].tolist()
    assert list(read.row_lower_) == model.rows.lower[rows].tolist()
    assert list(read.row_upper_) == model.rows.upper[rows].tolist()
    integers = {columns[n] for n, kind in enumerate(read.integrality_) if kind.name == "kInteger"}
    assert integers == set(np.flatnonzero(model.integer))
    matrix, entries = read.a_matrix_, model.rows.entries()
    owners = np.repeat(columns, np.diff(matrix.start_)).tolist()
    found = zip((rows[n] for n in matrix.index_), owners, matrix.value_, strict=True)
    assert set(found) == {(row, column, c) for row in rows for column, c in entries[row]}


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_product_and_a_square_keep_their_weights(tmp_path, suffix):
    """With y at 2, the row 3*x*y + 2*x^2 <= 20 holds up to x = 2."""
    rows = Rows.of([({}, -math.inf, 20.0)])
    model = AlgebraicModel(
        np.array([0.0, 2]), np.array([9.0, 2]), np.zeros(2, bool), np.array([-1.0, 0]), rows
    )
    model = replace(model, products=Products.of([(0, 0, 1, 3.0), (0, 0, 0, 2.0)]))
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(written(model, suffix, tmp_path))
    scip.optimize()
    assert scip.getObjVal() == pytest.approx(-2, abs=1e-4)
