"""Starting a browser, and doing to an explorer what a user does."""

import re
import shutil
from base64 import b64decode
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

AXE = Path(__file__).parents[2] / "js/node_modules/axe-core/axe.min.js"
# The headless shell is the same engine without a window's furniture, and takes a fifth less work.
_PROGRAMS = ("chromium-headless-shell", "chromium", "chromium-browser")

expect.set_options(timeout=60_000)


@contextmanager
def chromium(timing=False):
    """The one on PATH, else Playwright's own. With neither it raises, so that no test is skipped."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, _PROGRAMS)), None),
            # A test's page is gone before the last optimizer would pay, but a user's is not.
            args=[] if timing else ["--js-flags=--max-opt=2"],
        )
        yield browser
        browser.close()


def violations(root, **options):
    """What axe-core finds in the page, or in a part of it."""
    if not root.evaluate("() => 'axe' in window"):
        assert AXE.exists(), "Run npm ci in js/ first."
        root.page.evaluate(AXE.read_text(encoding="utf-8"))
    # It is slow to describe what passes.
    run = "async (root, options) => (await axe.run(root, options)).violations"
    return root.evaluate(run, options | {"resultTypes": ["violations"]})


def serious(found):
    return [
        (each["id"], each["nodes"][0]["html"]) for each in found if each["impact"] in ("serious", "critical")
    ]


def button(root, name):
    return root.get_by_role("button", name=name, exact=True)


def panel(root, name):
    return root.locator(f'[data-panel="{name}"]')


def current(root):
    return int(root.get_attribute("data-current"))


def shows(root, index):
    expect(root).to_have_attribute("data-current", str(index))


def position_text(root):
    return root.locator('[data-panel="tree"] .gt-stepper .gt-title')


def pixel_of(root):
    """A function from the scatter's data to the page, read off its axes as a person would."""
    plot = root.locator(".gt-plot")
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    left, bottom = plot.evaluate(
        """plot => [...plot.querySelectorAll(".gt-axis")].map(axis => [...axis.querySelectorAll("text")].map(
            text => [text.textContent, +text.getAttribute("x"), text.getAttribute("y") - 4]))"""
    )

    def along(ticks, which, value):
        numbers = [float(tick[0].rstrip("%")) / (100 if "%" in tick[0] else 1) for tick in ticks]
        first, last = ticks[0][which], ticks[-1][which]
        return first + (last - first) * (value - numbers[0]) / (numbers[-1] - numbers[0])

    return lambda x, y: (box["x"] + along(bottom, 1, x), box["y"] + along(left, 2, y))


def drag(root, corners):
    """Through points given in the scatter's data."""
    to_page, mouse = pixel_of(root), root.page.mouse
    mouse.move(*to_page(*corners[0]))
    mouse.down()
    for corner in corners[1:]:
        mouse.move(*to_page(*corner), steps=2)
    mouse.up()


def gap_near(values, share):
    """The middle of the widest gap between values near a quantile, so that no tree is on a brush's edge."""
    distinct = sorted(set(values))
    middle, reach = int(share * len(distinct)), max(2, len(distinct) // 8)
    near = range(max(0, middle - reach), min(len(distinct) - 1, middle + reach))
    widest = max(near, key=lambda i: distinct[i + 1] - distinct[i])
    return (distinct[widest] + distinct[widest + 1]) / 2


def brush_middle(root, frame):
    """Drag a box over the middle of the scatter. Returns the indices that `frame` says are in it."""
    xs, ys = ([gap_near(frame[name], share) for share in (0.2, 0.8)] for name in ("beta_pos", "loss"))
    drag(root, list(zip(xs, ys, strict=True)))
    inside = frame.index[frame.beta_pos.between(*xs) & frame.loss.between(*ys)].tolist()
    assert 1 < len(inside) < len(frame)
    return inside


# Chromium drops real downloads past ten a second, so the file is taken just before it would be saved.
_CATCH_DOWNLOAD = """() => {
    const { createObjectURL } = URL, { click } = HTMLAnchorElement.prototype;
    window.caught = new Promise(done => {
        URL.createObjectURL = blob => {
            const reader = new FileReader();
            reader.onload = () => done(reader.result.split(",")[1]);
            reader.readAsDataURL(blob);
            return (URL.createObjectURL = createObjectURL)(blob);
        };
    });
    HTMLAnchorElement.prototype.click = () => { HTMLAnchorElement.prototype.click = click };
}"""


def downloaded(root, name):
    """The bytes behind one of the Export buttons."""
    if not panel(root, "export").count():
        button(root, "Export").click()
    root.page.evaluate(_CATCH_DOWNLOAD)
    button(root, name).dispatch_event("click")
    return b64decode(root.page.evaluate("caught"))


def selects(root, count, kind="selected"):
    expect(position_text(root)).to_contain_text(f" {count:,} {kind}")


def notice(root, kind):
    return root.locator(f'[data-notice="{kind}"]')


def all_notices(root):
    """Open the notices that wait behind the first."""
    root.locator('.gt-more[aria-expanded="false"]').click()


def counts(root, trees):
    """Waits until this set has been solved and is displayed."""
    expect(root.locator(".gt-summary strong")).to_contain_text(re.compile(f"^{trees.count:,} tree"))
    expect(notice(root, "solving")).to_have_count(0)
