"""The requests that Python answers are the ones that the TypeScript is compiled against."""

import runpy
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "scripts/generate_types.py"


def test_generated_typescript_is_current(monkeypatch):
    monkeypatch.setattr(sys, "argv", [str(SCRIPT), "--check"])
    script = runpy.run_path(str(SCRIPT))
    script["main"]()  # exits if a file is stale
    assert {path.stem for path in script["FOLDER"].iterdir()} <= script["FILES"].keys()
