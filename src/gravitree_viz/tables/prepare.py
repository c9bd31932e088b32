"""From what the user passes to a table that the solver can take."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gravitree_viz._core.formatting import quote, quote_all, warn
from gravitree_viz._notes import Note
from gravitree_viz.tables.binarize.fit import BinarizerResult, as_flags, binarize
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.containers import descriptions_of
from gravitree_viz.tables.examples import training_rows
from gravitree_viz.tables.inference.leakage import leakage_notice, leaking_conditions
from gravitree_viz.tables.labels import choose_labels, label_notices, outcomes_of
from gravitree_viz.tables.schema import BinaryTable, Schema

if TYPE_CHECKING:
    from gravitree_viz.tables.binarizer import Binarizer


def prepare(
    X: Any,
    y: Any,
    *,
    positive: Any = None,
    binarizer: "Binarizer | None" = None,
    sample_weight: Any = None,
    objective: str = "error",
) -> BinaryTable:
    """Read the labels and binarize the columns. A fitted `binarizer` is used as it is."""
    frame, classes, weights, remarks = training_rows(X, y, sample_weight)
    labels = choose_labels(classes, positive)
    outcomes, recipe, descriptions = outcomes_of(classes, labels), _recipe(binarizer), descriptions_of(frame)
    found = as_flags(frame, weights) if binarizer is None else None
    if binarizer is not None and hasattr(binarizer, "conditions_"):
        found = BinarizerResult(
            binarizer.conditions_, binarizer._schema.answers(frame), binarizer._column_notes
        )
        descriptions = {**binarizer._schema.descriptions, **descriptions}
    found = found or binarize(frame, outcomes.astype(np.intp), weights, recipe, ranks=objective == "log_loss")
    schema = Schema(found.conditions, classes.target, labels, tuple(frame.columns.tolist()), descriptions)

    others = [label for label in classes.labels if label != labels.positive]
    against = f", against all other labels: {quote_all(others)}" if labels.rest else ""
    share = np.average(outcomes, weights=weights)
    risk = f"The risk is {schema.outcome}{against} ({share:.{1 if share >= 0.001 else 3}%} of rows)."
    leaks = dict.fromkeys(
        [*found.giveaways, *leaking_conditions(found.conditions, found.answers, outcomes, weights)]
    )
    doubts = [*label_notices(classes, labels), *map(leakage_notice, leaks)]
    if not found.conditions:
        nothing = "No column gives a condition, so the only tree is one leaf."
        doubts.append(Note(" ".join([nothing, *found.notes]), "doubt"))
    for doubt in doubts:
        warn(str(doubt))
    notes = (Note(risk, "risk"), *remarks, *(found.notes if found.conditions else ()), *doubts)
    return BinaryTable(schema, found.answers, outcomes, notes, frame, weights, recipe)


def _recipe(binarizer: Any) -> BinarizerParams:
    if binarizer is None:
        return BinarizerParams()
    # Late, so that a table of 0 and 1 does not wait for scikit-learn to load.
    from gravitree_viz.tables.binarizer import Binarizer

    if not isinstance(binarizer, Binarizer):
        raise TypeError(
            f"binarizer must be a gv.Binarizer, such as gv.Binarizer(30), not {quote(binarizer)}."
        )
    return BinarizerParams.of(binarizer)
