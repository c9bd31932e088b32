"""A way to cause each warning about dependent rows, leakage and what the trees ask."""

import numpy as np
import pandas as pd

import gravitree_viz as gv

RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.integers(100, size=(200, 4)), columns=list("abcd"))
y = pd.Series(RANDOM.random(200) < 0.3, name="died")
TWICE = np.arange(200).repeat(2)


def notes(X, y, **settings):
    return gv.rashomon_set(X, y, **{"objective": "log_loss", "max_depth": 2} | settings).notes


SCENARIOS = {
    "repeated-identifier": lambda: notes(X.assign(patient_id=range(200)).iloc[TWICE], y.iloc[TWICE]),
    "duplicate-rows": lambda: notes(X.iloc[TWICE], y.iloc[TWICE]),
    "unstated-weights": lambda: notes(X.assign(id=range(200)), y, sample_weight=X.a + 20),
}
