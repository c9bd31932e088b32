"""How long a 100 MB file takes through the app, in Chromium, beside reading it from disk.

python benchmarks/start.py
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

import gravitree_viz as gv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browser.driving import button, chromium
from browser.voila_app import served, settled

BYTES = 100_000_000

WATCH = """() => {
    window.shares = new Set();
    new MutationObserver(() => {
        const bar = document.querySelector(".gt-working progress[value]");
        if (bar) shares.add(bar.value);
    }).observe(document.body, { subtree: true, childList: true, attributes: true });
}"""


def write_table(path: Path) -> None:
    """The ICU table's rows, drawn again and again."""
    X, y = gv.datasets.load_icu()
    head, *rows = X.join(y).to_csv(index=False).encode().splitlines(keepends=True)
    drawn = np.random.default_rng(0).integers(len(rows), size=int(BYTES / np.mean([*map(len, rows)])) + 1000)
    path.write_bytes(b"".join([head, *(rows[each] for each in drawn)]))


def main(folder: Path) -> None:
    write_table(path := folder / "large.csv")
    read, started = gv.read_table, time.perf_counter()
    rows = len(read(path))
    from_disk = time.perf_counter() - started
    print(f"{path.stat().st_size / 1e6:.0f} MB, {rows:,} rows. From disk: {from_disk:.1f} s")
    with served(folder) as (address, server), chromium(timing=True) as browser:
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.goto(address)
        settled(page)
        page.evaluate(WATCH)

        started = time.perf_counter()
        page.locator("input[type=file]").set_input_files(path)
        page.get_by_text(f"{rows:,} rows").wait_for()
        taken = time.perf_counter() - started
        steps = page.evaluate("shares.size")
        print(f"Uploaded and read: {taken:.1f} s, {taken / from_disk:.1f} times that, in {steps} steps")

        button(page, "Next: the outcome").click()
        page.get_by_role("radio", name="died in hospital").check()
        settled(page)
        started = time.perf_counter()
        button(page, "Next: the columns").click()
        page.wait_for_selector(".gt-columns")
        print(f"The columns shown: {time.perf_counter() - started:.1f} s")
        (kernel,) = psutil.Process(server.pid).children()
        print(f"The kernel holds {kernel.memory_info().rss / 1e9:.1f} GB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
