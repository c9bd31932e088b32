"""The columns that a scored file adds."""

import io

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv
from gravitree_viz.export.scored import scored_csv

pytestmark = pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")


def scored(tree, rows, **options):
    table = pd.DataFrame(rows)
    return pd.read_csv(io.StringIO(scored_csv(tree, table, table, **options)), keep_default_na=False)


def test_a_row_is_marked_only_for_the_values_that_its_path_asks_about(tmp_path):
    X = pd.DataFrame(
        [(age, unit) for age in range(23, 88) for unit in ("icu", "er", "day")], columns=["age", "unit"]
    )
    y = (X["age"] > 60) | (X["unit"] == "icu")
    binarizer, sketch = gv.Binarizer(cuts={"age": [60]}), {"feature": "age > 60", "true": "leaf"}
    gv.rashomon_set(X, y, binarizer=binarizer, sketch=sketch, max_depth=2).best.save(tmp_path / "tree")
    tree = gv.load(tmp_path / "tree")
    cautions = {
        (40, "er"): "",
        (104, None): "",
        (70, "moon"): "",
        (40, "moon"): "unit has a value that training never had",
        (999, "er"): "age is far outside the training range",
        (-9, "er"): "age is far outside the training range",
        (np.nan, None): "age is missing; unit is missing",
    }
    table = scored(tree, [{"age": age, "unit": unit} for age, unit in cautions])
    assert table["caution"].tolist() == list(cautions.values())
    # 23 to 87, widened by 64 each way and rounded outwards, but not below 0.
    assert [each.bounds for each in tree._record.schema.conditions if each.column == "age"] == [(0, 160)]


def test_risks_and_extra_columns_are_rounded_for_reading():
    tree = gv.rashomon_set({"x": [0] * 3 + [1] * 3}, [0, 0, 1, 1, 1, 0], max_depth=1).best
    table = scored(tree, {"x": [0, 1], "low": [7, 8]}, extra={"low": [1 / 70_000, 1 / 7]})
    assert table["risk"].tolist() == [0.3333, 0.6667]
    assert table["tree low"].tolist() == [0.00001429, 0.1429] and table["low"].tolist() == [7, 8]


def test_two_codes_are_worded_as_codes_and_a_third_is_marked():
    X = pd.DataFrame({"sex": [1, 2] * 30})
    trees = gv.rashomon_set(X, X["sex"] == 1, max_depth=1)
    assert "if sex is 1" in trees.best.to_text() and trees.best.to_dict()["feature"] == "sex > 1"
    assert trees.with_settings(sketch={"feature": "sex is 2"}).best.to_dict()["feature"] == "sex > 1"
    assert scored(trees.best, {"sex": [2, 3]})["caution"].tolist() == [
        "",
        "sex has a value that training never had",
    ]
    with pytest.warns(gv.GravitreeWarning, match="training had only 1 and 2"):
        trees.best.predict({"sex": [3]})
