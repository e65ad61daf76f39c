"""Values by `if`, functions with a body, includes, rounding, tables, catalogues and text."""

import pickle

import pytest

import tfgdp
from tfgdp.language.parsing.parser import parse_text, read_rules

LOG = "def f(a); require a <= 5; b = log(a); return b; end"
MONTHS = "set M = {Jan, Feb, Mar}; param p[M] = [1, 2, 4]"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y = if x > 3 then 1 else if x > 1 then 2 else 3", 2),
        ("y = if x > 3 then 1;     else if x > 1 then 2;     else 3", 2),
        ("y = 10 + if x < 0 then log(-x) else 1 + 2", 13),
        ("if x > 1 then y = if x > 3 then 1 else 2 else y = 3", 2),
        ("y = sum(if t > x then t else 0 for t in 1..4 if t != 4)", 3),
        ("y = 1; y += x; y -= 2*x - 1", 0),
        ("y = floor(-x/4) + 10*ceil(x/4)", 9),
        ("y = floor((x + 1)/10/0.1) + ceil((x + 0.1)/0.3)", 10),
        ("y = round(x + 0.5) - 10*round(-x - 0.5)", 33),
        ("y = round(x + 0.675, 2)", 2.68),
        ("y = round(625*x, -2)", 1300),
        ("y = mod(-x, 3) + 10*mod(x, -3)", -9),
        ("y = 1 + 4*x mod 3*10", 21),
        ("y = (x + 1)/10 mod 0.1", 0),
        ("y = mod(1e10 - x + 1, 1e4)", 9999),
        ("y = mod(x/4, 1e10)", 0.5),
        ("y = interp(x, [4, 1, 0], [0, 6, 0])", 4),
        (f"{MONTHS}; param q[M] = [10, 30, 0]; y = interp(x + 1, p, q)", 15),
        (f"{MONTHS}; y = p[first(M)] + p[last(M)]*size(M)", 13),
        (f"{MONTHS}; y = sum(p[m]*p[prev(m)] for m in M if m != first(M))", 10),
        (f"{MONTHS}; y = sum(p[next(m)] + p[m + 1] for m in M if m != Mar)", 12),
        (f"{MONTHS}; def up(k) = p[next(k)]; y = sum(up(m) for m in M if m == Jan)", 2),
        ("y = sum(t - prev(t) for t in {1, 5, 20} if t > 1)", 19),
        ("param q[1..2, 1..3] = [[1, 2, 3], [4, 5, 6]]; y = q[2, 1]", 4),
        ("def f(a); a += 1; x = a*a; return x; end; y = f(x) + f(f(0)) + x", 15),
        ("param c = 5; def f(a); c = a; return c; end; y = f(x) + c", 7),
        ("def f(a); for t in 1..3 do s[t] = a*t end; return s[3]; end; param c = f(2); y = c", 6),
        ("def big(a); b = 2*a; return b > 3; end; y = if big(x) then 1 else 0", 1),
        ('label = if x > 1 then "irritant" else "none"; y = label', "irritant"),
        ('def kind(a) = if a > 1 then "4" else "none"; y = kind(x); require kind(9) == "4"', "4"),
        ('y = "a"; if x > 1 then y = "b"; require y in {"b", "c"} and y != "a"', "b"),
        ('param kind[1..2] = ["a", "b"]; y = kind[floor(x)]', "b"),
        # The new words are names wherever a name can stand, and a `def` wins over a built-in.
        ("mod = 3; show = 7; return = show mod mod; include = 1; floor = 2; y = return", 1),
        ("def floor(a) = a + 1; def mod(a) = a; y = floor(x) + mod(7) mod 4", 6),
    ],
)
def test_value(run, text, expected):
    outcome = run(f"var x; {text}", x=2)
    assert (outcome["y"], outcome.feasible) == (expected, True)
    assert not any("#" in key for key in outcome)


@pytest.mark.parametrize(
    "use",
    [
        "y = if 0 < x <= 5 then f(x) else 0",
        "y = if x <= 0 or x > 5 then 0 else if f(x) > 1 then 1 else 2",
        "require x <= 0 or x > 5 or f(x) < 9",
        "if 0 < x <= 5 <= 9 + f(x) <= 20 then y = 1",
        "if x <= 0 or x > 5 then y = 0; else if f(x) > 1 then y = 1",
        "y = sum(f(x) for t in 1..2 if 0 < x <= 5)",
        "y = sum(1 for t in 1..2 if 0 < x <= 5 if f(x) > 0)",
        "def g(a) = f(a + 0); y = if 0 < x <= 5 then g(x) else 0",
    ],
)
def test_a_call_that_is_not_reached_restricts_nothing(run, use):
    assert all(run(f"var x; {LOG}; {use}", x=x).feasible for x in (-1, 3, 7))


