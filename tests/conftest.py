"""Property-based tests are seeded and quick."""

import pytest
from hypothesis import settings

from edge_ocr.files import budget

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_budget(monkeypatch):
    """A service or an office writer takes from the process's budget, for one test only."""
    monkeypatch.setattr(budget, "PROCESS_BYTES", budget.PROCESS_BYTES)
