"""One measurement of our solver in a process of its own: `solver_jobs.py JOB ARGUMENT`."""

import gc
import json
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from solver_tables import generated

import gravitree_viz as gv

Figures = dict[str, Any]


def solve(table: pd.DataFrame, **settings: Any) -> gv.RashomonSet:
    return gv.rashomon_set(table.iloc[:, :-1], table.iloc[:, -1], progress=False, **settings)


def fastest(work: Callable[[], object], before: Callable[[], object] = tuple, rounds: int = 5) -> float:
    """The least of a few timings, or one timing of work that takes seconds."""
    times: list[float] = []
    while len(times) < rounds and sum(times) < 2:
        before()
        gc.collect()  # so that the peak memory is that of one solve
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def whole_set(path: str) -> Figures:
    table = pd.read_csv(path)
    count = solve(table).count
    return {"count": count, "seconds": fastest(lambda: solve(table))}


def optimum(path: str) -> Figures:
    """The work that pystreed does."""
    table = pd.read_csv(path)
    best = partial(solve, table, falling=False, branching_cost=0, epsilon=0, max_trees=1)
    errors = round(best().best_objective * len(table))
    return {"errors": errors, "seconds": fastest(best), "one_thread": fastest(partial(best, n_jobs=1))}


def same_set(path: str, depth: str) -> Figures:
    """The work that ArborEnum does: count the trees with the fewest errors, on one thread."""
    table = pd.read_csv(path)
    plain = {"falling": False, "min_support": 0, "branching_cost": 0, "redundant_splits": True}
    count = partial(solve, table, **plain, max_depth=int(depth), epsilon=0, max_trees=1, n_jobs=1)
    trees = count()
    return {
        "errors": round(trees.best_objective * len(table)),
        "count": trees.count,
        "seconds": fastest(count),
        "no_search": fastest(partial(count, max_depth=0)),
    }


def with_leaf_cost(path: str) -> Figures:
    """The objective of TreeFARMS and PRAXIS."""
    table = pd.read_csv(path)
    whole = partial(solve, table, falling=False, min_support=0, branching_cost=0, leaf_cost=0.005)
    return {"count": whole().count, "seconds": fastest(whole)}


def objectives(path: str) -> Figures:
    """Both objectives, at the depth and support that log-loss has by default."""
    table = pd.read_csv(path)
    solves = {name: partial(solve, table, objective=name, min_support=0.02) for name in ("error", "log_loss")}
    return {
        name: {"count": work().count, "seconds": fastest(work, rounds=3)} for name, work in solves.items()
    }


def edits(objective: str) -> Figures:
    """Ask each condition first, on the ICU table. The fresh solve has its conditions already."""
    X, y = gv.datasets.load_icu()
    fresh = partial(
        gv.rashomon_set, X, y, objective=objective, binarizer=gv.Binarizer().fit(X, y), progress=False
    )
    trees, times = fresh(), []
    for name in fresh.keywords["binarizer"].get_feature_names_out():
        with suppress(ValueError):  # no tree can start with it
            edit = partial(trees.with_settings, sketch={"feature": str(name)})
            times.append(fastest(edit, trees.with_settings, rounds=2))
    return {
        "fresh": fastest(fresh, rounds=3),
        "edits": len(times),
        "median": np.median(times),
        "slowest": max(times),
    }


def sliders(path: str) -> Figures:
    table, figures = pd.read_csv(path), {}
    trees = solve(table)
    figures["first solve"] = {"count": trees.count, "seconds": fastest(lambda: solve(table))}
    changes = [
        ("branching_cost", 0.005),
        ("branching_cost", 0.02),
        *(("epsilon", e) for e in (0.005, 0.015, 0.05)),
    ]
    for name, value in changes:
        again = partial(trees.with_settings, **{name: value})
        # Going back first, so that each timing is of a real change.
        seconds, afresh = fastest(again, trees.with_settings), fastest(partial(solve, table, **{name: value}))
        figures[f"{name}={value}"] = {"count": again().count, "seconds": seconds, "afresh": afresh}
    large, test = trees.with_settings(epsilon=0.1), (table.iloc[:, :-1], table.iloc[:, -1])
    large.to_frame(test)  # its kernels may need compiling
    figures["to_frame(test=...)"] = {"count": len(large), "seconds": fastest(lambda: large.to_frame(test))}
    return figures


