"""Input past a limit is refused, and large ordinary input is not."""

import subprocess
import sys

import pytest

from tfgdp.language.parsing import grammar
from tfgdp.language.unrolling import templates

DOUBLING = "; ".join(f"def f{n + 1}(a) = f{n}(a) + f{n}(a + 1)" for n in range(60))
TOO_MUCH = {
    "tower": "y = 9^9^9^9",
    "brackets": f"y = {'(' * 50_000}1{')' * 50_000}",
    "blocks": "if x > 1 then; " * 5_000 + "end; " * 5_000,
    "powers": f"y = {'x^' * 2_000}1",
    "signs": f"y = {'-' * 2_000}x",
    "negations": f"require {'not ' * 2_000}x > 1",
    "entries": "set T = 1..100000; var w[T, T]",
    "passes": "set T = 1..1000; y = sum(1 for a in T for b in T for c in T)",
    "range": "set T = 1..1e12",
    "calls": f"def f0(a) = a*a; {DOUBLING}; y = f60(x)",
    "bytes": "#" * 5_000_001,
}


@pytest.mark.parametrize("kind", TOO_MUCH)
def test_refused(refusal, kind):
    assert "limit" in str(refusal(f"var x; {TOO_MUCH[kind]}", x=1))


def test_unrolling_stops_at_its_limit(refusal, monkeypatch):
    monkeypatch.setattr(templates, "MAX_STEPS", 10_000)
    assert "limit" in str(refusal("set T = 1..100; y = sum(1 for a in T for b in T for c in T)"))


def test_the_deepest_nesting_runs(run):
    deep = f"{'abs(1 + 2*' * 99}x{')' * 99}"
    values = run("var x; y = 0; " + "if x >= 0 then; " * 100 + f"y = {deep}; " + "end; " * 100, x=0)
    assert values["y"] == pytest.approx(2.0**99 - 1)


def test_a_long_chain(run):
    chain = "".join(f"else if x <= {n} then y = {n}; " for n in range(1, 2001))
    assert run(f"var x; if x <= 0 then y = 0; {chain}else y = -1", x=1999.5)["y"] == 2000


def test_a_long_sum(run):
    assert run(f"var x; y = {' + '.join(['x'] * 50_000)}", x=2)["y"] == 100_000


def test_eval_imports_nothing_heavy(examples, tmp_path):
    (tmp_path / "data.csv").write_text("Resins,w\nepoxy,0.7\nacrylic,0\nfiller,0.3\n")
    words = ["eval", str(examples / "formulation.rules"), "--data", str(tmp_path / "data.csv")]
    script = f"import sys, tfgdp.cli; assert not tfgdp.cli.main({words}); print(*sys.modules)"
    ran = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"pyomo", "numpy", "pandas", "sympy", "openpyxl"} & set(ran.stdout.split())


def test_the_parser_is_cached_and_a_damaged_cache_is_made_anew(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    load = grammar.load_tables.__wrapped__
    load()
    (cached,) = (tmp_path / "tfgdp").iterdir()
    made = cached.stat().st_ino, cached.stat().st_mtime_ns
    load()
    assert (cached.stat().st_ino, cached.stat().st_mtime_ns) == made
    cached.write_bytes(cached.read_bytes()[:100])
    load()
    assert cached.stat().st_size > 100


def test_the_cached_tables_are_those_that_were_made(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    made = grammar.load_tables.__wrapped__()
    monkeypatch.setitem(sys.modules, "lark", None)  # so that importing it fails
    assert grammar.load_tables.__wrapped__() == made
