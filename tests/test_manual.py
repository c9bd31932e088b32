"""The manual's examples and the notebooks run, offline, and its links lead somewhere."""

import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import gravitree_viz as gv

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

OFFLINE = """
import sys

def _refuse_network(event, arguments):
    if event == "socket.connect" and isinstance(arguments[1], tuple):
        if arguments[1][0] not in ("127.0.0.1", "::1", "localhost"):
            raise OSError(f"an example reached for {arguments[1]}")

sys.addaudithook(_refuse_network)
"""


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def name(path):
    return path.name


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples_run(page, tmp_path):
    script = "\n".join([OFFLINE, *examples(page)])
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    members = [
        member for kind in (gv.RashomonSet, gv.FallingTree) for member in vars(kind) if member[0] != "_"
    ]
    assert [name for name in [*gv.__all__, *members] if f".{name}" not in reference] == []


def texts(cell):
    """What a cell prints or returns as text, without the messages that go to standard error."""
    shown = [output for output in cell.outputs if output.get("name") != "stderr"]
    printed = "".join(output.get("text", "") for output in shown)
    return printed, [output.data["text/plain"] for output in shown if output.output_type == "execute_result"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=name)
def test_notebook_runs_and_gives_the_outputs_that_it_shows(path, tmp_path):
    stored, fresh = nbformat.read(path, 4), nbformat.read(path, 4)
    assert path.stat().st_size < 400_000
    assert "widgets" not in stored.metadata
    fresh.cells.insert(0, nbformat.v4.new_code_cell(OFFLINE))
    NotebookClient(fresh, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    for old, new in zip(stored.cells, fresh.cells[1:], strict=True):
        if old.cell_type == "code" and "varies" not in old.metadata.get("tags", []):
            assert texts(new) == texts(old), f"Run `make notebooks`, and check the prose near:\n{old.source}"
