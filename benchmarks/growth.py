"""How time and memory grow from 100,000 rows to a million, under log-loss.

python benchmarks/growth.py seconds DESIGN     the least of two runs
python benchmarks/growth.py megabytes DESIGN   the peak of what Python and numpy allocate beyond the table

Each takes up to a minute. The leaf cost is fixed, since the default shrinks with the rows and would give a
far larger set.
"""

import argparse
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from whole_set import many_rows

import gravitree_viz as gv

SIZES = (100_000, 1_000_000)
DESIGNS = ("plain", "groups", "weights", "censored")
SETTINGS = {"objective": "log_loss", "leaf_cost": 0.001, "max_depth": 4, "progress": False}
VISITS = 5  # rows in a group

Step = tuple[str, Callable[[], object]]


def draw_table(rows: int, design: str) -> tuple[pd.DataFrame, pd.Series, dict[str, str]]:
    """Return the ICU table's columns, an outcome that follows six of them, and the design's arguments."""
    X, rng = many_rows(gv.datasets.load_icu()[0], rows), np.random.default_rng(1)
    numbers = X.select_dtypes("float").iloc[:, :6]
    log_odds = ((numbers - numbers.mean()) / numbers.std()).fillna(0) @ np.linspace(0.8, 0.3, 6) - 1
    patient = rng.integers(rows // VISITS, size=rows)
    log_odds += rng.normal(size=rows)[patient] * (design == "groups")
    y = log_odds > rng.logistic(size=rows)
    if design == "censored":
        event, lost = rng.exponential(np.exp(-log_odds)), rng.exponential(2, rows)
        return X, gv.event_by(np.minimum(event, lost), event < lost, horizon=1), {}
    if design == "groups":
        return X.assign(patient=[f"P{each}" for each in patient]), y, {"groups": "patient"}
    if design == "weights":
        return X.assign(weight=rng.lognormal(0, 0.7, rows)), y, {"sample_weight": "weight"}
    return X, y, {}


def list_steps(rows: int, design: str) -> Iterator[Step]:
    """Each step is given all the rows, and a set that has not answered it before."""
    X, y, named = draw_table(rows, design)
    solved: list[Any] = []
    yield "hold_out", partial(gv.hold_out, X, y, groups=named.get("groups"))
    yield "rashomon_set", lambda: solved.append(gv.rashomon_set(X, y, **named, **SETTINGS))
    (trees,) = solved
    tree = trees.best
    yield "evaluate", partial(tree.evaluate, X, y)
    yield "recalibrate", partial(tree.recalibrate, X, y)
    yield "importance", trees.importance
    yield "reliance", partial(trees.importance, X, y)
    yield "risk_summary", partial(trees.risk_summary, X)


def measure_seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def measure_megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(unit: str, design: str) -> None:
    measure, repeats = (measure_seconds, 2) if unit == "seconds" else (measure_megabytes, 1)

    def run(rows: int) -> pd.Series:
        runs = [{name: measure(work) for name, work in list_steps(rows, design)} for _ in range(repeats)]
        return pd.DataFrame(runs).min()

    warnings.simplefilter("ignore", gv.GravitreeWarning)
    for _, work in list_steps(2000, design):  # so that every library is loaded
        work()
    small, large = map(run, SIZES)
    table = pd.DataFrame({f"{SIZES[0]:,} rows": small, f"{SIZES[1]:,} rows": large, "ratio": large / small})
    print(table.rename_axis(columns=unit).round(2).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("unit", choices=("seconds", "megabytes"))
    parser.add_argument("design", choices=DESIGNS)
    main(**vars(parser.parse_args()))
