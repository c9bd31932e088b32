from itertools import count
from unittest.mock import patch

import pytest
from explorer.examples import icu, icu_set, ranked_set

from browser.driving import chromium
from browser.lab import Notebook, jupyterlab
from gravitree_viz.explorer import precomputed


# Not for the session: Playwright runs an event loop on this thread, which other tests need for themselves.
@pytest.fixture(scope="package")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def spare_pages():
    """Opening a page takes longer than most tests do, so each is used again."""
    return []


@pytest.fixture(scope="package", autouse=True)
def checks_made_once():
    """Most pages hold the same trees and rows, and checking those is most of the work of saving one."""
    made, check = {}, precomputed.check_payload

    def check_once(analysis, tree, by):
        if by is not None:
            return check(analysis, tree, by)
        test = analysis.test
        key = tree.to_json(), tree.threshold, hash((test.answers.tobytes(), test.outcomes.tobytes()))
        return made.get(key) or made.setdefault(key, check(analysis, tree))

    with patch.object(precomputed, "check_payload", check_once):
        yield


@pytest.fixture
def explorer():
    explorer = icu_set().explore(test=icu()[2])
    explorer.current = 0  # so that Next shows the second
    return explorer


@pytest.fixture
def ranked():
    return ranked_set().explore(test=icu()[2])


@pytest.fixture
def saved(browser, spare_pages, tmp_path):
    """Saves an explorer and opens the page. The test fails on any error, warning or request."""
    pages, faults, numbers = [], [], count()
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: faults.append(message.text),
        "request": lambda sent: sent.url.startswith((tmp_path.as_uri(), "data:")) or faults.append(sent.url),
    }

    def open_page(explorer, width=1100, height=1100, color_scheme="light", reduced_motion="no-preference"):
        path = tmp_path / f"page{next(numbers)}.html"
        explorer.save_html(path)
        page = spare_pages.pop() if spare_pages else browser.new_page()
        pages.append(page)
        for event, listener in listeners.items():
            page.on(event, listener)
        page.set_viewport_size({"width": width, "height": height})
        page.emulate_media(color_scheme=color_scheme, reduced_motion=reduced_motion)
        page.mouse.move(0, 0)
        page.goto(path.as_uri())
        page.wait_for_selector(".gt-header")
        return page.locator(".gravitree")

    yield open_page
    for page in pages:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
    spare_pages.extend(pages)
    assert not faults


@pytest.fixture(scope="package")
def lab(browser, tmp_path_factory):
    home = tmp_path_factory.mktemp("lab")
    with jupyterlab(home) as address:
        page = browser.new_page(viewport={"width": 1440, "height": 1500})
        page.on("dialog", lambda dialog: dialog.accept())
        notebook = Notebook(page, home, address)
        notebook.run("import gravitree_viz as gv, ipywidgets; from explorer.examples import *; icu_set()")
        yield notebook
        page.close()


@pytest.fixture
def notebook(lab):
    """The one notebook. The test fails on any error in our module, or any request beyond the server."""
    faults = []

    def note_error(error):
        if "blob:" in (error.stack or ""):  # where anywidget puts our module
            faults.append(error.stack)

    def note_request(request):
        if not request.url.startswith(("http://127.0.0.1", "blob:", "data:")):
            faults.append(request.url)

    lab.page.on("pageerror", note_error)
    lab.page.on("request", note_request)
    yield lab
    lab.page.remove_listener("pageerror", note_error)
    lab.page.remove_listener("request", note_request)
    lab.run("ipywidgets.Widget.close_all()")  # or a later reload of the page would fetch them all
    assert not faults
