"""The tables that the solver is timed on. All are turned into 0/1 conditions before any clock starts."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gravitree_viz as gv


def generated(rows: int, seed: int = 0) -> pd.DataFrame:
    """Four thresholds on each of ten correlated measurements, and a noisy label, last."""
    rng = np.random.default_rng(seed)
    severity = rng.standard_normal(rows, np.float32)
    values = [0.6 * severity + 0.8 * rng.standard_normal(rows, np.float32) for _ in range(10)]
    score = sum(value / (1 + j) for j, value in enumerate(values)) + (values[1] > 0) * values[2]
    columns = {
        f"x{j}>{cut}": value > cut for cut in (0.25, -0.25, 0.85, -0.85) for j, value in enumerate(values)
    }
    return pd.DataFrame(columns | {"label": score + rng.logistic(size=rows) > 0})


def as_conditions(X: pd.DataFrame, y: pd.Series) -> pd.DataFrame:
    if not X.isin([0, 1]).all(axis=None):
        X = pd.DataFrame(np.asarray(gv.Binarizer().fit_transform(X, y))).add_prefix("c")
    return X.astype(int).assign(label=np.unique(y, return_inverse=True)[1])


def tables(folder: Path | None) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each CSV of `folder`, whose last column is the label; or else the bundled table and a generated one."""
    if folder is None:
        yield "icu", as_conditions(*gv.datasets.load_icu())
        yield "generated", generated(10_000).astype(int)
        return
    for path in sorted(folder.glob("*.csv")):
        table = gv.read_table(path)
        yield path.stem, as_conditions(table.iloc[:, :-1], table.iloc[:, -1])
