import numpy as np
import pandas as pd
import polars as pl
import pytest

import gravitree_viz as gv

X = pd.DataFrame({"ill": [1] * 4 + [0] * 8})
RISK = X["ill"].to_numpy() == 1


def labelled(yes, no, dtype=None):
    return pd.Series([yes if risk else no for risk in RISK], name="outcome", dtype=dtype)


def assert_risk(trees, yes, no):
    tree = trees[0]
    assert tree.to_dict()["true"] == {"samples": 4, "positives": 4}
    assert tree.predict({"ill": [1, 0]}).tolist() == [yes, no]
    assert type(tree.predict(X).tolist()[0]) is type(yes)
    assert f"The risk is outcome = {yes}".removesuffix(".0") in repr(trees)


@pytest.mark.parametrize(
    ("yes", "no", "dtype"),
    [
        *[(1, 0, dtype) for dtype in (None, "uint8", "Int64", "category", object, "int64[pyarrow]")],
        *[(True, False, dtype) for dtype in (None, "boolean", object)],
        *[("yes", "no", dtype) for dtype in (None, object, "category", "string[pyarrow]")],
        (1.0, 0.0, None),
        (1, -1, None),
        ("Y", "N", None),
        ("TRUE", "FALSE", None),
        ("1", "0", None),
        ("positive", "negative", None),
    ],
)
def test_an_obvious_risk_is_chosen_and_named(yes, no, dtype):
    assert_risk(gv.rashomon_set(X, labelled(yes, no, dtype)), yes, no)


@pytest.mark.parametrize(("yes", "no"), [(2, 1), (1, 2), ("died", "home"), ("relapsed", "cured")])
def test_other_labels_need_positive(yes, no):
    with pytest.raises(ValueError, match=f"Say which one is the risk: positive={yes!r}"):
        gv.rashomon_set(X, labelled(yes, no))
    trees = gv.rashomon_set(X, labelled(yes, no), positive=yes)
    assert_risk(trees, yes, no)
    assert trees[0].predict_proba({"ill": 1}).tolist() == [[label == yes for label in sorted([yes, no])]]


def test_positive_overrides_the_obvious():
    assert_risk(gv.rashomon_set(X, labelled(0, 1), positive=0), 0, 1)


def test_case_spaces_and_synonyms_are_one_label():
    y = pd.Series(["Yes", "Yes", " yes", "Y", "no", "no", "no", "NO ", "No", "n", "0", False], name="outcome")
    assert_risk(gv.rashomon_set(X, y), "Yes", "no")


def test_positive_takes_one_against_the_rest():
    y = pd.Series(["died"] * 4 + ["home", "transfer"] * 4, name="outcome")
    with pytest.raises(ValueError, match=r"3 values \('died', 'home', 'transfer'\)"):
        gv.rashomon_set(X, y)
    trees = gv.rashomon_set(X, y, positive="Died ")
    assert_risk(trees, "died", "not died")
    assert trees.to_frame(test=(X, y.replace("home", "hospice")))["test_loss"][0] == 0


def test_a_number_against_the_rest():
    assert_risk(gv.rashomon_set(X, pd.Series([3] * 4 + [1, 2] * 4, name="outcome"), positive=3), 3, "not 3")


@pytest.mark.parametrize(
    ("yes", "no", "blank"), [(1, 0, np.nan), (True, False, None), ("yes", "no", " "), ("y", "n", "N/A")]
)
def test_rows_with_no_label_are_left_out_and_counted(yes, no, blank):
    trees = gv.rashomon_set(X, [yes, yes, yes, blank, blank] + [no] * 7)
    (notice,) = (each for each in trees.notes if each.code == "rows-left-out")
    assert "2 rows" in notice
    assert (trees[0].to_dict()["samples"], trees[0].to_dict()["positives"]) == (10, 3)


@pytest.mark.parametrize("y", [RISK.tolist(), RISK[:, None], pd.DataFrame({"y": RISK}), pl.Series(RISK)])
def test_labels_in_any_container(y):
    assert gv.rashomon_set(X, y)[0].predict(X).tolist() == RISK.tolist()


@pytest.mark.parametrize(
    ("y", "options", "cause"),
    [
        (np.linspace(0, 1, 12), {}, "continuous"),
        (np.linspace(0, 1, 12), {"positive": 1}, "continuous"),
        (np.linspace(0, 1, 12).astype(str), {}, "continuous"),
        ([1] * 12, {}, r"only one class \(1\)"),
        (["no", "No "] * 6, {}, "only one class"),
        ([None] * 12, {}, "no labels"),
        ([0, 1] * 5, {}, "12 rows but y has 10 labels"),
        (np.zeros((12, 2)), {}, "one column of labels"),
        (labelled("died", "home"), {"positive": "dies"}, "Did you mean 'died'"),
    ],
)
def test_unusable_labels_are_refused(y, options, cause):
    with pytest.raises(ValueError, match=cause):
        gv.rashomon_set(X, y, **options)


def test_held_out_labels_are_read_as_training_labels_were():
    trees = gv.rashomon_set(X, labelled("yes", "no"))
    assert trees.to_frame(test=(X, labelled(" YES", "No")))["test_loss"][0] == 0
    with pytest.raises(ValueError, match="has 'maybe', but the training labels were 'no' and 'yes'"):
        trees.to_frame(test=(X, labelled("maybe", "no")))


@pytest.mark.parametrize("index", [np.random.default_rng(0).permutation(12), [7] * 12, list("abcabcabcabc")])
def test_a_shuffled_or_repeated_index_changes_nothing(index):
    y = labelled(1.0, 0.0).mask(np.arange(12) == 11)
    trees = gv.rashomon_set(X.set_axis(index), y.set_axis(index))
    assert_risk(trees, 1.0, 0.0)
    assert trees[0].to_dict()["samples"] == 11


def test_indexes_that_disagree_are_refused_with_both_ways_out():
    y = labelled(1, 0)[::-1]
    with pytest.raises(ValueError, match=r"y\.loc\[X\.index\].*y\.to_numpy\(\)"):
        gv.rashomon_set(X, y)
    assert_risk(gv.rashomon_set(X, y.loc[X.index]), 1, 0)


@pytest.mark.parametrize(
    ("labels", "offered"),
    [
        (["sepsis", "sepsis", "no sepsis"], "positive='sepsis'"),
        (["Non-smoker", "Smoker", "Smoker"], "positive='Smoker'"),
        (["a", "b", "a"], "positive='b' or positive='a'"),
    ],
)
def test_the_label_offered_as_the_risk_is_never_the_negation(labels, offered):
    with pytest.raises(ValueError, match=f"risk: {offered}.$"):
        gv.rashomon_set(X, labels * 4)


def test_unknown_among_the_rest_is_warned_of():
    with pytest.warns(UserWarning, match="'Unknown', counted here as not Yes"):
        gv.rashomon_set(X, ["Yes"] * 4 + ["No", "Unknown"] * 4, positive="Yes")


def test_labels_that_scikit_learn_recoded_get_a_hint():
    with pytest.raises(ValueError, match=r"is not a label.*cross_val_predict.*y == 'died'"):
        gv.rashomon_set(X, labelled(1, 0), positive="died")
