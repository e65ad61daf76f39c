import gc
import json
import signal
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from tests.drawing import THOROUGH
from tfgdp.cli import main
from tfgdp.errors import TfgdpError
from tfgdp.solve.solvers import check_solver

settings.register_profile(
    "thorough",
    max_examples=THOROUGH,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.register_profile("quick", settings.get_profile("thorough"), max_examples=THOROUGH // 10)
settings.load_profile("quick")  # unless --hypothesis-profile names another


def pytest_configure(config):
    # A background job starts with SIGINT ignored, and the tests of Ctrl-C need to hear it.
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    # Tests differ a thousandfold in length, so with -n a worker that is done takes over others'.
    if config.getoption("dist", None) == "load":
        config.option.dist = "worksteal"


def pytest_collection_finish():
    """Collect garbage less often. Each full collection visits every module and every test."""
    gc.set_threshold(100_000)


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
