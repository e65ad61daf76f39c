"""The shape and the size of what rules are lowered to."""

import pytest

import tfgdp
from tfgdp.lowering import lower


def tree_of(text, names=()):
    return lower(tfgdp.parse(text)._program, names=names)


def disjunctions(tree):
    return [each for term in tree.root.walk() for each in term.disjunctions]


def size(tree):
    terms = list(tree.root.walk())
    rows = sum(len(row.expression.terms) for term in terms for row in term.rows)
    return rows + sum(len(clause) for term in terms for clause in term.clauses)


@pytest.mark.parametrize(
    ("lines", "count"),
    [
        ("minimize abs(x - 3) + max(x, y)", 0),
        ("maximize min(x, y) - 2*abs(y - 1)", 0),
        ("require abs(x - y) <= 1", 0),
        ("maximize abs(x - 3)", 1),
        ("require abs(x - y) >= 1", 1),
        ("if 2 > 1 then z = x else z = y\nminimize z", 0),
        ("if x > 1 and y > 2 then z = 1 else z = 0\nif y > 2 or x <= 1 then z = z + 1", 4),
    ],
)
def test_a_disjunction_is_made_only_where_one_is_needed(lines, count):
    assert len(disjunctions(tree_of(f"var x, y in [0, 9]\n{lines}"))) == count


def test_a_chain_stays_flat_and_an_inner_if_stays_inside():
    tree = tree_of("""
var x, y in [0, 9]
if x < 1 then
    if y < 4 then z = 1 else z = 2
else if x < 2 then
    z = 3
else if x < 3 then
    z = 4
else
    z = 5
end
minimize z""")
    (outer,) = tree.root.disjunctions
    assert [len(term.disjunctions) for term in outer.terms] == [1, 0, 0, 0]


def test_bounds_follow_the_test_that_guards_each_branch():
    text = "var x in [-4, 10]\nif x >= 2 then y = 1/x else y = x/8"
    assert tree_of(text, ["y"]).ranges["y"][:2] == (-0.5, 0.5)


def test_a_later_requirement_bounds_an_earlier_branch():
    text = "var x\nif x > 1 then y = 2*x else y = 0\nrequire -3 <= x <= 7"
    assert tree_of(text, ["y"]).ranges["y"][:2] == (0, 14)


@pytest.mark.needs("glpk")
def test_a_product_with_a_binary_is_linear():
    text = "var x in [-2, 5]\nvar on binary\nrequire x + 4*on <= 7\nmaximize x*on - x/2"
    assert tfgdp.solve(tfgdp.parse(text), solver="glpk").objective == 1.5


@pytest.mark.parametrize(
    "line",
    [
        "if x[{i}] > 3 then t = t + x[{i}]",
        "if t > 3 then t = t - x[{i}] else t = t + 1",
        "else if x[{i}] > 3 then t = {i}",
    ],
)
def test_size_grows_in_step_with_the_text(line):
    def size_of(count):
        head = f"var x[0..{count}] in [0, 9]\nt = 0\nif x[0] > 1 then t = x[0]\n"
        lines = "\n".join(line.format(i=i) for i in range(1, count + 1))
        return size(tree_of(f"{head}{lines}\nmaximize t"))

    assert size_of(400) <= 4.5 * size_of(100)
