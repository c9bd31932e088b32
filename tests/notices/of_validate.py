"""A way to cause each notice that recalibration gives."""

from of_models import X, stump, y

SCENARIOS = {
    "recalibration-one-class": lambda: stump().recalibrate(X[y == y.iloc[0]], y[y == y.iloc[0]]),
    "recalibration-few-rows": lambda: stump().recalibrate(X[:30], y[:30]),
    "recalibration-flat": lambda: stump().recalibrate(X, 1 - stump().predict(X)),
}
