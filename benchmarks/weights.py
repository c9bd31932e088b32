"""What sampling weights and censoring cost, as ratios within one run: `python benchmarks/weights.py`."""

import argparse
import time
import tracemalloc
import warnings
from typing import Any

import numpy as np
import pandas as pd

import gravitree_viz as gv


def measure_time(X: pd.DataFrame, y: pd.Series, **settings: Any) -> tuple[float, int]:
    """Return the CPU time of one solve on one thread, and the size of its set."""
    start = time.process_time()
    trees = gv.rashomon_set(X, y, n_jobs=1, progress=False, **settings)
    return time.process_time() - start, trees.count


def compare_times(X: pd.DataFrame, y: pd.Series, weights: np.ndarray, repeats: int) -> None:
    """Each pair has the same conditions and leaf cost, so that only the weights differ."""
    follow_up = gv.datasets.load_icu_follow_up()
    censored = gv.event_by(follow_up["follow-up (days)"], follow_up["died"], horizon=1825)
    cases = {
        "Sampling": (y, {"y": y, "sample_weight": weights}),
        "Censoring": (censored == "yes", {"y": censored}),
    }
    print("| Weights | Objective | CPU time, over unweighted | Trees | Unweighted |\n|---|---|--:|--:|--:|")
    for name, (plain, weighted) in cases.items():
        conditions = gv.Binarizer().fit_transform(X, plain)
        for objective, leaf_cost in (("error", 0), ("log_loss", np.log(len(X)) / len(X))):
            settings = {"objective": objective, "leaf_cost": leaf_cost}
            runs = [
                [measure_time(conditions, **each, **settings) for each in (weighted, {"y": plain})]
                for _ in range(repeats)
            ]
            (seconds, trees), (base, base_trees) = map(min, zip(*runs, strict=True))
            print(f"| {name} | {objective} | {seconds / base:.1f} | {trees:,} | {base_trees:,} |", flush=True)


def compare_memory(X: pd.DataFrame, y: pd.Series, weights: np.ndarray) -> None:
    """The peak that Python traces, from the raw table to the set. It leaves out what numba allocates."""

    def measure_peak(**design: Any) -> int:
        settings = {"objective": "log_loss", "max_depth": 3} | design
        measure_time(X, y, **settings)  # so that every library is loaded
        tracemalloc.start()
        measure_time(X, y, **settings)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    base = measure_peak()
    print("\n| Sum of the weights | Peak memory, over unweighted |\n|--:|--:|")
    for total in (1e4, 1e8, 1e12):
        peak = measure_peak(sample_weight=weights * total / weights.sum(), weight_kind="sampling")
        print(f"| {total:.0e} | {peak / base:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3, help="the least time of this many counts")
    repeats = parser.parse_args().repeats
    warnings.simplefilter("ignore", gv.GravitreeWarning)
    X, y = gv.datasets.load_icu()
    weights = np.random.default_rng(0).lognormal(0, 0.7, len(X))
    compare_times(X, y, weights, repeats)
    compare_memory(X, y, weights)


if __name__ == "__main__":
    main()
