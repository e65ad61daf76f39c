"""No command loses a file of the user's, or a result."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

RULES = 'include "laws.json"\ninclude "laws.py"\ninclude "laws.csv"\nvar x in [0, 3]\nmaximize x'


@pytest.fixture
def files(tmp_path, monkeypatch):
    texts = {"a.rules": RULES, "b.lp": "var x in [0, 3]\nmaximize x"}
    texts |= {f"laws.{suffix}": f"param of_{suffix} = 1" for suffix in ("json", "py", "csv")}
    for name, text in texts.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return texts


@pytest.mark.parametrize(
    "command",
    [
        "solve a.rules -o laws.json",
        "solve a.rules --report ./laws.py",
        "compile a.rules -o laws.py",
        "compile b.lp -o b.lp",
        "sweep a.rules --vary x=1 -o laws.csv",
    ],
)
def test_an_input_is_not_overwritten(cli, files, command):
    ran = cli(*command.split())
    assert ran.code == 2 and "would overwrite an input" in ran.err
    assert {name: Path(name).read_text() for name in files} == files


def test_what_a_sites_rules_include_is_not_overwritten(cli, files, examples):
    Path("site.rules").write_text('include "laws.json"')
    network = examples / "networks/haverly1.toml"
    ran = cli("blend", "solve", network, "--rules", "site.rules", "-o", "laws.json")
    assert ran.code == 2 and "would overwrite an input" in ran.err


def test_two_outputs_do_not_share_a_file(cli, files):
    ran = cli("solve", "a.rules", "-o", "r.json", "--report", "./r.json")
    assert ran.code == 2 and "named for two outputs" in ran.err


def printing_to(target, *words):
    command = [sys.executable, "-u", "-m", "tfgdp", *words]
    return subprocess.run(command, stdout=target, stderr=subprocess.PIPE, text=True, check=False)


def test_a_closed_pipe_does_not_lose_the_result(files):
    reader, writer = os.pipe()
    os.close(reader)
    ran = printing_to(writer, "solve", "a.rules", "-o", "r.json")
    os.close(writer)
    assert ran.stderr == "" and '"objective": 3.0' in Path("r.json").read_text()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_is_an_error_with_no_traceback(files):
    with Path("/dev/full").open("w") as full:
        ran = printing_to(full, "check", "a.rules")
    assert ran.returncode == 2 and ran.stderr.endswith("No space left on device.\n")
    assert "Traceback" not in ran.stderr
