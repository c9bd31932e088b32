import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from internals import prepare
from ward import ward

import gravitree_viz as gv
from gravitree_viz._core.notices import collect_warnings

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X, y = ward()
CLEAN = prepare(X, y)
RANDOM = np.random.default_rng(1)


def names(table):
    return [condition.name for condition in table.schema.conditions]


def columns(table):
    return {condition.column for condition in table.schema.conditions}


def in_text(column, blank, style="{}"):
    return column.map(style.format).where(column.notna(), blank)


FORMS = {
    "nullable": X.convert_dtypes(),
    "Arrow": X.convert_dtypes(dtype_backend="pyarrow"),
    "objects": X.astype(object),
    "categorical": X.astype({"sex": "category", "unit": "category", "septic": "category"}),
    "ordered numbers": X.assign(age=pd.Categorical(X["age"], ordered=True)),
    "Polars": pl.from_pandas(X),
    "lazy Polars": pl.from_pandas(X).lazy(),
    "Arrow table": pa.Table.from_pandas(X),
    "dict": X.to_dict("list"),
    "records": X.to_dict("records"),
    "numbers as text": X.assign(age=in_text(X["age"], "", " {} "), lactate=in_text(X["lactate"], " ")),
    "decimal commas": X.assign(lactate=in_text(X["lactate"], "?").str.replace(".", ",")),
    "thousands": X.assign(cost=in_text(X["cost"], "", "${:,}")),
    "units": X.assign(lactate=in_text(X["lactate"], "", "{} mmol/L"), age=in_text(X["age"], "", "{}y")),
    "laboratory marks": X.assign(
        lactate=in_text(X["lactate"], "", "{}") + np.where(X["lactate"] > 4, " H*", "")
    ),
    "decimals": X.assign(cost=X["cost"].map(Decimal)),
    "booleans": X.astype({"septic": bool}),
    "yes and no": X.assign(septic=X["septic"].map({1: "Yes", 0: "n"})),
    "stray case": X.assign(sex=X["sex"].where(X.index % 9 > 0, X["sex"].str.upper() + " ")),
    "dates as text": X.assign(admitted=X["admitted"].dt.strftime("%d/%m/%Y")),
    "date objects": X.assign(admitted=X["admitted"].dt.date),
    "zoned times": X.assign(admitted=(X["admitted"] + pd.Timedelta(hours=23)).dt.tz_localize("Etc/GMT+8")),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_a_table_gives_the_same_conditions(form):
    table = prepare(FORMS[form], y.to_numpy())
    assert names(table) == names(CLEAN)
    assert (table.answers == CLEAN.answers).all()
    assert (table.schema.answers(FORMS[form]) == CLEAN.answers).all()
    assert (table.schema.answers(X) == CLEAN.answers).all()


def test_conditions_mean_what_they_say():
    assert {condition.kind for condition in CLEAN.schema.conditions} >= {"above", "after", "is", "flag"}
    for condition, answers in zip(CLEAN.schema.conditions, CLEAN.answers, strict=True):
        column, value = X[condition.column], condition.value
        if condition.kind in ("above", "after"):
            expected = column > value
        else:
            expected = column == (1 if condition.kind == "flag" else value)
        assert answers.tolist() == expected.where(column.notna(), condition.missing).tolist()


def test_stray_words_among_numbers_are_missing_and_counted():
    typed = X["lactate"].astype(object)
    typed[:3], typed[3] = "clotted", "<0.1"
    table = prepare(X.assign(lactate=typed), y)
    assert (
        table.answers == prepare(X.assign(lactate=[np.nan] * 3 + [0.1, *X["lactate"][4:]]), y).answers
    ).all()
    assert table.notices[1].startswith("Read 3 cells of 'lactate' as missing: not a number.")


def test_a_few_numbers_among_words_are_categories():
    doors = RANDOM.choice(["2", "3", "5 or more"], len(y))
    assert names(prepare({"doors": doors}, y)) == ["doors is 2", "doors is 3", "doors is 5 or more"]


def test_a_number_in_another_unit_is_never_taken_at_face_value():
    schema = prepare(
        {"weight": [f"{kilos} kg" for kilos in range(50, 90)] * 2},
        [0, 1] * 40,
        binarizer=gv.Binarizer(cuts={"weight": [80]}),
    ).schema
    assert str(schema.conditions[0]) == "weight > 80 kg"
    with pytest.warns(UserWarning, match="1 cell of 'weight' as missing: not a number in kg"):
        assert schema.answers({"weight": ["85KG", 85, "120 lb"]}).tolist() == [[True, True, False]]
    mixed = prepare(X.assign(weight=X["age"].astype(str) + RANDOM.choice([" kg", " lb"], len(y))), y)
    assert "Left out 'weight': its numbers are in more than one unit; convert them to one." in mixed.notices


def test_unknown_beside_yes_and_no_is_missing_but_letters_may_be_categories():
    ventilated = prepare({"vent": ["Y", "yes", "N", "no", "Unknown", "N"] * 2}, [1, 1, 0, 0, 0, 0] * 2)
    assert (names(ventilated)[0], ventilated.answers[0, :5].tolist()) == ("vent", [1, 1, 0, 0, 0])
    assert names(prepare({"diet": ["F", "N"] * 3}, [0, 1] * 3)) == ["diet is N"]


def test_what_only_the_user_can_settle_gets_a_notice():
    odd = X.assign(lactate=X["lactate"].fillna(-999), sex=X["sex"].mask(X.index < 9, "M"))
    notes = " ".join(prepare(odd, y).notices)
    assert f"'lactate' has -999 in {X['lactate'].isna().sum()} rows" in notes
    assert "'sex' has both 'M' and 'male'" in notes
    assert len(CLEAN.notices) == 1


def test_dates_are_cut_at_the_end_of_a_year_where_that_will_do():
    born = pd.Timestamp("1930-01-01") + pd.to_timedelta(RANDOM.integers(0, 25_000, 2000), "D")
    old = (born.year < 1950) ^ (RANDOM.random(2000) < 0.1)
    (name,) = names(prepare({"born": born}, old, binarizer=gv.Binarizer(1)))
    assert name in [f"born after {year}-12-31" for year in (1948, 1949, 1950)]


def test_infinities_are_the_largest_and_smallest_numbers():
    table = prepare({"ratio": [-np.inf, 1.5, 2.5, np.inf] * 3}, [0, 1] * 6)
    assert names(table) == ["ratio > 0", "ratio > 2", "ratio > 4"]
    assert table.answers[:, :4].tolist() == [[0, 1, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]]


def test_durations_are_in_days():
    (condition,) = prepare({"stay": pd.to_timedelta([12, 60] * 3, "h")}, [0, 1] * 3).schema.conditions
    assert str(condition) in ("stay > 1 days", "stay > 2 days")


def test_ambiguous_dates_are_left_out_with_the_reason():
    table = prepare(X.assign(seen=RANDOM.choice(["01/02/2024", "03/04/2024"], len(y))), y)
    assert any("'seen': its dates could be day first" in note for note in table.notices)
    assert names(table) == names(CLEAN)


BY_RISK = y.rank(method="first").astype(int)
IDENTIFIERS = {
    "ref": [f"P{number:04}" for number in BY_RISK],
    "remarks": [f"seen on round {number}, stable" for number in BY_RISK],
    "n": BY_RISK,
    "issued": 40_000_000 + 7919 * BY_RISK,
    "PatientID": BY_RISK // 6,
    "MRN": [f"M-{number // 15}" for number in BY_RISK],
    "Surname": [f"name {number // 10}" for number in BY_RISK],
    "bed": [f"bed {number // 3}" for number in BY_RISK],
}


@pytest.mark.parametrize("name", IDENTIFIERS)
def test_an_identifier_gives_no_condition_even_if_it_predicts(name):
    with collect_warnings() as warnings:
        table = prepare(X.assign(**{name: IDENTIFIERS[name]}), y)
    assert {each.code for each in warnings} <= {"repeated-identifier"}
    assert names(table) == names(CLEAN)
    assert any(note.startswith(f"Left out '{name}': ") for note in table.notices)


def test_measurements_with_no_repeats_are_not_identifiers():
    shuffled = RANDOM.permutation(len(y))
    table = {
        "dose": shuffled,
        "platelets": RANDOM.integers(9_000, 900_000, len(y)),
        "fluid": RANDOM.random(len(y)),
    }
    assert columns(prepare(table, y)) == set(table)


def test_of_hundreds_of_categories_only_the_common_are_used():
    codes = np.array([f"code {number % 300}" for number in range(1500)], dtype=object)
    codes[:200] = "sepsis"
    table = prepare({"diagnosis": codes}, np.arange(1500) < 300)
    assert names(table) == ["diagnosis is sepsis"]
    assert "Left out 300 of the 301 categories of 'diagnosis': too rare." in table.notices


@pytest.mark.parametrize(
    "leak",
    [
        1 - y,
        np.where(y, "morgue", RANDOM.choice(["home", "rehab"], len(y))),
        np.where(y, RANDOM.choice(["morgue", "coroner"], len(y)), RANDOM.choice(["home", "rehab"], len(y))),
        X["admitted"].where(y == 1),
        np.where(y, RANDOM.uniform(0.6371, 1, len(y)), RANDOM.uniform(0, 0.6371, len(y))),
    ],
    ids=["opposite", "category", "several categories", "recorded only for deaths", "number"],
)
def test_target_leakage_is_warned_of(leak):
    with pytest.warns(gv.GravitreeWarning) as caught:
        trees = gv.rashomon_set(X.assign(after=leak), y, max_depth=1)
    (notice,) = (each.message.notice for each in caught)
    assert (notice.code, notice.column) == ("leakage", "after")
    assert [remedy.arguments for remedy in notice.remedies] == [{"binarizer__exclude": ["after"]}]
    assert notice in trees.notes
    assert caught[0].filename == __file__


@pytest.mark.slow
def test_forbidding_a_leaking_column_leaves_the_other_conditions():
    patients, died = gv.datasets.load_icu()
    settings = {"max_depth": 2, "class_weight": "balanced"}
    with pytest.warns(gv.GravitreeWarning) as caught:
        leaky = gv.rashomon_set(patients.assign(morgue=died), died, **settings)
    assert {(each.message.notice.code, each.message.notice.column) for each in caught} == {
        ("leakage", "morgue")
    }
    clean = gv.rashomon_set(patients, died, binarizer=gv.Binarizer(39), **settings)
    assert leaky.best_objective == 0
    assert list(leaky.with_settings(forbid="morgue")) == list(clean)


def test_a_table_with_nothing_to_ask_gives_one_leaf():
    with pytest.warns(gv.GravitreeWarning) as caught:
        trees = gv.rashomon_set({"site": ["A"] * 6, "blank": [None] * 6}, [0, 1] * 3)
    assert [(each.message.notice.code, each.message.notice.column) for each in caught] == [
        ("no-conditions", None),
        ("column-left-out", "site"),
        ("column-left-out", "blank"),
    ]
    assert "the same in every row" in caught[1].message.notice
    assert trees[0].to_dict() == {"samples": 6, "positives": 3}


@pytest.mark.parametrize(
    "labels",
    [
        ["a", "a", "a (2)", "a", "b", "b", "c"],
        [0, 1, 2.5, None, ("lab", "x"), "0", True],
        ["x" * 5000 + str(place) for place in range(7)],
    ],
    ids=["repeated", "not text", "long"],
)
def test_awkward_names_stay_distinct_and_predict(labels):
    odd = X.set_axis(pd.Index(labels, dtype=object, tupleize_cols=False), axis=1)
    table = prepare(odd, y)
    assert len(set(names(table))) == len(names(CLEAN))
    assert (table.schema.answers(odd) == CLEAN.answers).all()


def test_a_zero_one_table_is_used_as_it_is():
    flags = pd.DataFrame(RANDOM.integers(0, 2, (len(y), 60))).add_prefix("f")
    for form in (flags, flags == 1, flags * 1.0, flags.convert_dtypes(), flags.astype(str)):
        table = prepare(form, y)
        assert names(table) == list(flags)
        assert (table.answers == flags.to_numpy().T).all()


@pytest.mark.slow
def test_a_zero_one_table_does_not_import_scikit_learn():
    code = "import gravitree_viz as g, sys; g.rashomon_set([[0],[1]], [0,1]); print('sklearn' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


class TestPrediction:
    @pytest.fixture(scope="class")
    @staticmethod
    def tree():
        rows = [(80, "ICU", 1)] * 20 + [(30, "ICU", 1)] * 15 + [(30, "ICU", 0)] * 5
        rows += [(80, "ward", 1)] * 20 + [(30, "ward", 0)] * 30 + [(30, "clinic", 0)] * 30
        table = pd.DataFrame(rows, columns=["age", "unit", "died"]).assign(spare=[0, 1] * 60)
        binarizer = gv.Binarizer(cuts={"age": [65]})
        trees = gv.rashomon_set(table.drop(columns="died"), table["died"], binarizer=binarizer, max_depth=2)
        return trees[0]

    @staticmethod
    def risks(tree, rows):
        return tree.predict_proba(rows)[:, 1].tolist()

    def test_columns_reordered_extra_respelt_or_unused_and_absent(self, tree):
        rows = pd.DataFrame({"extra": "?", "UNIT ": ["ICU", "ICU", "ward"], "age": [70, 65, 65]})
        assert self.risks(tree, rows) == [1, 0.75, 0]

    def test_a_needed_column_that_is_absent_is_named(self, tree):
        with pytest.raises(ValueError, match=r"no column 'age'.*Did you mean 'ages'"):
            tree.predict({"ages": [70], "unit": ["ICU"]})

    def test_an_unseen_or_missing_category_is_none_of_the_known(self, tree):
        assert self.risks(tree, {"age": [30, 30], "unit": ["hospice", " icu"]}) == [0, 0.75]
        with pytest.warns(UserWarning, match="'unit' is missing in 1 row.*the no branch"):
            assert self.risks(tree, {"age": [30], "unit": [None]}) == [0]

    def test_a_missing_number_follows_most_training_rows(self, tree):
        with pytest.warns(UserWarning, match="'age' is missing in 2 rows.*never was in training"):
            assert self.risks(tree, {"age": [None, None], "unit": ["ICU", "ward"]}) == [0.75, 0]
        with pytest.warns(UserWarning, match="1 cell of 'age' as missing"):
            assert self.risks(tree, {"age": ["old", "70"], "unit": ["ward", "ward"]}) == [0, 1]

    def test_one_row_no_rows_and_arrays(self, tree):
        assert self.risks(tree, pd.Series({"age": 70, "unit": "ward"})) == [1]
        assert self.risks(tree, pd.DataFrame({"age": [], "unit": []})) == []
        assert self.risks(tree, [[30, "ICU", 0]]) == [0.75]
        with pytest.raises(ValueError, match="2 columns with no names, but the training table had 3"):
            tree.predict([[30, "ICU"]])


def test_a_third_value_of_a_two_valued_column_is_warned_of():
    schema = prepare(X[["sex"]], y).schema
    with pytest.warns(
        UserWarning, match="has 'unknown', which training did not. Those rows go with 'female'"
    ):
        assert schema.answers({"sex": ["unknown", "male"]}).tolist() == [[False, True]]
