from types import SimpleNamespace

import pytest

from gravitree_viz.runtime import runner


@pytest.fixture
def solver_clock(monkeypatch):
    """Our solver's clock, stopped, so that on a slow machine only the run that should time out does."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(runner, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock
