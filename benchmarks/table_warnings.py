"""Count the warnings about dependent rows, leakage and too few events on real tables.

    python benchmarks/table_warnings.py FOLDER

FOLDER holds CSV files whose last column is the outcome. Our bundled tables and statsmodels' are added.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from statsmodels import datasets

import gravitree_viz as gv
from gravitree_viz._core.notices import collect_warnings
from gravitree_viz.model.fit.diagnostics import WARNED_CODES

CODES = WARNED_CODES - {"single-leaf"} | {
    "leakage",
    "possible-follow-up",
    "repeated-identifier",
    "duplicate-rows",
    "values-without-outcome",
}
# Each table's outcome, and the value above which it is positive.
STATSMODELS = {
    "heart": ("censors", 0),
    "fair": ("affairs", 0),
    "anes96": ("vote", 0),
    "randhie": ("mdvis", 0),
    "modechoice": ("choice", 0),
    "ccard": ("OWNRENT", 0),
    "star98": ("PERMINTE", 20),
    "spector": ("GRADE", 0),
}


def load_tables(folder: Path) -> Iterator[tuple[str, pd.DataFrame, pd.Series]]:
    yield "ICU", *gv.datasets.load_icu()
    yield "toy", *gv.datasets.load_toy()
    for path in sorted(folder.glob("*.csv")):
        table = pd.read_csv(path)
        yield path.stem, table.iloc[:, :-1], table.iloc[:, -1]
    for name, (target, cut) in STATSMODELS.items():
        table = getattr(datasets, name).load_pandas().data
        yield f"statsmodels {name}", table.drop(columns=target), table[target] > cut


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--max-depth", type=int, default=4)
    arguments = parser.parse_args()
    print("| Table | Notices |\n|---|---|")
    for name, X, y in load_tables(arguments.folder):
        with collect_warnings():
            trees = gv.rashomon_set(
                X, y, objective="log_loss", max_depth=arguments.max_depth, max_trees=1000, progress=False
            )
        found = [f"{note.code} ({note.column or 'table'})" for note in trees.notes if note.code in CODES]
        print(f"| {name} | {', '.join(found)} |", flush=True)


if __name__ == "__main__":
    main()
