import pytest


@pytest.fixture
def without_conflict_search(monkeypatch):
    """For a test that asks only whether a network has a plan, and not why it has none."""
    monkeypatch.setattr("tfgdp.blending.diagnosis.conflict.explanation.MAX_SECONDS", 0.0)
