"""How the folder 0.1.0 was made. Its files stand for what users have kept, so never make them again.

It ran with release 0.1.0 (commit ea5492f) on the path, on Python 3.11 with numpy 2.0.0, pandas 2.2.2 and
scikit-learn 1.6.0. Newer versions of those read older ones' pickles, but not always the reverse.
"""

import contextlib
import json
import pickle
import tempfile

from released import program
from released.program import KEPT, small_set
from ward import ward

import gravitree_viz as gv


def things():
    X, y, _ = program.ward()
    binarizer = program.binarizer()
    classifier = gv.FallingTreeClassifier(
        max_depth=3, epsilon=0.15, class_weight="balanced", binarizer=binarizer
    )
    words = y.map({0: "home", 1: "died"})
    return {
        "set": small_set(forbid=["sex"]),
        "truncated": small_set(class_weight="balanced", max_trees=5),
        "weighted": small_set(class_weight={1: 2.75912341}, max_trees=20),
        "tree": gv.rashomon_set(X, words, positive="died", max_depth=4, binarizer=binarizer)[0],
        "classifier": classifier.fit(X, y).select(4),
        "binarizer": binarizer.fit(X, y),
    }


def write(path, entries):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


if __name__ == "__main__":
    X, y = ward()
    X.join(y).to_csv(KEPT / "ward.csv", index=False)
    kept = things()
    for name, thing in kept.items():
        (KEPT / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        if hasattr(thing, "save"):
            thing.save(KEPT / f"{name}.gravitree")
    write(KEPT / "kept.json", {name: program.of_kept(thing) for name, thing in kept.items()})
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write(KEPT / "program.json", {part.__name__: program.results(part) for part in program.PARTS})