def _icu_solve() -> Callable[..., gv.RashomonSet]:
    """On the ICU table's training rows, under log-loss, with the conditions already chosen."""
    X, _, y, _ = gv.hold_out(*gv.datasets.load_icu())
    options = {"objective": "log_loss", "binarizer": gv.Binarizer().fit(X, y), "progress": False}
    gv.rashomon_set(X, y, max_depth=2, max_trees=1, epsilon=0.1, **options).front()  # loads the kernels
    return partial(gv.rashomon_set, X, y, **options)


def wide(epsilon: str) -> Figures:
    """Each is timed once, since a set keeps its front and its importance."""
    solve, sets = _icu_solve(), []
    seconds = fastest(lambda: sets.append(solve(epsilon=float(epsilon))), rounds=1)
    asked = {
        "front": sets[0].front,
        "sample": partial(sets[0].sample, 1000),
        "importance": sets[0].importance,
    }
    figures = {name: fastest(work, rounds=1) for name, work in asked.items()}
    return {"count": sets[0].count, "seconds": seconds} | figures


def counting(epsilon: str) -> Figures:
    """The search is done, and only one tree is listed."""
    count, counts = partial(_icu_solve()().with_settings, epsilon=float(epsilon), max_trees=1), []
    seconds = min(fastest(lambda: counts.append(count().count), rounds=1) for _ in range(3))
    return {"count": counts[0], "seconds": seconds}


def rows(count: str, objective: str) -> Figures:
    table = generated(int(count))
    solve(table.head(3000))
    trees = []
    seconds = fastest(lambda: trees.append(solve(table, objective=objective).count), rounds=3)
    return {"seconds": seconds, "count": trees[0]}


def first_solve(jobs: str) -> Figures:
    table = generated(1000)
    return {"seconds": fastest(lambda: solve(table, n_jobs=int(jobs)), rounds=1)}


def stopping() -> Figures:
    """The longest wait after Ctrl-C, and past `time_limit`, over stops that land in different stages."""
    table, waits = generated(300_000), {"ctrl_c": [0.0], "time_limit": [0.0]}
    solve(table.head(300))
    for delay in (0.05, 0.2, 0.5, 1, 2, 3):
        for how, seen in waits.items():
            press = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
            started = time.perf_counter()
            with suppress(KeyboardInterrupt, TimeoutError):
                if how == "ctrl_c":
                    press.start()
                solve(table, min_support=0.02, epsilon=0.5, time_limit=delay if how == "time_limit" else None)
                raise RuntimeError("The solve ended before it was stopped.")
            seen.append(time.perf_counter() - started - delay)
    return {how: max(seen) for how, seen in waits.items()}


def refusal() -> Figures:
    X = np.random.default_rng(0).integers(0, 2, (20_000, 500))
    solve(generated(300))
    started = time.perf_counter()
    try:
        gv.rashomon_set(X, X[:, 0] & X[:, 1], max_depth=8, min_support=0, progress=False)
    except MemoryError as error:
        return {"seconds": time.perf_counter() - started, "message": str(error)}
    raise RuntimeError("The search was not refused.")


if __name__ == "__main__":
    jobs = (
        whole_set,
        optimum,
        same_set,
        with_leaf_cost,
        objectives,
        edits,
        sliders,
        wide,
        counting,
        rows,
        first_solve,
        stopping,
        refusal,
    )
    job: Callable[..., Figures] = {job.__name__: job for job in jobs}[sys.argv[1]]
    print("\nRESULT", json.dumps(job(*sys.argv[2:])))
