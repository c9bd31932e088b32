"""How the folder 0.2.0 got its pickles, its session and its program's results. Never make them again.

It ran with release 0.2.0 (commit 4c4d866) on the path, and the same libraries as `record.py`.
"""

import contextlib
import json
import pickle
import tempfile
import warnings

from released import program, program_0_2
from released.program_0_2 import KEPT, risk_set
from released.record import write

import gravitree_viz as gv


def things():
    X, y, _ = program.ward()
    steered = risk_set(
        sketch={"feature": "age > 70"},
        directions={"age": 1},
        column_costs={"lactate": 30},
        risk_threshold=0.3,
    )
    # With a note of every kind that names a Python argument.
    messy = X.assign(cost=y, sex=X["sex"].mask(X["age"] > 85, "m"), age=X["age"].mask(X["age"] < 23, 999))
    with warnings.catch_warnings(action="ignore"):
        noted = gv.rashomon_set(messy, y, objective="log_loss", max_depth=2, forbid=["cost"])
    return {
        "steered": steered,
        "sampled": risk_set(max_trees=5, sample_weight=program_0_2.weights(len(X))),
        "noted": noted,
        "best": noted.best,
        "classifier": program_0_2.a_classifier(),
        "binarizer": program_0_2.coded_binarizer().fit(X, y),
        "check": program_0_2.a_check(),
        "validation": program_0_2.a_validation(),
    }


if __name__ == "__main__":
    kept = things()
    for name, thing in kept.items():
        (KEPT / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        if hasattr(thing, "save"):
            thing.save(KEPT / f"{name}.gravitree")
    explorer = program_0_2.open_session(KEPT / "session.gravitree")
    explorer.selection, explorer.current, explorer.stars, explorer.notes = [2, 3, 5], 3, [2], {5: "short"}
    kept["session"] = gv.load(KEPT / "session.gravitree")
    earlier = json.loads((KEPT / "kept.json").read_text(encoding="utf-8"))
    write(KEPT / "kept.json", earlier | {name: program_0_2.of_kept(thing) for name, thing in kept.items()})
    write(KEPT / "session.json", program_0_2.of_explorer(explorer))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write(KEPT / "program.json", {part.__name__: program.results(part) for part in program_0_2.PARTS})
