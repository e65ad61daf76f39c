"""Formulation problems as a newcomer types them. Each file states its data and its answer."""

import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "formulations"


def stated(path, what):
    found = re.search(rf"^# {what}: (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return found[1].split() if found else []


def solve(cli, path, *flags):
    return cli("solve", path, *(f"--data={FOLDER / name}" for name in stated(path, "data")), *flags)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.rules")), ids=lambda path: path.stem)
def test_the_stated_answer(cli, path):
    (expected,), result = stated(path, "expect"), solve(cli, path, "--json", "--worth").json
    if expected == "infeasible":
        assert result["status"] == "infeasible"
    else:
        assert (result["status"], result.get("warnings")) == ("optimal", None)
        assert result["objective"] == pytest.approx(float(expected), rel=1.1e-4)


def test_a_conflict_names_its_nutrients_with_their_numbers(cli):
    path = FOLDER / "conflict-names-no-member.rules"
    conflict = solve(cli, path, "--json").json["conflict"]
    assert [each["members"] for each in conflict] == [[["protein"]], [["fibre"]]]
    printed = solve(cli, path).out
    assert re.search(r"level\[protein\] >= lo\[protein\] +[\d.]+ >= 40 ", printed)
    assert re.search(r"level\[fibre\] <= hi\[fibre\] +[\d.]+ <= 5 ", printed)
    assert "calcium" not in printed
