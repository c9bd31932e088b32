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
    "follow-up-leakage": lambda: notes(X.assign(followup_days=X.a + 60 * ~y), y),
    "possible-follow-up": lambda: notes(X.assign(followup_days=X.a), X.b > 70, max_depth=1),
    "prediction-leakage": lambda: notes(X.assign(predicted=X.a + 60 * y), y),
    "joint-leakage": lambda: notes(X.assign(cardiac=y & (X.a > 50), other=y & (X.a <= 50)), y),
    "near-perfect-fit": lambda: notes(
        X, (X.a > 70) | (X.b > 70), binarizer=gv.Binarizer(cuts={"a": [70], "b": [70]})
    ),
    "possible-weight": lambda: notes(X.assign(survey_weight=X.a + 60 * y), y),
    "asks-missing": lambda: notes(X.assign(bmi=X.a.mask(y & (X.b > 30))), y),
    "too-few-events": lambda: notes(X[:60], y[:60]),
    "values-without-outcome": lambda: notes(X.assign(lactate=X.a.where(X.b > 50)), y.mask(X.b > 50)),
}
