"""A way to cause each notice that solving, checking, exporting and the studies give."""

from unittest.mock import patch

import numpy as np
import pandas as pd
from ward import ward

import gravitree_viz as gv
from gravitree_viz.export import formula
from gravitree_viz.export.drawing import png
from gravitree_viz.model.fit import constraints, session
from gravitree_viz.solver.jit import compiling
from gravitree_viz.solver.margins import TooWide
from gravitree_viz.solver.scale import TooFine
from gravitree_viz.solver.sizing import TooLarge

X, y = ward(200)
X = X[["age", "unit", "septic"]]
FEW = gv.Binarizer(cuts={"age": [50, 65]})
TOY = gv.datasets.load_toy()


def solve(X=X, y=y, **settings):
    return gv.rashomon_set(X, y, **{"max_depth": 2, "binarizer": FEW} | settings)


def stump():
    return solve(max_depth=1).best


def validate(**settings):
    return gv.validate(X, y, **{"folds": 2, "max_depth": 1, "binarizer": FEW} | settings).notes


def patched(owner, name, value, work):
    def scenario():
        with patch.object(owner, name, value):
            return work()

    return scenario


def failing(error):
    def fail(*_):
        raise error

    return fail


def solve_loaded_set():
    solve().save("set")
    gv.load("set").with_settings(max_depth=1)


def mistakes():
    notices = []
    for settings in {"min_support": 5}, {"column_costs": {"age": -1}}, {"max_depth": 99}, {"n_jobs": 0}:
        try:
            solve(**settings)
        except ValueError as error:
            notices.append(error.args[0])
    return notices


def small_risky_group():
    shock = np.arange(1000) < 31
    return gv.rashomon_set(pd.DataFrame({"shock": shock}), shock | (np.arange(1000) % 7 == 0)).notes


def session_of_another_table():
    solve().explore(session="session").close()
    solve(max_depth=1).explore(session="session").close()


def too_large():
    error = TooLarge.__new__(TooLarge)
    vars(error).update(conditions=500, needed=1e12, free=1e9, fits=[(3, None), (4, 0.1)])
    return error


SCENARIOS = {
    "invalid-argument": mistakes,
    "conflicting-arguments": lambda: solve(class_weight="balanced", risk_threshold=0.2),
    "no-rows": solve_loaded_set,
    "too-many-conditions": patched(constraints, "MAX_CONDITIONS", 1, solve),
    "conditions-dropped": lambda: gv.rashomon_set(TOY[0].assign(copy=TOY[0]["fever"]), TOY[1]).notes,
    "unordered-direction": lambda: solve(directions={"unit": 1}),
    "infeasible-sketch": lambda: solve(max_depth=0, sketch={"feature": "septic"}),
    "overflow": patched(session.Search, "optimum", failing(TooFine()), solve),
    "out-of-memory": patched(session.Search, "optimum", failing(MemoryError()), solve),
    "search-too-large": patched(session.Search, "optimum", failing(too_large()), solve),
    "margin-too-wide": patched(session, "count_or_refuse", failing(TooWide(10**9, 0.05, 1234)), solve),
    "time-limit": lambda: solve(time_limit=0),
    "inexact": lambda: solve(quantization=0.1).notes,
    "weight-rounded": lambda: solve(class_weight={1: 1e-15}).notes,
    "empty-set": lambda: solve(bound=0.001).notes,
    "single-leaf": lambda: solve(y=np.arange(200) % 15 == 0),
    "small-risky-group": small_risky_group,
    "no-cache": compiling._warn_of_no_cache.__wrapped__,
    "one-against-rest": lambda: gv.FallingTreeClassifier(positive=2).fit(TOY[0], np.arange(25) % 3),
    "guessed-outcome": lambda: gv.FallingTreeClassifier().fit(TOY[0], TOY[1] + 1),
    "undefined-score": lambda: solve().best.evaluate(X, 0 * y).notes,
    "comparison": lambda: solve().best.evaluate(X, y, compare={"age": "age"}).notes,
    "too-many-subgroups": lambda: solve().best.evaluate(*ward(300), by=np.arange(300)),
    "too-many-folds": lambda: validate(folds=150),
    "weights-too-large": lambda: validate(sample_weight=np.full(200, 10**5)),
    "rows-repeated": lambda: validate(sample_weight=np.full(200, 2)),
    "grouped-folds": lambda: validate(groups=np.arange(200) // 2),
    "groups": lambda: solve(groups=np.arange(200) // 2).notes,
    "effective-size": lambda: solve(groups=np.arange(200) // 2).notes,
    "weights-rounded": lambda: solve(sample_weight=X["age"] / 7).notes,
    "guessed-weight-kind": lambda: (
        solve(sample_weight=X["age"] / 7).notes + solve(sample_weight=X["age"]).notes
    ),
    "held-out-design": lambda: solve(groups=np.arange(200) // 2).best.evaluate(X, y),
    "missing-group": lambda: validate(groups=np.where(np.arange(200) < 9, np.nan, np.arange(200) // 2)),
    "sketch-kept": lambda: validate(sketch={"feature": "septic"}),
    "failed-runs": lambda: gv.studies.trees_vs_lists(X, y, splits=1, binarizer=FEW, time_limit=0),
    "session-file": session_of_another_table,
    "formula-shortened": patched(formula, "_LONGEST", 150, lambda: stump().to_formula()),
    "missing-font": patched(
        png, "_without_a_font", lambda *_: ["字"], lambda: solve(max_depth=1).best.to_png()
    ),
}
