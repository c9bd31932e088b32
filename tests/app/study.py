"""A made-up cohort with weights, sites, follow-up times and a competing event."""

import numpy as np
import pandas as pd


def study(rows=800, seed=0):
    random = np.random.default_rng(seed)
    age, smoker = random.integers(30, 90, rows), random.random(rows) < 0.4
    event = random.exponential(1500 * np.exp(-1.5 * smoker - 1.2 * (age > 70)))
    other, left = random.exponential(4000, rows), random.uniform(50, 1500, rows)
    return pd.DataFrame(
        {
            "age": age,
            "smoker": smoker,
            "site": random.integers(0, 12, rows),
            "survey weight": random.uniform(0.5, 4, rows).round(2),
            "copies": random.integers(1, 4, rows),
            "follow-up days": np.min([event, other, left], axis=0).round(2),
            "status": np.array(["died", "transplant", "alive"])[np.argmin([event, other, left], axis=0)],
        }
    )


def choose(user, **roles):
    texts = [each["text"] for each in user.outcome("status")["values"]]
    outcome = user.outcome(positive=texts.index("died"))
    for text, role in roles.items():
        outcome = user.outcome(value=texts.index(text), role=role)
    return outcome
