"""One entry in the table of functions is all that a new function of the language needs."""

import json
import math
import subprocess
import sys

import pytest

SCRIPT = """
import math, sys
from tfgdp.model import functions

def logit(x):
    return math.log(x / (1 - x))

functions.FUNCTIONS["logit"] = functions._increasing(
    logit,
    lambda x: 1 / (x * (1 - x)),
    domain=functions.Domain(0.0, 1.0, strict=True),
    spellings=("logit",),
    expansion=lambda x, basic: basic.log(x) - basic.log(1 - x),
)

from tfgdp.cli import main

for command in (
    "eval --set x=0.5 --json", "solve --json", "solve --method hull --json",
    "explain", "explain --latex", "compile -o model.nl", "compile -o model.py",
):
    name, *flags = command.split()
    assert main([name, "odds.rules", *flags]) == 0, command
"""
RULES = """
var x in [-1, 2]
if 0.1 <= x <= 0.8 then y = logit(x) else y = -5
maximize y
"""


def test_it_is_evaluated_solved_explained_and_exported(tmp_path):
    (tmp_path / "odds.rules").write_text(RULES)
    ran = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert ran.returncode == 0, ran.stderr
    rest, objectives = ran.stdout, []
    for _ in range(3):
        record, end = json.JSONDecoder().raw_decode(rest.lstrip())
        rest = rest.lstrip()[end:]
        objectives.append(record["objective"])
    assert objectives == pytest.approx([0, math.log(4), math.log(4)], abs=1e-4)
