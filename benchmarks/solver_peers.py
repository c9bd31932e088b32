"""One other solver on one table: `solver_peers.py PEER FILE ARGUMENTS`. Its Python must have the peer."""

import json
import math
import sys
import time

import pandas as pd


def pystreed(X: pd.DataFrame, y: pd.Series) -> dict[str, float]:
    from pystreed import STreeDClassifier

    model = STreeDClassifier(max_depth=5, cost_complexity=0, min_leaf_node_size=math.ceil(len(y) / 20))
    started = time.perf_counter()
    model.fit(X.to_numpy(), y.to_numpy())
    return {"seconds": time.perf_counter() - started, "errors": int((model.predict(X.to_numpy()) != y).sum())}


def arborenum(X: pd.DataFrame, y: pd.Series, depth: int, errors: int) -> dict[str, float]:
    """It is told the fewest errors, which we have to find."""
    from arborenum import ArborEnum

    answers, labels = X.to_numpy("uint8"), y.to_numpy()
    exact = {"lambda_reg": 0, "lookahead_k": depth - 1, "majority_leaf_only": True}
    times: list[float] = []
    while len(times) < 5 and sum(times) < 2:  # as our own solver is timed
        model, started = ArborEnum(), time.perf_counter()
        model.fit_binarized(answers, labels, depth_budget=depth, root_budget=errors, **exact)
        count = int(model.count_trees())
        times.append(time.perf_counter() - started)
    return {"seconds": min(times), "count": count}


def treefarms(X: pd.DataFrame, y: pd.Series) -> dict[str, float]:
    from treefarms import TREEFARMS

    # Its depth counts the leaves as a level.
    model = TREEFARMS({"regularization": 0.005, "rashomon_bound_multiplier": 0.01, "depth_budget": 6})
    started = time.perf_counter()
    model.fit(X, y)
    return {"seconds": time.perf_counter() - started, "count": int(model.get_tree_count())}


def praxis(X: pd.DataFrame, y: pd.Series) -> dict[str, float]:
    from praxis import PRAXIS

    model, started = PRAXIS(), time.perf_counter()
    model.fit(X.to_numpy("uint8"), y.to_numpy(), lambda_reg=0.005, depth_budget=5, rashomon_mult=0.01)
    return {"seconds": time.perf_counter() - started, "count": int(model.count_trees())}


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[2])
    peers = {"pystreed": pystreed, "arborenum": arborenum, "treefarms": treefarms, "tree-praxis": praxis}
    figures = peers[sys.argv[1]](table.iloc[:, :-1], table.iloc[:, -1], *map(int, sys.argv[3:]))
    print("\nRESULT", json.dumps(figures))
