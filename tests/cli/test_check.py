import subprocess
import sys

import pytest


@pytest.fixture
def check(cli, tmp_path):
    def run(text):
        (tmp_path / "a.rules").write_text(text, encoding="utf-8")
        return cli("check", tmp_path / "a.rules", "--json")

    return run


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("var x in [0, 9]\nif x > 3 then y = 1 else y = 2\nminimize y", []),
        ("var x in [0, 9]\ny = 0\nif x > 3 then y = 1\nelse if x > 5 then y = 2\nminimize y", [4]),
        ("var x in [0, 9]\ny = 0\nif x >= 0 then y = x\nminimize y", []),
        ("param spare = 1\nvar x in [0, 9]\nminimize x", [1]),
        ("var x in [0, 1]\ny = 0\nfor i in 0..3 do\nif x > i then y = y + 1\nend\nminimize y", []),
        ("var x in [0, 1]\nrequire x >= 2\nminimize x", [2]),
        ("var x\nif x > 1 then y = 1 else y = 2", [2]),
    ],
)
def test_warnings_name_their_lines(check, text, lines):
    ran = check(text)
    assert (ran.code, [warning["line"] for warning in ran.json["warnings"]]) == (0, lines)
    assert ran.err.count("warning:") == len(lines)


def test_a_missing_bound_is_an_error_in_a_file_that_is_to_be_solved(check):
    ran = check("var x\nif x > 1 then y = 1 else y = 2\nminimize y")
    assert (ran.code, ran.out) == (2, "")


def test_check_imports_nothing_heavy(examples):
    code = (
        "import sys; from tfgdp.cli import main; main(sys.argv[1:]);"
        "assert not {'pyomo', 'numpy', 'sympy'} & sys.modules.keys()"
    )
    command = [sys.executable, "-c", code, "check", examples / "gasoline-nox.rules"]
    assert subprocess.run(command, capture_output=True).returncode == 0


def test_a_sites_rules_are_pointed_to_their_own_command(cli, examples):
    ran = cli("check", examples / "site" / "settling.rules")
    assert (ran.code, "tfgdp blend check NETWORK --rules" in ran.err) == (2, True)
