"""How often the app parses the labels, infers a column and binarizes, between the table and the report."""

import sys
from collections import Counter

import gravitree_viz as gv
from app.user import User
from gravitree_viz.tables.binarize.fit import binarize
from gravitree_viz.tables.inference.infer import infer_columns
from gravitree_viz.tables.labels import read_classes


def record_calls(monkeypatch, function):
    """Return a list that gets the arguments of each call, whichever module makes it."""
    calls = []

    def recorded(*arguments, **keywords):
        calls.append(arguments)
        return function(*arguments, **keywords)

    for name, module in list(sys.modules.items()):
        if name.startswith("gravitree_viz.") and vars(module).get(function.__name__) is function:
            monkeypatch.setattr(module, function.__name__, recorded)
    return calls


def test_labels_are_parsed_once_and_columns_once_for_each_set_of_rows(monkeypatch):
    X, y = gv.datasets.load_icu()
    X, y = X.iloc[:800], y.iloc[:800]
    user = User(X.join(y))
    parsed = record_calls(monkeypatch, read_classes)
    inferred = record_calls(monkeypatch, infer_columns)
    binarized = record_calls(monkeypatch, binarize)

    user.outcome(y.name)
    user.outcome(positive=1)
    user.do("go", step="columns")
    assert not binarized
    user.solve()
    assert "<html" in user.start.explorer._write_report(user.start.explorer._analysis, 0)

    assert [rows for _, _, rows in parsed] == [800]
    wanted = Counter((name, rows) for name in X.columns for rows in (800, 600))
    wanted[X.columns[0], 50] = 1  # a sample, which shows that the table is not binary already
    assert Counter((name, len(series)) for name, series, *_ in inferred) == wanted
    assert len(binarized) == 1
