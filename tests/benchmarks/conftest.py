import importlib
from pathlib import Path

import pytest


@pytest.fixture
def benchmark_script(monkeypatch):
    """Import a file of benchmarks/ as its scripts import each other."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module
