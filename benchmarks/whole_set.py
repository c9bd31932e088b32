"""What asking the whole set costs, on the ICU table's training rows under log-loss.

python benchmarks/whole_set.py [EPSILON ...]

Times are CPU seconds on one thread, the least of three runs.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import train_test_split

import gravitree_viz as gv


def many_rows(X: pd.DataFrame, rows: int = 100_000) -> pd.DataFrame:
    """Draw each column on its own, so that few rows are alike."""
    rng = np.random.default_rng(0)
    return pd.DataFrame({name: rng.choice(X[name].to_numpy(), rows) for name in X})


def measure(epsilon: float | str, folder: Path) -> None:
    X, y = gv.datasets.load_icu()
    X, X_test, y, y_test = train_test_split(X, y, test_size=0.2, stratify=y, random_state=0)
    rows, seconds = many_rows(X), {}

    def timed(name: str, work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        start = time.process_time()
        result = work(*arguments, **options)
        seconds[name] = min(time.process_time() - start, seconds.get(name, np.inf))
        return result

    for _ in range(3):
        options = {"objective": "log_loss", "epsilon": epsilon, "n_jobs": 1, "progress": False}
        trees = timed("A solve", gv.rashomon_set, X, y, **options)
        timed("`importance()`", trees.importance)
        timed("`importance(X_test, y_test)` after that", trees.importance, X_test, y_test)
        timed("`risk_summary` of 100,000 rows", trees.risk_summary, rows)
        timed("`shortlist()`", trees.shortlist)
        timed("`front()`", trees.front)
        timed("`save` after those", trees.save, folder / "set")
    print(f"\nepsilon={epsilon!r} ({trees.settings['epsilon']:.3g}): {trees.count:,} trees\n")
    print("| Step | Seconds | Solves |\n|---|--:|--:|")
    for name, taken in seconds.items():
        print(f"| {name} | {taken:.2f} | {taken / seconds['A solve']:.1f} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        for given in sys.argv[1:] or ["0.01", "auto"]:
            measure(given if given == "auto" else float(given), Path(temporary))
