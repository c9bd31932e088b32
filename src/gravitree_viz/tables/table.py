"""A dataset as the binary matrix that the solver takes."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.notices import Notice
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.columns import Reading, Weights, count, find_absent
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.schema import Schema


@dataclass(frozen=True, eq=False)
class BinaryTable:
    """`answers` has a row for each condition of `schema`, and a column for each labelled row of `data`."""

    schema: Schema
    answers: NDArray[np.bool_]
    data: Dataset
    notices: tuple[Notice, ...] = ()
    params: BinarizerParams = field(default=BinarizerParams(), repr=False)  # how training read the columns

    @classmethod
    def transform(cls, schema: Schema, data: Dataset) -> "BinaryTable":
        """Binarize held-out rows with the training conditions."""
        return cls(schema, schema.answers(data.labelled.frame), data, (*data.dropped_notices, *data.notices))

    @property
    def frame(self) -> pd.DataFrame:
        return self.data.labelled.frame

    @property
    def outcomes(self) -> NDArray[np.bool_]:
        return self.data.labelled.outcomes

    @property
    def weights(self) -> Weights:
        return self.data.labelled.weights

    def with_schema(self, schema: Schema) -> "BinaryTable":
        """Return the same rows under other conditions, such as those that a sketch added."""
        if schema.conditions == self.schema.conditions:
            return self
        return replace(self, schema=schema, answers=schema.answered(self.frame).answers)

    def count_missing(self) -> dict[str, int]:
        """Return the number of missing values, as they were read, in each column that has any."""
        readings = {condition.column: condition.reading for condition in self.schema.conditions}
        codes, missing = self.params.missing_codes(self.frame), {}
        for name in self.frame.columns:
            series = self.frame[name]
            plain = Reading(
                "number" if series.dtype.kind in "biuf" else "category", missing_codes=codes[name]
            )
            missing[name] = count(
                find_absent(series, readings.get(name, plain)), self.data.labelled.frequencies
            )
        return {name: rows for name, rows in missing.items() if rows}
