"""How large and how quick a saved page of 100,000 trees is, in Chromium, and how quick an edit is.

    python benchmarks/explorer.py

A response runs from the timestamp of a real input event until the page has painted its next frame.
Moving the pointer over nothing is timed the same way, as the floor that the browser itself sets.
"""

import math
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from playwright.sync_api import Browser, Page

import gravitree_viz as gv
from gravitree_viz.explorer.editing import list_edits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browser.driving import chromium

STEPS = 40
LOADS = 3

# A message posted from a frame callback is delivered once that frame has been painted.
INSTRUMENT = """
const afterFrame = () => new Promise(done => requestAnimationFrame(() => {
    const channel = new MessageChannel();
    channel.port1.onmessage = () => done(performance.now());
    channel.port2.postMessage(0);
}));
window.responses = {};
for (const type of ["pointermove", "pointerup", "keydown"]) {
    const time = event => afterFrame().then(now => now - event.timeStamp);
    addEventListener(type, event => { responses[type] = time(event); }, true);
}
window.drawn = new Promise(done => new MutationObserver((_, observer) => {
    const parts = ["canvas", "[data-path]", "[data-step]", ".gt-card"];
    if (!parts.every(part => document.querySelector(part))) return;
    observer.disconnect();
    afterFrame().then(done);
}).observe(document, { childList: true, subtree: true }));
"""


def save_page(path: Path) -> int:
    X, y = gv.datasets.load_icu()
    held = np.arange(len(X)) % 5 == 0
    explorer = gv.explore(
        X[~held],
        y[~held],
        test=(X[held], y[held]),
        objective="log_loss",
        epsilon=0.02,
        progress=False,
    )
    if len(explorer.trees) < 100_000:
        raise RuntimeError(f"These settings give only {len(explorer.trees):,} trees.")
    explorer.save_html(path)
    return len(explorer.trees)


def load(browser: Browser, path: Path) -> tuple[Page, float]:
    page = browser.new_page(viewport={"width": 1200, "height": 1100})
    page.add_init_script(INSTRUMENT)
    page.goto(path.as_uri())
    return page, page.evaluate("drawn")


def responses(page: Page, event: str, act: Callable[[int], None], steps: int = STEPS) -> list[float]:
    times = []
    for step in range(steps):
        act(step)
        times.append(page.evaluate("type => responses[type]", event))
    return times


def interactions(page: Page) -> dict[str, tuple[list[float], int | None]]:
    """Each kind of input with its response times, and its target if it has one."""
    mouse, plot = page.mouse, page.locator(".gt-plot").bounding_box()
    assert plot is not None

    def circle(step: int) -> None:
        angle = 2 * math.pi * step / STEPS
        mouse.move(
            plot["x"] + plot["width"] * (0.62 + 0.3 * math.cos(angle)),
            plot["y"] + plot["height"] * (0.45 + 0.3 * math.sin(angle)),
        )

    def brush(tool: str) -> list[float]:
        page.get_by_role("button", name=tool).click()
        mouse.move(plot["x"] + 60, plot["y"] + 15)
        mouse.down()
        times = responses(page, "pointermove", circle)
        mouse.up()
        return times

    def whole_brush(step: int) -> None:
        mouse.move(plot["x"] + 60, plot["y"] + 15)
        mouse.down()
        mouse.move(plot["x"] + plot["width"] - 20 - step, plot["y"] + plot["height"] - 30)
        mouse.up()

    def stepping(tab: str | None) -> list[float]:
        if tab:
            page.get_by_role("button", name=tab, exact=True).click()
        if tab == "Case":
            page.get_by_label("coma score", exact=True).fill("30")
        if tab == "Triage":
            page.wait_for_selector(".gt-band")
        page.get_by_role("button", name="Next tree").focus()
        return responses(page, "keydown", lambda _: page.keyboard.press("Enter"))

    leaves = page.locator("[data-path]").all()
    return {
        "Pointer over nothing (the floor)": (
            responses(page, "pointermove", lambda step: mouse.move(600 + step, 3)),
            None,
        ),
        "Hover on the scatter": (responses(page, "pointermove", circle), 33),
        "Hover on a leaf": (
            responses(page, "pointermove", lambda step: leaves[step % len(leaves)].hover()),
            33,
        ),
        "Next tree": (stepping(None), 50),
        "Lasso step": (brush("Select with a lasso"), 33),
        "Box step": (brush("Select with a box"), 33),
        "Letting go of a box round most trees": (responses(page, "pointerup", whole_brush, 10), None),
        **{
            f"Next tree, with {tab} open": (stepping(tab), 50)
            for tab in ("Features", "Case", "Triage", "Check")
        },
    }


def editing() -> dict[str, float]:
    """Median seconds on the ICU table, for the five cheapest other questions at the top three places."""
    X, y = gv.datasets.load_icu()
    seconds: dict[str, list[float]] = {}

    def timed(name: str, work: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        start, result = time.perf_counter(), work(*arguments, **keywords)
        seconds.setdefault(name, []).append(time.perf_counter() - start)
        return result

    # With its conditions ready-made, so that a fresh solve is not charged for choosing them.
    settings = {"objective": "log_loss", "progress": False}
    settings["binarizer"] = gv.Binarizer().fit(X, y)
    for node in ("", "T", "F"):
        trees = timed("A fresh solve", gv.rashomon_set, X, y, **settings)
        offered = timed(
            "Pricing every choice at a question", list_edits, trees, trees.index(trees.best), node, False
        )
        for edit in offered["others"][:5]:
            timed("Solving an edit", trees.with_settings, sketch=edit["sketch"])
    return {name: float(np.median(times)) for name, times in seconds.items()}


def processor_seconds() -> np.ndarray:
    """Time spent working, and time that a virtual machine's host gave to others while this one had work."""
    times = psutil.cpu_times()
    return np.array([times.user + times.system, getattr(times, "steal", 0.0)])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium(timing=True) as browser:
        path = Path(folder) / "page.html"
        trees = save_page(path)
        loads, before = [], processor_seconds()
        for _ in range(LOADS):
            page, drawn = load(browser, path)
            loads.append(drawn)
            page.close()
        measured = interactions(load(browser, path)[0])
        worked, stolen = processor_seconds() - before
        print(f"{trees:,} trees, Chromium {browser.version}")
        print(f"Processor time taken by the host: {stolen / (worked + stolen):.0%}\n")
        print(f"Page: {path.stat().st_size / 1e6:.2f} MB (target 10)")
        print(f"First drawn: {np.median(loads) / 1000:.2f} s, at worst {max(loads) / 1000:.2f} (target 2)\n")
    floor = np.percentile(next(iter(measured.values()))[0], 95)
    print(
        "| Input | Median, ms | 95th percentile, ms | Times the floor | Target, ms |\n|---|--:|--:|--:|--:|"
    )
    for name, (times, target) in measured.items():
        median, slow = np.percentile(times, [50, 95])
        print(f"| {name} | {median:.0f} | {slow:.0f} | {slow / floor:.1f} | {target or ''} |")
    print("\n| In Python | Median, ms | Share of a fresh solve |\n|---|--:|--:|")
    for name, median in (medians := editing()).items():
        print(f"| {name} | {1000 * median:.0f} | {median / medians['A fresh solve']:.2f} |")


if __name__ == "__main__":
    main()
