import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.utils.estimator_checks import parametrize_with_checks
from ward import ward

import gravitree_viz as gv
from gravitree_viz.tables.binarize import importance
from gravitree_viz.tables.binarize.thresholds import shortest_between
from gravitree_viz.tables.conditions import Condition

X, y = ward()


def names(binarizer, X=X, y=y):
    return binarizer.fit(X, y).get_feature_names_out().tolist()


def digits(number):
    return len(Decimal(repr(number)).normalize().as_tuple().digits) if number else 0


@pytest.mark.slow
@parametrize_with_checks([gv.Binarizer(10)])
def test_is_a_scikit_learn_transformer(estimator, check):
    check(estimator)


@given(st.integers(-3000, 3000), st.integers(1, 400))
def test_no_threshold_is_shorter_by_search(start, gap):
    low, high = start / 100, (start + gap) / 100
    threshold = shortest_between(low, high)
    assert low <= threshold < high
    assert digits(threshold) == min(digits(step / 100) for step in range(start, start + gap))


@given(st.lists(st.floats(allow_nan=False), min_size=2, max_size=2, unique=True).map(sorted))
def test_a_threshold_parts_any_two_numbers(pair):
    assert pair[0] <= shortest_between(*pair) < pair[1]


@pytest.mark.parametrize(
    ("low", "high", "threshold"),
    [
        (1.7998047, 1.8999023, 1.8),
        (65, 66, 65),
        (61.2, 68.9, 65),
        (float(np.float32(0.1)), float(np.float32(0.2)), 0.15),
    ],
)
def test_thresholds_are_as_a_person_would_write_them(low, high, threshold):
    assert shortest_between(low, high) == threshold


@pytest.mark.slow
def test_icu_conditions_are_short_and_lose_little():
    X, y = gv.datasets.load_icu()
    assert X.shape == (4271, 20)
    assert (round(y.mean(), 3), round(X["albumin (g/dL)"].isna().mean(), 2)) == (0.266, 0.35)
    train, test = slice(0, None, 2), slice(1, None, 2)
    binarizer = gv.Binarizer().fit(X[train], y[train])
    assert len(binarizer.conditions_) == 40
    assert max(digits(each.value) for each in binarizer.conditions_ if each.kind == "above") <= 3
    raw, binarized = (
        HistGradientBoostingClassifier(max_iter=40, max_depth=3)
        .fit(table[train], y[train])
        .score(table[test], y[test])
        for table in (pd.get_dummies(X).to_numpy(float), binarizer.transform(X).to_numpy())
    )
    assert binarized > raw - 0.01 > 1 - y.mean()


@pytest.mark.slow
@pytest.mark.parametrize("rows", [2000, 50_000])
def test_planted_rules_are_found_among_noise(rows):
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(rows, 8))).add_prefix("noise ")
    table = table.assign(age=random.integers(18, 100, rows), dose=random.uniform(0, 10, rows).round(2))
    assert names(gv.Binarizer(2), table, (table["age"] > 65) & (table["dose"] > 3)) == [
        "age > 65",
        "dose > 3",
    ]


@pytest.mark.slow
def test_a_rare_outcome_in_a_large_table_is_still_seen():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.integers(0, 100, (200_000, 4)), columns=list("abcd"))
    rare = (table["c"] > 90) & (random.random(len(table)) < 0.005)
    assert names(gv.Binarizer(1), table, rare) == ["c > 90"]


@pytest.mark.parametrize("width", [5, 40])
def test_is_missing_is_a_condition_only_where_it_matters(width):
    random = np.random.default_rng(0)
    tested, level = random.random(1000) < 0.7, random.integers(0, 10, 1000)
    table = pd.DataFrame({"troponin": np.where(tested, level, np.nan), "other": random.integers(0, 5, 1000)})
    assert "troponin is missing" in names(
        gv.Binarizer(width), table, random.random(1000) < 0.1 + 0.6 * tested
    )
    assert "troponin is missing" not in names(gv.Binarizer(width), table, table["other"] > 2)


@pytest.mark.parametrize("like_high", [True, False])
@pytest.mark.parametrize(
    "binarizer", [gv.Binarizer(1), gv.Binarizer(cuts={"level": [50]})], ids=["guessed", "given"]
)
def test_missing_values_join_the_side_with_their_risk(binarizer, like_high):
    level = np.array([*range(101), *[np.nan] * 20] * 2)
    condition = binarizer.fit({"level": level}, np.where(np.isnan(level), like_high, level > 50)).conditions_[
        0
    ]
    assert (
        condition.wording(like_high, with_missing=True) == f"level {'>' if like_high else '≤'} 50 or missing"
    )


@pytest.mark.parametrize("width", [1, 7, 25])
def test_the_number_of_conditions_can_be_set(width):
    assert gv.Binarizer(width).fit_transform(X, y).shape == (len(X), width)


def test_own_cuts_are_kept_as_typed_and_columns_can_be_excluded():
    binarizer = gv.Binarizer(12, cuts={"age": [80, 65.25], "admitted": ["2024-06-30"]}, exclude="lactate")
    found = names(binarizer)
    assert [name for name in found if name.startswith(("age", "admitted", "lactate"))] == [
        *("age > 65.25", "age > 80", "admitted after 2024-06-30")
    ]
    assert len(found) == 12
    assert binarizer.transform(X)["age > 80"].tolist() == (X["age"] > 80).tolist()
    assert "Left out 'lactate': excluded." in binarizer.notes_


