"""What binarizing costs, in accuracy and in time.

python benchmarks/binarizer.py accuracy [FOLDER or CSV ...]    the label is each table's last column
python benchmarks/binarizer.py speed [ROWS]
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.model_selection import StratifiedKFold

import gravitree_viz as gv


def accuracies(X: pd.DataFrame, y: pd.Series) -> dict[str, float]:
    """Boosting's held-out accuracy on the raw columns and on conditions chosen from the training rows."""
    raw, folds = pd.get_dummies(X).astype(float), []
    for train, test in StratifiedKFold(5, shuffle=True, random_state=0).split(X, y):
        conditions = gv.Binarizer().fit(X.iloc[train], y.iloc[train]).transform(X)
        fold = {"conditions": conditions.shape[1]}
        for name, table in {"raw": raw.to_numpy(), "binarized": conditions.to_numpy()}.items():
            model = HistGradientBoostingClassifier(random_state=0).fit(table[train], y.iloc[train])
            fold[name] = 100 * model.score(table[test], y.iloc[test])
        folds.append(fold)
    return pd.DataFrame(folds).mean().to_dict()


def accuracy(paths: list[Path]) -> None:
    files = [file for path in paths for file in (sorted(path.glob("*.csv")) if path.is_dir() else [path])]
    if paths and not files:
        raise SystemExit("Found no CSV file there.")
    print("| Table | Rows | Conditions | Raw, % | Binarized, % | Points lost |\n|---|--:|--:|--:|--:|--:|")
    losses = []
    for file in files or [None]:
        table = pd.concat(gv.datasets.load_icu(), axis=1) if file is None else gv.read_table(file)
        found = accuracies(table.iloc[:, :-1], table.iloc[:, -1])
        losses.append(found["raw"] - found["binarized"])
        print(
            f"| {file.stem if file else 'icu'} | {len(table):,} | {found['conditions']:.0f} | "
            f"{found['raw']:.1f} | {found['binarized']:.1f} | {losses[-1]:.2f} |",
            flush=True,
        )
    print(f"| Mean | | | | | {np.mean(losses):.2f} |")


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return work(), time.perf_counter() - start


def speed(rows: int) -> None:
    """ICU patients drawn again and again, with noise on each measurement so that no two rows are alike."""
    X, y = gv.datasets.load_icu()
    gv.rashomon_set(X, y, class_weight="balanced")  # loads scikit-learn and the compiled solver
    random = np.random.default_rng(0)
    drawn = random.integers(len(X), size=rows)
    X, y = X.iloc[drawn].reset_index(drop=True), y.to_numpy()[drawn]
    for name in X.select_dtypes(float):
        X[name] += random.normal(0, 0.1 * X[name].std(), rows)
    conditions, binarizing = timed(lambda: gv.Binarizer().fit_transform(X, y))
    _, solving = timed(lambda: gv.rashomon_set(conditions, y, progress=False))
    print(
        f"{rows:,} rows, {X.shape[1]} columns, {conditions.shape[1]} conditions: "
        f"binarizing {binarizing:.2f} s, solving {solving:.2f} s, ratio {binarizing / solving:.2f}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("accuracy").add_argument("paths", nargs="*", type=Path)
    commands.add_parser("speed").add_argument("rows", nargs="?", type=int, default=1_000_000)
    arguments = parser.parse_args()
    if arguments.command == "accuracy":
        accuracy(arguments.paths)
    else:
        speed(arguments.rows)


if __name__ == "__main__":
    main()
