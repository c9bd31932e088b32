"""The script that `farms` runs. It reads a folder's rows and request, and writes the answer there."""

import json
import random
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd


def main(folder: Path) -> None:
    from treefarms import TREEFARMS

    request, rows = json.loads((folder / "request.json").read_text()), np.load(folder / "rows.npz")
    X, y = pd.DataFrame(rows["X"].astype(int)).add_prefix("x"), pd.Series(rows["y"].astype(int), name="y")
    model, started = TREEFARMS(request["configuration"]), time.perf_counter()
    model.fit(X, y)
    seconds, count = time.perf_counter() - started, int(model.get_tree_count())
    places = random.Random(request["seed"]).sample(range(count), min(count, request["sample"]))
    trees = [json.loads(model[place].json()) for place in sorted(places)]
    (folder / "answer.json").write_text(json.dumps({"count": count, "seconds": seconds, "trees": trees}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
