"""Quadratic forms are put together as the rules wrote them. This needs no CPLEX."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tfgdp
from tests.drawing import draws
from tfgdp.compile import compile
from tfgdp.solve.rules_task import RulesTask
from tfgdp.solve.solvers.quadratic_forms import QuadraticForms


@draws(20)
@given(st.integers(1, 4), st.integers(-6, 6).filter(bool), st.integers(1, 4), st.booleans())
def test_a_form_keeps_its_values_and_is_convex_by_its_discriminant(a, b, c, maximize):
    form = f"{a}*(x - 1)^2 + {b}*(x - 1)*(y + 2) + {c}*y^2"
    objective = f"maximize 7 - ({form})" if maximize else f"minimize 7 + {form}"
    rules = tfgdp.parse(f"var x, y in [-5, 5]\n{objective}")
    original = RulesTask(compile(rules._program, "true-false")).task.problem
    forms = QuadraticForms(original)
    assert (forms.nonconvex_row() is None) == (b * b <= 4 * a * c)
    point = np.zeros(original.width)
    point[:2] = 3, -1
    expected = 7 + (4 * a + 2 * b + c) * (-1 if maximize else 1)
    assert forms.problem.objective_at(point) == pytest.approx(expected)
    assert original.objective_at(forms.completed(point)) == pytest.approx(expected)
