"""One other solver on one table: `solver_peers.py PEER FILE`. It runs in a Python that has the peer."""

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
    peer = {"pystreed": pystreed, "treefarms": treefarms, "tree-praxis": praxis}[sys.argv[1]]
    print("\nRESULT", json.dumps(peer(table.iloc[:, :-1], table.iloc[:, -1])))
