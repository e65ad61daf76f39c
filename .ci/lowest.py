"""Print each dependency in pyproject.toml, pinned to the lowest version that it allows."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for dependency in project["dependencies"]:
    if ">=" not in dependency:
        raise SystemExit(f"pyproject.toml gives no lowest version of {dependency}.")
    print(dependency.replace(">=", "=="))
