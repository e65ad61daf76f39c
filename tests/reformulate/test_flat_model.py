"""Reformulations of plain disjunctive models, with no Pyomo on the way in."""

import copy
import itertools
import random
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.drawing import draws
from tfgdp.compile import METHODS, reformulate
from tfgdp.errors import Place
from tfgdp.model.algebraic import AlgebraicModel
from tfgdp.model.disjunctive import Disjunction, DisjunctiveModel, Signed, Term, Variable
from tfgdp.model.expressions import Expression
from tfgdp.model.ranges import Interval
from tfgdp.model.sources import UNKNOWN, Source
from tfgdp.solve.settings import Settings
from tfgdp.solve.solvers import run


def continuous(model, name, lower, upper):
    return Expression.of(model.add(Variable("input", name, UNKNOWN, Interval(lower, upper))))


def binary(model):
    return Signed(model.add(Variable("indicator", "b", UNKNOWN, Interval(0.0, 1.0), True)))


def two_way(model, first, second, on=None, source=UNKNOWN):
    on = on or binary(model)
    terms = [
        Term("term", source, literal, [row._replace(source=source) for row in rows])
        for literal, rows in ((on, first), (~on, second))
    ]
    model.root.disjunctions.append(Disjunction("if", source, terms))
    return terms


def rows_of(flat):
    return [
        (row.expression.terms, row.relation, -row.expression.constant) for row in flat.root.rows
    ]


def optimum(flat):
    outcome = run(AlgebraicModel.of(flat), Settings(gap=1e-9))
    return outcome.objective if outcome.status == "optimal" else None


def test_off_or_at_least_is_two_rows():
    model = DisjunctiveModel()
    x = continuous(model, "x", 0.0, 10.0)
    two_way(model, [x >= 2], [x <= 0])
    model.root.rows.append(x <= 10)
    flat = reformulate(model, "true-false")
    assert rows_of(flat) == [({0: -1, 1: 2}, "<=", 0), ({0: 1, 1: -10}, "<=", 0)]
    assert len(flat.variables) == 2


def test_a_split_at_zero_has_the_signs_as_bounds():
    model = DisjunctiveModel()
    p, y = continuous(model, "p", -100.0, 100.0), continuous(model, "y", -200.0, 50.0)
    two_way(model, [p >= 0, y.equals(p / 2)], [p <= 0, y.equals(2 * p)])
    for term in model.root.disjunctions[0].terms:
        term.rows[1] = term.rows[1]._replace(defines=y.variable)
    flat = reformulate(model, "true-false")
    up, down = (flat.variables[number] for number in (3, 4))
    assert (up.bounds[:2], down.bounds[:2], up.copy_of) == ((0, 100), (-100, 0), p.variable)
    assert rows_of(flat) == [
        ({3: 1, 2: -100}, "<=", 0),
        ({4: -1, 2: 100}, "<=", 100),
        ({0: 1, 3: -1, 4: -1}, "==", 0),
        ({1: 1, 3: -0.5, 4: -2}, "==", 0),
    ]


@pytest.mark.parametrize("method", METHODS)
def test_each_pass_of_a_loop_keeps_its_own_variables_bounds_and_source(method):
    """Each x is at most 3 with y = x + 1, or at least 5 with y = 2·x − 9."""
    model, limits, outputs = DisjunctiveModel(), [10.0, 10.0, 6.0, 10.0], []
    for member, limit in enumerate(limits):
        x, y = continuous(model, f"x{member}", 0.0, limit), continuous(model, "y", -20.0, 20.0)
        source = Source(Place("loop", 7), (member,))
        two_way(model, [x <= 3, y.equals(x + 1)], [x >= 5, y.equals(2 * x - 9)], source=source)
        outputs.append(y)
    model.objective, model.sense = Expression.sum(outputs), "maximize"
    flat = reformulate(model, method)
    assert optimum(flat) == pytest.approx(11 + 11 + 4 + 11)
    for row in flat.root.rows:
        originals = (flat.variables[number].copy_of for number in row.expression.terms)
        numbers = [
            n if own is None else own
            for n, own in zip(row.expression.terms, originals, strict=True)
        ]
        assert {(number // 3,) for number in numbers} == {row.source.at}


def random_model(draw):
    """Binaries that are shared, negated, read by rows and tied by clauses."""
    model = DisjunctiveModel()
    binaries = [binary(model) for _ in range(3)]
    xs = [continuous(model, "x", draw.choice([-5.0, 0.0]), 5.0) for _ in range(3)]

    def literal():
        return draw.choice([*binaries, *(~each for each in binaries)])

    def row():
        chosen = draw.sample([*xs, *xs, literal().expression], draw.randint(1, 3))
        body = Expression.sum(draw.choice([-2, -1, 1, 3]) * each for each in chosen)
        return (
            body.equals(draw.randint(0, 2)) if draw.random() < 0.2 else body <= draw.randint(-2, 4)
        )

    for _ in range(3):
        first, second = ([row() for _ in range(draw.randint(0, 2))] for _ in "ab")
        for term in (*two_way(model, first, second, literal()), model.root):
            term.clauses += [(literal(), literal())] if draw.random() < 0.15 else []
    pulls = [*xs, *(each.expression for each in binaries)]
    model.objective = Expression.sum(draw.uniform(-1, 1) * each for each in pulls)
    return model


def enumerated_optimum(model):
    found = []
    for truths in itertools.product((False, True), repeat=3):
        holding = [
            t
            for t in model.root.walk()
            if not t.indicator or truths[t.indicator[0]] == t.indicator[1]
        ]
        clauses = (clause for term in holding for clause in term.clauses)
        if all(any(truths[number] == positive for number, positive in each) for each in clauses):
            case = DisjunctiveModel(copy.deepcopy(model.variables), objective=model.objective)
            case.root.rows = [row for term in holding for row in term.rows]
            for number, truth in enumerate(truths):
                case.variables[number].bounds = Interval(float(truth), float(truth))
            found.append(optimum(case))
    return min((each for each in found if each is not None), default=None)


@draws(15)
@given(st.integers(0, 10**6))
def test_shared_and_negated_indicators_give_the_enumerated_optimum(seed):
    model = random_model(random.Random(seed))
    before, expected = repr((model.variables, model.root)), enumerated_optimum(model)
    for method in METHODS:
        assert optimum(reformulate(model, method)) == pytest.approx(expected, abs=1e-5), method
    assert repr((model.variables, model.root)) == before


def test_solving_rules_by_true_false_loads_no_pyomo():
    rules = "var x in [0, 9]\nif x > 4 then\n y = log(x)\nelse\n y = x / 4\nend\nmaximize y"
    script = (
        "import sys, tfgdp\n"
        f"results = [tfgdp.solve(tfgdp.parse({rules!r}), m) for m in ('true-false', 'auto')]\n"
        "print(*(round(each.objective, 3) for each in results), 'pyomo' in sys.modules)"
    )
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ran.stdout.split() == ["2.197", "2.197", "False"], ran.stderr
