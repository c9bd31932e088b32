"""The notebooks run offline, and their stored outputs are what the code gives."""

import re
from importlib.metadata import version
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from offline import OFFLINE

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
SHAPE_THE_OUTPUTS = ("altair", "ipython", "numpy", "pandas", "scikit-learn", "scipy")
BARE_WIDGET = {"application/vnd.jupyter.widget-view+json", "text/plain"}


def versions_are_locked():
    pins = (ROOT / "requirements/lock.txt").read_text(encoding="utf-8").split()
    return all(f"{name}=={version(name)}" in pins for name in SHAPE_THE_OUTPUTS)


def texts(cell):
    """What a cell prints or returns as text. Standard error and a bare widget are not stored."""
    shown = [
        output
        for output in cell.outputs
        if output.get("name") != "stderr" and set(output.get("data", ())) != BARE_WIDGET
    ]
    printed = "".join(output.get("text", "") for output in shown)
    return printed, [output.data["text/plain"] for output in shown if output.output_type == "execute_result"]


@pytest.mark.slow
@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.name)
def test_notebook_runs_and_gives_the_outputs_that_it_shows(path, tmp_path):
    stored, fresh = nbformat.read(path, 4), nbformat.read(path, 4)
    assert path.stat().st_size < 400_000
    assert "widgets" not in stored.metadata
    fresh.cells.insert(0, nbformat.v4.new_code_cell(OFFLINE))
    # The code in an exercise's hidden answer is run last.
    prose = "\n".join(cell.source for cell in stored.cells if cell.cell_type == "markdown")
    fresh.cells += map(nbformat.v4.new_code_cell, re.findall(r"```python\n(.*?)```", prose, re.DOTALL))
    NotebookClient(fresh, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    # Another release of a library may rightly print or round another way. There it is enough to have run.
    if versions_are_locked():
        for old, new in zip(stored.cells, fresh.cells[1 : 1 + len(stored.cells)], strict=True):
            if old.cell_type == "code" and "varies" not in old.metadata.get("tags", []):
                assert texts(new) == texts(old), (
                    f"Run `make notebooks`, and check the prose near:\n{old.source}"
                )
