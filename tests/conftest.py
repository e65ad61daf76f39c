import json
import signal
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from tfgdp.cli import main
from tfgdp.errors import TfgdpError
from tfgdp.solve.solvers import check_solver

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure():
    """A background job starts with SIGINT ignored, and the tests of Ctrl-C need to hear it."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@cache
def is_installed(solver):
    try:
        check_solver(solver)
    except TfgdpError:
        return False
    return True


def pytest_runtest_setup(item):
    """Skip a test whose mark `needs`, or whose parameter `solver`, names a missing solver."""
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    for solver in [parameters.get("solver"), *(m.args[0] for m in item.iter_markers("needs"))]:
        if not is_installed(solver):
            pytest.skip(f"{solver} is not installed")


@pytest.fixture(scope="session")
def included_solvers():
    """GLPK has no wheel for Windows."""
    return [solver for solver in ("highs", "scip", "glpk") if is_installed(solver)]


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise ValueError(f"{constant} is not strict JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(capfd):
    """Run `tfgdp` in this process. What a solver prints from C is captured too."""

    def run(*words):
        capfd.readouterr()
        code = main([str(word) for word in words])
        return Ran(code, *capfd.readouterr())

    return run


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parent.parent / "examples"
