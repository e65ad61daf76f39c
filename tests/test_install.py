"""The package works once installed, from another folder, with nothing on PATH."""

import json
import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PROJECT = ["pyproject.toml", "README.md", "grammar", "tfgdp"]


def call(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, **options).stdout


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The working tree, as a repository of its own."""
    copy = tmp_path_factory.mktemp("project")
    for name in PROJECT:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, copy)
    return copy


def wheel_of(project):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", project / "dist", project)
    return next((project / "dist").glob("*.whl"))


def git_url_of(project):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    author = ["-c", "user.name=tfgdp", "-c", "user.email=tfgdp@example.invalid"]
    for words in (["init"], ["add", *PROJECT], [*author, "commit", "-m", "Install"]):
        call("git", *words, cwd=project)
    return f"git+{project.as_uri()}"


@pytest.mark.parametrize("source_of", [wheel_of, git_url_of])
def test_the_installed_package_solves_on_each_solver(
    source_of, project, tmp_path, included_solvers
):
    target = tmp_path / "installed"
    install = ["install", "--no-deps", "--no-build-isolation", "--no-index", "--no-compile"]
    call(sys.executable, "-m", "pip", *install, "--target", target, source_of(project))
    shutil.copy(ROOT / "examples" / "formulation.rules", tmp_path)
    # The dependencies are this environment's, and the installed copy comes before them.
    paths = os.pathsep.join([str(target), *site.getsitepackages()])
    options = {"cwd": tmp_path, "env": {"PATH": "", "PYTHONPATH": paths, "HOME": str(tmp_path)}}
    where = call(sys.executable, "-c", "import tfgdp; print(tfgdp.__file__)", **options)
    assert where.decode().startswith(str(target))
    for solver in included_solvers:
        command = [target / "bin" / "tfgdp", "solve", "formulation.rules", "--solver", solver]
        answer = json.loads(call(*command, "--json", **options))
        assert (answer["solver"], answer["objective"]) == (solver, pytest.approx(7.56))
