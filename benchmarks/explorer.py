"""How large and how quick a saved page of 100,000 trees is, in Chromium, and how quick an edit is.

    python benchmarks/explorer.py

A response runs from the timestamp of a real input event until the page has painted its next frame.
Moving the pointer over nothing is timed the same way, as the floor that the browser itself sets.
Each input follows the last one's frame at once. A key or a release leaves some work for later frames, so it
is timed again from a page at rest, until the next frame and until the last frame that changes anything.
"""

import json
import math
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from playwright.sync_api import Browser, Page

import gravitree_viz as gv
from gravitree_viz.explorer.editing import list_edits

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browser.driving import chromium

STEPS = 100
SLOW_STEPS = 30  # of letting go of a box, and of inputs from rest
LOADS = 3

# A message posted from a frame callback is delivered once that frame has been painted.
INSTRUMENT = """
const afterFrame = () => new Promise(done => requestAnimationFrame(() => {
    const channel = new MessageChannel();
    channel.port1.onmessage = () => done(performance.now());
    channel.port2.postMessage(0);
}));
window.responses = {};
window.awaitsRest = false;
async function time(event) {
    const first = await afterFrame();
    let last = first;
    if (awaitsRest) {
        let changed = true;
        const observer = new MutationObserver(() => { changed = true; });
        observer.observe(document, { attributes: true, characterData: true, childList: true, subtree: true });
        while (changed) {
            changed = false;
            const now = await afterFrame();
            if (changed) last = now;
        }
        observer.disconnect();
    }
    return [first - event.timeStamp, last - event.timeStamp];
}
for (const type of ["pointermove", "pointerup", "keydown"])
    addEventListener(type, event => { responses[type] = time(event); }, true);
// Each event is read once, with the text that shows what it did.
window.respond = async (type, selector) => {
    const times = await responses[type];
    delete responses[type];
    return JSON.stringify([...times, selector && document.querySelector(selector)?.textContent]);
};
window.drawn = new Promise((done, fail) => {
    const parts = ["canvas", "[data-path]", "[data-step]"];
    setTimeout(fail, 20000, new Error(`The page never showed all of ${parts}.`));
    new MutationObserver((_, observer) => {
        if (!parts.every(part => document.querySelector(part))) return;
        observer.disconnect();
        afterFrame().then(done);
    }).observe(document, { childList: true, subtree: true });
});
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


class Responses(NamedTuple):
    """Milliseconds until the next frame. For an input from rest, that and until the last frame."""

    times: list[float]
    from_rest: tuple[list[float], list[float]] | None
    target: float | None = 1.5  # times the floor


def measure_responses(
    page: Page, event: str, act: Callable[[int], None], shown_in: str | None, steps: int = STEPS
) -> Responses:
    """`shown_in` selects text that most of the inputs must change, to show that they do what they should."""

    def repeat(count: int, awaits_rest: bool) -> tuple[list[float], list[float]]:
        page.evaluate("wanted => { awaitsRest = wanted }", awaits_rest)
        found = []
        for step in range(count):
            act(step)
            found.append(json.loads(page.evaluate(f"respond({event!r}, {json.dumps(shown_in)})")))
        first, last, texts = map(list, zip(*found, strict=True))
        if shown_in and (changes := sum(a != b for a, b in pairwise(texts))) < count / 2:
            raise RuntimeError(f"Only {changes} of {count} inputs changed the text of {shown_in}.")
        return first, last

    return Responses(repeat(steps, False)[0], None if event == "pointermove" else repeat(SLOW_STEPS, True))


def measure_inputs(page: Page) -> dict[str, Responses]:
    session, plot = page.context.new_cdp_session(page), page.locator(".gt-plot").bounding_box()
    assert plot is not None
    heading = '[data-panel="tree"] .gt-title'

    # Playwright's own mouse runs scripts in the page, to check what it hits and to catch drags.
    def mouse(kind: str, x: float, y: float, held: bool = False) -> None:
        pressed = {"button": "left", "buttons": int(held), "clickCount": 1} if held or kind != "Moved" else {}
        session.send("Input.dispatchMouseEvent", {"type": f"mouse{kind}", "x": x, "y": y, **pressed})

    def in_plot(across: float, down: float) -> tuple[float, float]:
        return plot["x"] + plot["width"] * across, plot["y"] + plot["height"] * down

    def circle(step: int, size: float = 1) -> tuple[float, float]:
        """Through the thick of the cloud."""
        angle = 2 * math.pi * step / 40
        return in_plot(0.72 + 0.13 * size * math.cos(angle), 0.55 + 0.13 * size * math.sin(angle))

    def press_corner() -> None:
        mouse("Moved", *in_plot(0.16, 0.07))
        mouse("Pressed", *in_plot(0.16, 0.07), held=True)

    def brush(tool: str) -> Responses:
        page.get_by_role("button", name=tool).click()
        press_corner()
        times = measure_responses(
            page, "pointermove", lambda step: mouse("Moved", *circle(step, 1 + step / STEPS), True), ".gt-tip"
        )
        mouse("Released", *circle(0))
        return times

    def box_most_trees(step: int) -> None:
        corner = in_plot(0.89 - 0.002 * step, 0.85)
        press_corner()
        mouse("Moved", *corner, held=True)
        mouse("Released", *corner)

    def release() -> Responses:
        times = measure_responses(page, "pointerup", box_most_trees, heading, SLOW_STEPS)
        text = page.locator(heading).inner_text()
        if int(text.split()[-2].replace(",", "")) < 50_000:
            raise RuntimeError(f"The box missed most trees: {text}")
        return times._replace(target=2)

    def stepping(tab: str | None) -> Responses:
        if tab:
            page.get_by_role("button", name=tab, exact=True).click()
            page.wait_for_selector(f'[data-panel="{tab.lower()}"]')
        if tab == "Case":
            page.get_by_label("coma score", exact=True).fill("30")
        if tab == "Triage":
            page.wait_for_selector(".gt-band")
        page.get_by_role("button", name="Next tree").focus()
        return measure_responses(page, "keydown", lambda _: page.keyboard.press("Enter"), heading)

    def hover(place: Callable[[int], tuple[float, float]], shown_in: str | None) -> Responses:
        return measure_responses(page, "pointermove", lambda step: mouse("Moved", *place(step)), shown_in)

    boxes = filter(None, (leaf.bounding_box() for leaf in page.locator("[data-path]").all()))
    leaves = [(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) for box in boxes]
    return {
        "Pointer over nothing (the floor)": hover(lambda step: (600 + step, 3), None)._replace(target=None),
        "Hover on the scatter": hover(circle, ".gt-tip"),
        "Hover on a leaf": hover(lambda step: leaves[step % len(leaves)], ".gt-stairs"),
        "Next tree": stepping(None),
        "Lasso step": brush("Select with a lasso"),
        "Box step": brush("Select with a box"),
        "Letting go of a box round most trees": release(),
        **{
            f"Next tree, with {tab} open": stepping(tab)
            for tab in ("Gallery", "Features", "Case", "Triage", "Check")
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


def format_percentiles(times: list[float]) -> str:
    return "{:.0f}, {:.0f}".format(*np.percentile(times, [50, 95]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium(timing=True) as browser:
        path = Path(folder) / "page.html"
        trees = save_page(path)
        loads, before = [], processor_seconds()
        for _ in range(LOADS):
            page, drawn = load(browser, path)
            loads.append(drawn)
            page.close()
        measured = measure_inputs(load(browser, path)[0])
        worked, stolen = processor_seconds() - before
        print(f"{trees:,} trees, Chromium {browser.version}")
        print(f"Processor time taken by the host: {stolen / (worked + stolen):.0%}\n")
        print(f"Page: {path.stat().st_size / 1e6:.2f} MB (target 10)")
        print(f"First drawn: {np.median(loads) / 1000:.2f} s, at worst {max(loads) / 1000:.2f} (target 2)\n")
    floor = np.percentile(next(iter(measured.values())).times, 95)
    print("Times are the median and the 95th percentile, in ms.\n")
    print("| Input | Next frame | Times the floor | Target | From rest: next frame | From rest: last frame |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, (times, from_rest, target) in measured.items():
        first, last = map(format_percentiles, from_rest) if from_rest else ("", "")
        ratio = np.percentile(times, 95) / floor
        print(f"| {name} | {format_percentiles(times)} | {ratio:.1f} | {target or ''} | {first} | {last} |")
    print("\n| In Python | Median, ms | Share of a fresh solve |\n|---|--:|--:|")
    for name, median in (medians := editing()).items():
        print(f"| {name} | {1000 * median:.0f} | {median / medians['A fresh solve']:.2f} |")


if __name__ == "__main__":
    main()
