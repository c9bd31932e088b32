"""A way to cause each notice that only the app gives."""

from unittest.mock import patch

import pandas as pd

from gravitree_viz.app import outcomes
from gravitree_viz.evaluation.source import Outcome


def few_outcomes():
    with patch.object(outcomes, "view_notice", lambda notice: notice):
        return outcomes.apply_outcome(pd.DataFrame({"died": [0, 1] * 10}), Outcome("died")).view["notices"]


SCENARIOS = {"few-outcomes": few_outcomes}
