"""Several labels as the risk, against the same outcome as 0 and 1."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv
from gravitree_viz.model.codegen import set_python

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.integers(0, 2, (300, 3)), columns=["a", "b", "c"])
GRADE = pd.Series(RNG.integers(0, 2, 300) + 2 * (RNG.random(300) < 0.15 + 0.6 * X.a), name="grade")
SEVERE = GRADE >= 2


@pytest.mark.parametrize(("y", "negative"), [(GRADE, "(other)"), (GRADE.clip(1), 1)])
def test_it_is_the_set_of_the_merged_outcome(y, negative, tmp_path):
    merged = gv.rashomon_set(X, SEVERE, class_weight={True: 2})
    trees = gv.rashomon_set(X, y, positive=[3, 2], class_weight={2: 2, 3: 2})
    assert [tree.to_dict() for tree in trees] == [tree.to_dict() for tree in merged]
    trees.save(tmp_path / "set")
    with zipfile.ZipFile(tmp_path / "set") as file:
        assert json.loads(file.read("manifest.json"))["version"] == 3
    tree = gv.load(tmp_path / "set").best
    assert tree.predict(X).tolist() == ["2 or 3" if each else negative for each in merged.best.predict(X)]
    assert tree.predict_proba(X).tolist() == merged.best.predict_proba(X).tolist()
    assert tree.evaluate(X, y).scores.equals(merged.best.evaluate(X, SEVERE).scores)


def test_the_python_shown_gives_the_set_again():
    trees = gv.rashomon_set(X, GRADE, positive=np.array([2, 3]))
    again = eval(set_python(trees._record.origin), {"gv": gv, "X": X, "y": GRADE})
    assert again.best.predict(X).tolist() == trees.best.predict(X).tolist()


def test_the_estimator():
    with pytest.warns(gv.GravitreeWarning, match=r"y\.isin\(\[2, 3\]\)"):
        model = gv.FallingTreeClassifier(positive=[2, 3]).fit(X, GRADE)
    assert model.score(X, GRADE) == gv.FallingTreeClassifier().fit(X, SEVERE).score(X, SEVERE)


def test_a_list_of_one_is_that_label():
    assert set(gv.rashomon_set(X, SEVERE, positive=[True]).best.predict(X)) == {False, True}


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"positive": [2, 7]}, "has 7, which is not a label"),
        ({"positive": []}, "has no label"),
        ({"positive": [0, 1, 2, 3]}, "has every label"),
        ({"positive": [2, 3], "class_weight": {2: 5}}, "the same weight"),
    ],
)
def test_bad_input(settings, cause):
    with pytest.raises(ValueError, match=cause):
        gv.rashomon_set(X, GRADE, **settings)
