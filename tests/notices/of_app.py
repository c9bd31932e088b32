"""A way to cause each notice that only the app gives."""

from unittest.mock import patch

import pandas as pd

from gravitree_viz.app import outcomes


def few_outcomes():
    with patch.object(outcomes, "view_notice", lambda notice: notice):
        return outcomes.apply_outcome(
            pd.DataFrame({"died": [0, 1] * 10}), outcomes.OutcomeChoice("died")
        ).view["notices"]


SCENARIOS = {"few-outcomes": few_outcomes}
