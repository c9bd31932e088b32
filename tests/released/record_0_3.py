"""How the folder 0.3.0 was made. Never make it again.

It ran with release 0.3.0 on the path, and the same libraries as `record.py`.
"""

import contextlib
import pickle
import tempfile

from released import program, program_0_2, program_0_3
from released.program_0_3 import KEPT
from released.record import write

import gravitree_viz as gv


def things():
    asked = program_0_2.risk_set(epsilon="auto", max_trees=5)
    asked.importance(), asked.shortlist()  # which are then saved with it
    return {
        "asked": asked,
        "survey": program_0_3.a_survey_set(),
        "censored": program_0_3.a_censored_set().best,
        "recalibrated": program_0_3.a_recalibrated_tree(),
        "classifier": program_0_2.a_classifier(),
        "binarizer": program_0_2.coded_binarizer().fit(*program.ward()[:2]),
        "check": program_0_2.a_check(),
        "validation": program_0_2.a_validation(),
    }


if __name__ == "__main__":
    KEPT.mkdir()
    kept = things()
    for name, thing in kept.items():
        (KEPT / f"{name}.pickle").write_bytes(pickle.dumps(thing))
        if hasattr(thing, "save"):
            thing.save(KEPT / f"{name}.gravitree")
    explorer = program_0_2.open_session(KEPT / "session.gravitree")
    explorer.selection, explorer.current, explorer.stars, explorer.notes = [2, 3, 5], 3, [2], {5: "short"}
    kept["session"] = gv.load(KEPT / "session.gravitree")
    write(KEPT / "kept.json", {name: program_0_3.of_kept(thing) for name, thing in kept.items()})
    write(KEPT / "session.json", program_0_2.of_explorer(explorer))
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write(KEPT / "program.json", {part.__name__: program.results(part) for part in program_0_3.PARTS})
