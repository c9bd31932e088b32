"""A way to cause each notice about censored outcomes and heavy weights."""

import numpy as np
import pandas as pd

import gravitree_viz as gv
from gravitree_viz.evaluation.incidence import check_censoring
from gravitree_viz.model.apply import Placement
from gravitree_viz.tables.dataset import Dataset

DAYS = pd.Series(np.arange(1, 121), name="days")
STATUS = pd.Series([0, 1, 0, 2] * 30, name="status")
X = pd.DataFrame({"frail": [0, 1, 1] * 40})


def solve(horizon=60, **settings):
    return gv.rashomon_set(X, gv.event_by(DAYS, STATUS, horizon), max_depth=1, **settings)


def uneven_censoring():
    data = Dataset.parse(X, gv.event_by(DAYS, STATUS, 60))
    return [check_censoring(Placement(["T", "F"], [], data.is_censored.astype(int)), data)]


SCENARIOS = {
    "competing-events": lambda: solve().notes,
    "doubtful-status": lambda: gv.event_by(DAYS, STATUS + 1, 60),
    "few-followed": lambda: solve(115),
    "heavy-rows": lambda: solve(sample_weight=[0.5] * 119 + [500]),
    "horizon-past-follow-up": lambda: solve(365),
    "invalid-times": lambda: gv.event_by(DAYS - 5, STATUS, 60),
    "other-horizon": lambda: solve().best.evaluate(X, gv.event_by(DAYS, STATUS, 30)),
    "rows-censored": lambda: solve().notes,
    "time-unit": lambda: solve().notes,
    "uneven-censoring": uneven_censoring,
}