def test_cuts_bring_back_a_column_taken_for_an_identifier():
    assert "bed > 100" in names(gv.Binarizer(cuts={"bed": 100}), X.assign(bed=range(len(X))))


def test_conditions_do_not_depend_on_row_order_or_the_spelling_of_labels():
    order = np.random.default_rng(0).permutation(len(X))
    assert names(gv.Binarizer(), X.iloc[order], y.iloc[order].map({1: "a", 0: "b"})) == names(gv.Binarizer())


def test_solving_uses_a_fitted_binarizer_as_it_is_and_changes_no_other():
    fitted, fresh = gv.Binarizer(3).fit(*ward(seed=5)), gv.Binarizer(3)
    assert gv.rashomon_set(X, y, binarizer=fitted)._record.schema.conditions == fitted.conditions_
    assert len(gv.rashomon_set(X, y, binarizer=fresh)._record.schema.conditions) == 3
    assert not hasattr(fresh, "conditions_")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n_conditions": 0}, "n_conditions must be"),
        ({"exclude": ["lactat"]}, "Did you mean 'lactate'"),
        ({"cuts": {"agee": [65]}}, "Did you mean 'age'"),
        ({"cuts": [65]}, "must map columns"),
        ({"cuts": {"age": [math.nan]}}, "finite number"),
        ({"cuts": {"age": []}}, "no cut-point"),
        ({"cuts": {"sex": [1]}}, "holds categories"),
        ({"cuts": {"age": [65]}, "exclude": ["age"]}, "cuts and exclude both name 'age'"),
    ],
)
def test_bad_options_name_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        gv.Binarizer(**options).fit(X, y)


@pytest.mark.parametrize("spelling", ["prior stay", "PRIOR STAY (DAYS)", " Prior  stay "])
@pytest.mark.parametrize(
    ("option", "value"),
    [("exclude", None), ("cuts", [1]), ("kinds", "category"), ("missing", [3]), ("groups", {"odd": [1, 3]})],
)
def test_a_column_is_found_in_any_case_or_spacing_and_without_its_unit(option, value, spelling):
    stays = {"prior stay (days)": [1, 2, 3, 4] * 10, "sex": ["f", "m"] * 20}

    def names_with(column):
        binarizer = gv.Binarizer(**{option: [column] if value is None else {column: value}})
        return names(binarizer, stays, [0, 0, 1, 1] * 10)

    assert names_with(spelling) == names_with("prior stay (days)")
    assert names_with(spelling) != names(gv.Binarizer(), stays, [0, 0, 1, 1] * 10)


def test_a_name_that_fits_two_columns_is_refused():
    weights = {"weight (kg)": [60, 90], "weight (lb)": [132, 198]}
    with pytest.raises(ValueError, match=r"'weight \(kg\)', 'weight \(lb\)'") as refusal:
        gv.Binarizer(exclude=["weight"]).fit(weights, [0, 1])
    assert refusal.value.args[0].code == "unknown-column"


@pytest.mark.parametrize(
    ("condition", "yes", "no"),
    [
        (Condition("age (years)", "above", 65.0), "age > 65 years", "age ≤ 65 years"),
        (Condition("SpO2 [%]", "above", 92.0), "SpO2 > 92%", "SpO2 ≤ 92%"),
        (Condition("weight (at birth)", "above", 2.5), "weight (at birth) > 2.5", "weight (at birth) ≤ 2.5"),
        (Condition("albumin (g/dL)", "missing"), "albumin is missing", "albumin is recorded"),
        (Condition("sex", "is", "male", other="female"), "sex is male", "sex is female"),
        (Condition("seen", "after", "2024-03-01"), "seen after 2024-03-01", "seen on or before 2024-03-01"),
        (Condition("septic", "flag"), "septic", "not septic"),
        (Condition("age<=30.5", "flag"), "age<=30.5", "age>30.5"),
        (Condition("male and age<30", "flag"), "male and age<30", "not (male and age<30)"),
    ],
)
def test_both_sides_read_naturally(condition, yes, no):
    assert (condition.wording(True), condition.wording(False)) == (yes, no)


def test_a_sharp_rule_keeps_its_digits():
    dose = np.random.default_rng(0).uniform(0, 10, 5000).round(2)
    assert names(gv.Binarizer(1), {"dose": dose}, dose > 2.37) == ["dose > 2.37"]


def test_the_same_rows_are_boosted_once_and_other_labels_again(monkeypatch):
    fits, boosted = [], importance._boosted
    monkeypatch.setattr(importance, "_boosted", lambda *table: fits.append(1) or boosted(*table))
    importance._get_cached_gains.cache_clear()
    first, once = names(gv.Binarizer(4)), len(fits)
    assert names(gv.Binarizer(4)) == first and len(fits) == once > 0
    assert names(gv.Binarizer(4), y=y.to_numpy()[::-1]) != first and len(fits) > once
