"""How far the other good trees agree with the one in the report."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import pandas as pd

from gravitree_viz._core.notices import collect_warnings
from gravitree_viz.evaluation.check import check_tree
from gravitree_viz.evaluation.overview import Disagreement, Pick, measure_disagreement, score_shortlist
from gravitree_viz.model.records import SetRecord, TreeRecord
from gravitree_viz.model.whole_set.importance import importance_frame
from gravitree_viz.model.whole_set.scope import NotSavedError, describe_scope
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.table import BinaryTable


class Agreement(NamedTuple):
    """An answer is None, or the shortlist is short, where a loaded set lacks what it needs."""

    scope: str
    sample_scope: str
    shortlist: Sequence[Pick]
    importance: pd.DataFrame | None
    disagreement: Disagreement | None


def measure_agreement(
    trees: SetRecord, tree: TreeRecord, test: Dataset | None, by: Any, shortlist: Sequence[Pick] | None = None
) -> Agreement:
    """Disagreement is on the held-out rows if there are any. `shortlist` is given if it has been scored."""
    held_out = None if test is None else BinaryTable.transform(trees.schema, test)
    importance = disagreement = None
    with collect_warnings():  # the page itself says what is lacking
        if shortlist is None:
            shortlist = score_shortlist(trees, held_out, by)
        if test is not None:  # with the exact weights, as elsewhere in the report
            shortlist = [pick._replace(scores=pick.scores.copy()) for pick in shortlist]
            for pick in shortlist:
                pick.scores["test_auroc"] = check_tree(pick.tree, test).scores.at["auroc", "value"]
        with suppress(NotSavedError):
            importance = importance_frame(trees).sort_values(["share", "drop_cost"], ascending=False)
        if (table := held_out or trees.table) is not None:
            with suppress(NotSavedError):
                disagreement = measure_disagreement(trees, tree, table)
    return Agreement(describe_scope(trees), describe_scope(trees, True), shortlist, importance, disagreement)
