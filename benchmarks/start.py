"""How long a user waits at the start.

python benchmarks/start.py explorer [--release FOLDER]   from a new process to the first explorer
python benchmarks/start.py upload                        a 100 MB file through the app, in Chromium
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from processes import list_checkouts, run_python

import gravitree_viz as gv

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from browser.driving import button, chromium
from browser.voila_app import served, settled

FLOOR = "import pandas, numba; print()"
TO_EXPLORER = """
import gravitree_viz as gv
{load}
trees = gv.rashomon_set(X, y, objective="log_loss")
trees.explore()
print(trees.count)
"""

BYTES = 100_000_000

WATCH = """() => {
    window.shares = new Set();
    new MutationObserver(() => {
        const bar = document.querySelector(".gt-working progress[value]");
        if (bar) shares.add(bar.value);
    }).observe(document.body, { subtree: true, childList: true, attributes: true });
}"""


def time_explorer(folder: Path, release: Path | None, rounds: int) -> None:
    """The cases take turns, so that a slow spell falls on all. The first round fills the caches."""
    X, y = gv.datasets.load_icu()
    gv.Binarizer().fit_transform(X, y).assign(died=y).to_csv(path := folder / "conditions.csv", index=False)
    loads = {
        "The ICU table": "X, y = gv.datasets.load_icu()",
        "Its conditions, as 0 and 1": f"import pandas; X = pandas.read_csv({str(path)!r}); y = X.pop('died')",
    }
    checkouts = list_checkouts(release)
    cases = {"Importing pandas and numba": (FLOOR, checkouts["now"])} | {
        f"{table}, {version}": (TO_EXPLORER.format(load=load), checkout)
        for table, load in loads.items()
        for version, checkout in checkouts.items()
    }
    runs = [[run_python(*case, folder) for case in cases.values()] for _ in range(1 + rounds)][1:]
    seconds = np.median([[(each.to_exit, each.to_line) for each in timed] for timed in runs], axis=0)
    print(
        "| Case | Trees | Whole process, s | Ratio | Without its exit, s | Ratio |\n|---|--:|--:|--:|--:|--:|"
    )
    for name, timed, taken in zip(cases, runs[0], seconds, strict=True):
        figures = (f"{own:.2f} | {own / floor:.2f}" for own, floor in zip(taken, seconds[0], strict=True))
        print(f"| {name} | {timed.line} | {' | '.join(figures)} |")


def write_table(path: Path) -> None:
    """The ICU table's rows, drawn again and again."""
    X, y = gv.datasets.load_icu()
    head, *rows = X.join(y).to_csv(index=False).encode().splitlines(keepends=True)
    drawn = np.random.default_rng(0).integers(len(rows), size=int(BYTES / np.mean([*map(len, rows)])) + 1000)
    path.write_bytes(b"".join([head, *(rows[each] for each in drawn)]))


def time_upload(folder: Path) -> None:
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
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=("explorer", "upload"))
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="another checkout, to time as well")
    parser.add_argument("--rounds", type=int, default=3, help="the median of this many counts")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        if arguments.part == "explorer":
            time_explorer(Path(name), arguments.release, arguments.rounds)
        else:
            time_upload(Path(name))
