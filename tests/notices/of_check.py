"""A way to cause each notice that only the held-out check gives."""

from notices.of_models import X, stump, y

SCENARIOS = {"adjusted-check": lambda: stump().recalibrate(prevalence=0.1).evaluate(X, y).notes}
