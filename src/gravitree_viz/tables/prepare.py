"""From what the user passes to a table that the solver can take."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._messages import quoted, warn
from gravitree_viz._notes import Note
from gravitree_viz.tables.containers import training_frame
from gravitree_viz.tables.labels import choose_labels, outcomes_of, read_classes
from gravitree_viz.tables.recipe import Binarized, as_flags, binarize
from gravitree_viz.tables.schema import Schema, Table, labelled_rows
from gravitree_viz.tables.screening import giveaways

if TYPE_CHECKING:
    from gravitree_viz.tables.binarizer import Binarizer


def prepare(X: Any, y: Any, *, positive: Any = None, binarizer: "Binarizer | None" = None) -> Table:
    """Read the labels and binarize the columns. A fitted `binarizer` is used as it is."""
    frame, renamed = training_frame(X)
    frame, classes, unlabelled = labelled_rows(frame, read_classes(y, X, len(frame)))
    labels = choose_labels(classes, positive)
    outcomes = outcomes_of(classes, labels)
    found = _binarized(frame, outcomes, binarizer)
    schema = Schema(found.conditions, classes.target, labels, tuple(frame.columns.tolist()))

    against = ", against all other labels" if labels.rest else ""
    share = np.count_nonzero(outcomes) / len(outcomes)
    risk = f"The risk is {schema.outcome}{against} ({share:.{1 if share >= 0.001 else 3}%} of rows)."
    doubts = [
        f"Column {quoted(name)} gives the label away. If it is not known before the outcome, leave it out."
        for name in dict.fromkeys([*found.giveaways, *giveaways(found.conditions, found.answers, outcomes)])
    ]
    if not found.conditions:
        doubts.append(" ".join(["No column gives a condition, so the only tree is one leaf.", *found.notes]))
    for doubt in doubts:
        warn(doubt)
    remarks = (*unlabelled, *renamed, *(found.notes if found.conditions else ()))
    notes = (Note(risk, "risk"), *remarks, *(Note(doubt, "doubt") for doubt in doubts))
    return Table(schema, found.answers, outcomes, notes, frame)


def _binarized(frame: pd.DataFrame, outcomes: NDArray[np.bool_], binarizer: "Binarizer | None") -> Binarized:
    if binarizer is None:
        return as_flags(frame) or binarize(frame, outcomes.astype(np.intp))
    # Late, so that a table of 0 and 1 does not wait for scikit-learn to load.
    from gravitree_viz.tables.binarizer import Binarizer

    if not isinstance(binarizer, Binarizer):
        raise TypeError(
            f"binarizer must be a gv.Binarizer, such as gv.Binarizer(30), not {quoted(binarizer)}."
        )
    if hasattr(binarizer, "conditions_"):
        return Binarized(binarizer.conditions_, binarizer._schema.answers(frame), binarizer._column_notes)
    return binarize(
        frame, outcomes.astype(np.intp), binarizer.n_conditions, binarizer.cuts, binarizer.exclude
    )
