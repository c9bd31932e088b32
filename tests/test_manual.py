"""The manual's examples run, offline, and its links lead somewhere."""

import inspect
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from pathlib import Path

import pytest
from offline import run_offline

import gravitree_viz as gv
from gravitree_viz.evaluation.check import Check
from gravitree_viz.evaluation.validation import Validation

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture(scope="module")
def process():
    """Starting one takes longer than most pages do. Each page has its own names and its own folder."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        yield pool


def name(path):
    return path.name


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples_run(process, page, tmp_path):
    process.submit(run_offline, "\n".join(examples(page)), tmp_path).result()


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
    assert [
        name for name in [*gv.__all__, *gv.datasets.__all__, *members] if f".{name}" not in reference
    ] == []
    keywords = list(inspect.signature(gv.rashomon_set).parameters)[2:]
    results = [*vars(Check), *vars(Validation), *(each.name for each in fields(Validation))]
    assert [name for name in keywords + results if name[0] != "_" and f"`{name}`" not in reference] == []


@pytest.mark.parametrize("contents", [ROOT / "README.md", ROOT / "docs/index.md"], ids=name)
def test_every_page_is_in_the_contents(contents):
    text = contents.read_text(encoding="utf-8")
    pages = {*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb")} - {ROOT / "docs/index.md"}
    assert [page.name for page in pages if f"{page.name})" not in text] == []
