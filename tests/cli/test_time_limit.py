"""The time limit at each stage. A clock that jumps stands in for a stage that is slow."""

import time
from types import SimpleNamespace

import pytest

import tfgdp

RULES = """var x[1..20] in [0, 10]
for i in 1..20 do
    if x[i] > 3 then y[i] = 2*x[i] else y[i] = 9 - x[i]
end
maximize sum(y[i] for i in 1..20)
"""
# Without the limit, this is refused for its size after some seconds of unrolling.
ENDLESS = "param p = 1\nvar x in [0, 1]\nfor i in 1..999999 do\n    require x <= i + p\nend"


@pytest.fixture
def late_from(monkeypatch):
    """Make the clock of every deadline jump an hour when this function is called."""
    jumps = []
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + sum(jumps))
    monkeypatch.setattr("tfgdp.deadline.time", clock)

    def arrange(owner, name):
        original = getattr(owner, name)

        def late(*arguments, **options):
            jumps.append(3600)
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, late)

    return arrange


@pytest.fixture
def file(tmp_path):
    (tmp_path / "f.rules").write_text(RULES)
    return tmp_path / "f.rules"


@pytest.mark.parametrize("command", ["solve", "compare"])
def test_compiling_is_cut_short(cli, file, command):
    file.write_text(ENDLESS)
    ran = cli(command, file, "--time-limit", 0.1)
    assert ran.code == 1 and "unknown" in ran.out


def test_compiling_is_cut_short_in_python():
    result = tfgdp.solve(tfgdp.parse(ENDLESS), time_limit=0, top=2)
    assert (result.status, result.alternatives) == ("unknown", [])
    assert "being read and compiled" in result.warnings[0]


@pytest.mark.parametrize(
    "words", [["solve"], ["compare"], ["sweep", "--vary", "x[1]=1,2"]], ids=lambda words: words[0]
)
def test_reading_is_cut_short(cli, file, late_from, words):
    late_from(tfgdp.Rules, "__init__")
    ran = cli(*words, file, "--time-limit", 60, "--json")
    assert ran.code == 1 and ran.json
    assert "The time limit came while" in ran.out + ran.err


def test_a_small_file_shows_its_error_with_no_time_at_all(cli, file):
    file.write_text("minimize y")
    assert cli("solve", file, "--time-limit", 0).code == 2


def test_a_page_with_no_time_for_its_curves_still_has_the_answer(cli, file, late_from):
    from matplotlib.figure import Figure

    late_from(Figure, "savefig")
    page = file.with_suffix(".html")
    ran = cli("solve", file, "--time-limit", 60, "--json", "--report", page)
    assert (ran.code, ran.json["objective"]) == (0, pytest.approx(400))
    assert "no time to draw" in page.read_text() and "y[20]" in page.read_text()
