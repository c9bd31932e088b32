"""A way to cause each notice of recalibration and weighted cross-validation."""

import numpy as np
from notices.of_models import X, stump, validate, y

SCENARIOS = {
    "weighted-folds": lambda: validate(sample_weight=np.linspace(1, 2, len(y))),
    "set-not-validated": lambda: validate(bound=0),
    "recalibration-one-class": lambda: stump().recalibrate(X[y == y.iloc[0]], y[y == y.iloc[0]]),
    "recalibration-few-rows": lambda: stump().recalibrate(X[:30], y[:30]),
    "recalibration-flat": lambda: stump().recalibrate(X, 1 - stump().predict(X)),
}
