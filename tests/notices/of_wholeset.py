"""A way to cause each notice that asking the whole set gives."""

from pathlib import Path

import numpy as np

import gravitree_viz as gv
from gravitree_viz.model import storage

TOY = gv.datasets.load_toy()


def saved_without_answers():
    Path("bare").write_bytes(storage.session_writer(gv.rashomon_set(*TOY, epsilon=0.5, max_trees=1))(None))
    gv.load("bare").importance()


SCENARIOS = {
    "not-saved": saved_without_answers,
    "no-trees": lambda: gv.rashomon_set(*TOY)[:0].importance(),
    "one-subgroup": lambda: gv.rashomon_set(*TOY).shortlist(by=np.zeros(len(TOY[1]))),
}