def test_a_call_that_is_reached_restricts(run):
    text = f"var x; {LOG}; y = if x != 0 then f(x) else 0"
    assert [miss["text"] for miss in run(text, x=7).missed] == ["require a <= 5"]
    assert "log(-1)" in run(text, x=-1).undefined


def test_a_table_has_no_value_outside_it(run):
    assert "outside the table" in run("var x; y = interp(x, [0, 1], [0, 1])", x=1.001).undefined
    assert "no entry" in run("var n integer; param p[1..2] = 1; y = p[n]", n=3).undefined


def test_a_chosen_member_is_given_and_shown_by_name(run, refusal):
    text = f"{MONTHS}; var m in M; var d in {{15, 20}}; y = p[m]*d"
    assert dict(run(text, m="Feb", d=20)) == {"m": "Feb", "d": 20, "y": 40}
    assert "Did you mean `Feb`" in refusal(text, m="feb", d=20).message
    assert "not among its members" in refusal(text, m="Feb", d=17).message


def test_text_that_differs_only_by_case_gets_a_warning(run):
    with pytest.warns(UserWarning, match='Write "epoxy"'):
        assert run('set S = {epoxy}; y = sum(1 for s in S if s == "Epoxy")')["y"] == 0


def test_show_is_recorded_and_may_name_a_param():
    result = tfgdp.solve(
        tfgdp.parse("show y, p\nparam p = 2\nvar x in [1, 2]\ny = p*x\nminimize y")
    )
    assert (result._replay.shown, result.values) == (("y", "p"), {"x": 1, "y": 2, "p": 2})


@pytest.fixture
def files(tmp_path):
    def write(**texts):
        (tmp_path / "lib").mkdir(exist_ok=True)
        for name, text in texts.items():
            folder = tmp_path if name == "main" else tmp_path / "lib"
            (folder / f"{name}.rules").write_text(text.replace("; ", "\n"))
        return tmp_path / "main.rules"

    return write


def test_a_file_is_included_once_and_results_name_it(files):
    main = files(
        main='include "lib/laws.rules"; include "lib/base.rules"; var x; y = f(x)',
        laws='include "base.rules"; def f(a); if a > cap then require a < 0; return a; end',
        base="param cap = 3",
    )
    outcome = tfgdp.load(main).evaluate(x=4)
    laws = str(main.parent / "lib" / "laws.rules")
    assert [(r["file"], r["line"]) for r in outcome.missed + outcome.branches] == [(laws, 3)] * 2


@pytest.mark.parametrize(
    ("laws", "cause"),
    [
        ('y = 1; include "../main.rules"', "in a circle"),
        ("y = 1; z = unknown", "not defined"),
        ("y = 1; var x", "on line 1 of "),
    ],
)
def test_an_error_names_the_included_file(files, laws, cause):
    with pytest.raises(tfgdp.LocatedError, match=cause) as caught:
        tfgdp.load(files(main='var x; include "lib/laws.rules"', laws=laws))
    assert (caught.value.file[-10:], caught.value.line) == ("laws.rules", 2)


def test_the_limit_on_size_covers_includes(files):
    half = "#" * 3_000_000
    with pytest.raises(tfgdp.LocatedError, match="over the limit"):
        tfgdp.load(files(main='include "lib/a.rules"; include "lib/b.rules"', a=half, b=half))


def test_the_limit_on_size_covers_bodies():
    doubled = (f"def f{n + 1}(a)\ny = f{n}(a)\nreturn f{n}(y)\nend\n" for n in range(40))
    with pytest.raises(tfgdp.LocatedError, match="limit"):
        tfgdp.parse("def f0(a) = a\n" + "".join(doubled))


def test_the_text_takes_its_includes_to_another_process(files):
    main = files(main='include "lib/laws.rules"', laws="y = 1")
    syntax = parse_text(text := read_rules(main), str(main))
    (main.parent / "lib" / "laws.rules").unlink()
    assert parse_text(pickle.loads(pickle.dumps(text)), str(main)) == syntax


def test_a_def_named_next_is_not_taken_for_the_built_in_inside_prev(refusal):
    error = refusal("def next(a) = a; for t in {1, 2} do; if t > 1 then y[t] = prev(next(t)); end")
    assert "take the name of a loop" in str(error)


def test_a_warning_about_a_test_is_in_the_result():
    text = 'set S = {epoxy}\nvar x in [0, 1]\nmaximize x + sum(x for s in S if s == "Epoxy")'
    with pytest.warns(UserWarning, match="only in letter case"):
        result = tfgdp.solve(tfgdp.parse(text))
    assert ["only in letter case" in each for each in result.warnings] == [True]
