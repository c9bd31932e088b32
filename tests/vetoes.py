"""A table on which falling costs much."""

import numpy as np
import pandas as pd


def vetoes(rows=1900):
    """Any one of three answers rules the outcome out, so the natural tree takes the lowest risks first."""
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.random((rows, 5)) < [0.25, 0.25, 0.25, 0.5, 0.5], columns=list("abcde"))
    return X, ~(X["a"] | X["b"] | X["c"]) & (rng.random(rows) < 0.95)
