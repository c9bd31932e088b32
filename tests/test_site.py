"""The manual builds as a site with no warning, and its pages work in a browser with no network."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from browser.driving import chromium
from playwright.sync_api import expect

import gravitree_viz as gv

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = subprocess.run(
        [sys.executable, ROOT / "scripts/build_site.py", folder], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture(scope="module")
def page(site):
    """It may load only the site's own files. Any other request is stopped, and fails the tests."""
    faults = []

    def stop(route):
        faults.append(route.request.url)
        route.abort()

    def note_failure(request):
        if request.failure != "net::ERR_ABORTED":  # leaving a page cancels what it was still loading
            faults.append(f"{request.url}: {request.failure}")

    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 700})
        page.route(re.compile("^(?!file:|data:|blob:)"), stop)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("requestfailed", note_failure)
        yield page
    assert not faults


def test_every_page_is_in_the_site_and_its_links_lead_somewhere(site, page):
    sources = [*ROOT.glob("docs/*.md"), *ROOT.glob("notebooks/*.ipynb"), ROOT / "CONTRIBUTING.md"]
    for name in ["docstrings", *(source.stem for source in sources)]:
        page.goto((site / f"{name}.html").as_uri())
        expect(page.locator("article h1")).to_have_count(1)
        links = page.evaluate(
            "[...document.links].map(link => link.href).filter(to => to.startsWith('file:'))"
        )
        assert [link for link in links if not Path(unquote(urlsplit(link).path)).is_file()] == [], name


def test_first_page_has_a_live_explorer_and_a_report(site, page):
    page.goto((site / "index.html").as_uri())
    explorer = page.frame_locator(".live.explorer iframe").locator(".gravitree")
    before = explorer.get_attribute("data-current")
    explorer.get_by_role("button", name="Next tree").click()
    expect(explorer).not_to_have_attribute("data-current", before)
    expect(page.frame_locator(".live.report iframe").locator("body")).to_contain_text("AUROC")


def test_reference_has_every_public_name_and_search_finds_one(site, page):
    page.goto((site / "docstrings.html").as_uri())
    anchors = page.evaluate("[...document.querySelectorAll('article [id]')].map(element => element.id)")
    described = {part for anchor in anchors for part in anchor.split(".")}
    members = [name for kind in (gv.RashomonSet, gv.FallingTree) for name in vars(kind) if name[0] != "_"]
    assert {*gv.__all__, *gv.charts.__all__, *gv.studies.__all__, *members} - described == set()
    page.goto(f"{(site / 'search.html').as_uri()}?q=with_settings")
    expect(page.locator("#search-results a").first).to_contain_text("with_settings")
