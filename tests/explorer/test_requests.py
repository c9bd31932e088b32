"""The requests that Python answers are the ones that the TypeScript is compiled against."""

import runpy
import sys
from pathlib import Path

import pytest

from gravitree_viz.explorer.rows import RowData

SCRIPT = Path(__file__).parents[2] / "scripts/generate_types.py"


def test_generated_typescript_is_current_until_a_reply_changes(monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(SCRIPT), "--check"])
    check = runpy.run_path(str(SCRIPT))["main"]
    check()
    monkeypatch.setitem(RowData.__annotations__, "label", int)
    with pytest.raises(SystemExit, match=r"explorer\.ts is stale"):
        check()
