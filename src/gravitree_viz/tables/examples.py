"""The rows to learn from: those with a label, and a weight above 0."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import pluralize
from gravitree_viz.tables.columns import Weights
from gravitree_viz.tables.containers import training_frame
from gravitree_viz.tables.labels import Classes, read_classes
from gravitree_viz.tables.schema import labelled_rows
from gravitree_viz.tables.weights import read_weights


class Rows(NamedTuple):
    frame: pd.DataFrame
    classes: Classes
    weights: Weights
    notes: tuple[str, ...]


def training_rows(X: Any, y: Any, sample_weight: Any = None) -> Rows:
    frame, renamed = training_frame(X)
    classes, weights = read_classes(y, X, len(frame)), read_weights(sample_weight, X, len(frame))
    weightless: tuple[str, ...] = ()
    if weights is not None:
        if not (kept := weights > 0).all():
            weightless = (f"Left out {pluralize(int((~kept).sum()), 'row')} of weight 0.",)
            frame, classes, weights = frame.loc[kept], _on_rows(classes, kept), weights[kept]
        weights = weights[classes.positions >= 0]
    frame, classes, unlabelled = labelled_rows(frame, classes)
    return Rows(frame, classes, weights, (*weightless, *unlabelled, *renamed))


def _on_rows(classes: Classes, kept: np.ndarray) -> Classes:
    """A label that only the other rows have is no label."""
    positions = classes.positions[kept]
    used = np.unique(positions[positions >= 0])
    renumbered = np.where(positions < 0, -1, np.searchsorted(used, positions))
    return Classes([classes.labels[index] for index in used], renumbered, classes.target)
