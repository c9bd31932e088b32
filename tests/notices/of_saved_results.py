"""A way to cause each notice about a result that is used again."""

from argparse import Namespace

import numpy as np
import pandas as pd
from notices.of_models import X, solve, y

import gravitree_viz as gv
from gravitree_viz.cli.inputs import _recall_follow_up


def recall_follow_up():
    days = pd.Series(np.arange(1, len(y) + 1), y.index, name="days")
    trees = solve(y=gv.event_by(days, y.rename("died"), len(y) // 2))
    return _recall_follow_up(Namespace(test="later.csv"), trees._record)


SCENARIOS = {
    "other-validation": lambda: solve(X, 1 - y).best.recalibrate(gv.validate(X, y, folds=2, max_depth=1)),
    "recalled-follow-up": recall_follow_up,
}
