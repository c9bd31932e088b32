from itertools import count

import pytest
from browser.driving import chromium
from explorer.examples import icu, icu_set


# Not for the session: Playwright runs an event loop on this thread, which other tests need for themselves.
@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def explorer():
    return icu_set().explore(test=icu()[2])


@pytest.fixture
def saved(browser, tmp_path):
    """Saves an explorer and opens the page. The test fails on any error, warning or request."""
    pages, faults, numbers = [], [], count()

    def open_page(explorer, width=1100, **options):
        path = tmp_path / f"page{next(numbers)}.html"
        explorer.save_html(path)
        page = browser.new_page(viewport={"width": width, "height": 1100}, **options)
        pages.append(page)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on(
            "request", lambda sent: sent.url.startswith((path.as_uri(), "data:")) or faults.append(sent.url)
        )
        page.goto(path.as_uri())
        page.wait_for_selector(".gt-header")
        return page.locator(".gravitree")

    yield open_page
    for page in pages:
        page.close()
    assert not faults
