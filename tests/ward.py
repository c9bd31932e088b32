"""A small made-up ward, with a column of each kind."""

import numpy as np
import pandas as pd


def ward(rows=300, seed=0):
    random = np.random.default_rng(seed)
    X = pd.DataFrame(
        {
            "age": random.integers(20, 95, rows),
            "sex": random.choice(["female", "male"], rows),
            "lactate": np.where(random.random(rows) < 0.2, np.nan, random.gamma(2, 1, rows).round(1)),
            "cost": random.integers(5, 300, rows) * 125,
            "unit": random.choice(["Zürich", "St. Mary's, north", "ICU"], rows),
            "septic": random.integers(0, 2, rows),
            "admitted": pd.Timestamp("2024-01-01") + pd.to_timedelta(random.integers(0, 300, rows), "D"),
        }
    )
    score = 2.0 * (X["age"] > 65) + 2 * (X["lactate"] > 2.5) + (X["unit"] == "ICU") + X["septic"]
    return X, (score + random.normal(0, 1, rows) > 2.3).astype(int).rename("died")
