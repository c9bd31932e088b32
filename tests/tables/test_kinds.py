import json
import pickle

import numpy as np
import pandas as pd
import pytest
from internals import prepare
from kinds_of_column import CASES, DAY, REGIONS, ROWS, STAGES, draw
from sklearn.model_selection import train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from ward import ward

import gravitree_viz as gv
from gravitree_viz.model.storage.conditions import of_condition, to_condition, version_of
from gravitree_viz.tables import parsing
from gravitree_viz.tables.column_lookup import find_column
from gravitree_viz.tables.condition_parser import find_condition
from gravitree_viz.tables.conditions import Condition

pytestmark = pytest.mark.filterwarnings("ignore:.*target leakage", "error:Column .* (has|is missing)")

NOISE = draw([0, 1], 7)
AGE = draw(range(20, 90), 5)


def remedies_of(notice):
    return [remedy.arguments for remedy in notice.remedies]


def fitted(name, values, y=NOISE, **options):
    return gv.Binarizer(**options).fit(pd.DataFrame({name: values, "other": draw([0, 1], 3)}), y)


def asked(binarizer, name):
    return list(binarizer.columns_.loc[name, "conditions"])


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_each_kind_of_column_gives_its_condition_which_can_be_saved_and_named(case):
    X = pd.DataFrame({case.name: case.cells})
    table = prepare(X, case.risky, binarizer=gv.Binarizer(1))
    (condition,) = table.schema.conditions
    assert condition.name == case.question
    assert table.answers[0].tolist() == table.schema.answers(X)[0].tolist() == case.risky.tolist()
    assert version_of(condition) == case.version
    assert vars(to_condition(json.loads(json.dumps(of_condition(condition))))) == vars(condition)
    for side in (True, False):
        found = find_condition(table, condition.wording(side, with_missing=True))
        assert ((found.table.answers[found.number] == found.side) == (case.risky == side)).all()


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        ("postal codes", "number"),
        ("numbered answers", "number"),
        ("digits", "number"),
        ("bands", "category"),
        ("clock", "category"),
        ("months", "category"),
        ("first of a pair", "category"),
    ],
)
def test_an_inferred_type_has_a_remedy_that_overrides_it(case, kind):
    name, values, risky, *_ = CASES[case]
    (notice,) = (each for each in fitted(name, values, risky).notes_ if each.code.startswith("guessed-"))
    assert (notice.column, remedies_of(notice)) == (name, [{"binarizer__kinds": {name: kind}}])
    declared = fitted(name, values, risky, kinds={name: kind})
    assert declared.columns_.loc[name, "kind"] == kind
    assert notice.code not in [each.code for each in declared.notes_]


def test_a_guessed_order_and_groups_by_risk_need_the_labels_support():
    assert asked(fitted("stage", draw(STAGES)), "stage") == [f"stage is {stage}" for stage in STAGES]
    assert {condition.kind for condition in fitted("region", draw(REGIONS)).conditions_} == {"is", "flag"}
    _, regions, risky, *_ = CASES["many regions"]
    assert remedies_of(fitted("region", regions, risky).notes_[0]) == [{"binarizer__groups": {"region": {}}}]
    assert all(
        each.kind != "in" for each in fitted("region", regions, risky, groups={"region": {}}).conditions_
    )


def test_a_list_in_kinds_is_an_order():
    binarizer = fitted("size", draw(["m", "S", "XL", None]), kinds={"size": ["S", "M", "L", "XL"]})
    assert asked(binarizer, "size") == ["size is M, L or XL", "size is XL"]
    assert [each.wording(False) for each in binarizer.conditions_[:2]] == ["size is S", "size is S, M or L"]
    assert [each.sense for each in binarizer.conditions_[:2]] == [1, 1]
    assert asked(fitted("size", draw("SML"), kinds={"size": [*"SML"]}, cuts={"size": "M"}), "size") == [
        "size is L"
    ]


def test_kinds_settle_the_order_of_day_and_month():
    dates = draw(["01/02/2024", "03/04/2024"])
    assert remedies_of(fitted("seen", dates).notes_[0]) == [
        {"binarizer__kinds": {"seen": order}} for order in ("day first", "month first")
    ]
    assert asked(fitted("seen", dates, kinds={"seen": "day first"}), "seen") == ["seen after 2024-02-29"]
    assert asked(fitted("seen", dates, kinds={"seen": "month first"}), "seen") == ["seen after 2024-01-31"]


@pytest.mark.parametrize("form", [int, float, str, "category", "Int64"])
def test_codes_for_missing_are_missing_in_training_and_after(form):
    drinks = draw([*range(1, 9), 77, 99])
    risky, masked = drinks.between(6, 8), drinks.mask(drinks > 8)
    coded = fitted(
        "drinks", drinks.astype(form), risky, missing={"drinks": [77, "99"]}, kinds={"drinks": "number"}
    )
    assert asked(coded, "drinks") == asked(blank := fitted("drinks", masked, risky), "drinks")
    assert coded.columns_.loc["drinks", "missing"] == masked.isna().sum()
    new = {"drinks": [99, 7, "77.0"], "other": [0] * 3}
    assert coded.transform(new).equals(blank.transform(new | {"drinks": [None, 7, None]}))


def test_one_list_of_codes_serves_every_column():
    X = pd.DataFrame(
        {
            "smokes": draw([0, 1, -9]),
            "ward": draw(["a", "b", "Refused"], 1),
            "seen": DAY.mask(NOISE == 1, "1900-01-01"),
        }
    )
    columns = gv.Binarizer(missing=[-9, "refused", "1900-01-01"]).fit(X, draw([0, 1], 2)).columns_
    assert columns["kind"].tolist() == ["flag", "category", "date"]
    assert columns["missing"].tolist() == [(X.smokes == -9).sum(), (X.ward == "Refused").sum(), NOISE.sum()]


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        (range(1, 9), [77, 99]),
        (range(31), [88, 98, 99]),
        ([1, 2], [7, 9]),
        (range(100), [999_999_999]),
        (range(100), [-9_999_999_999]),
        (range(100), [999.9]),
        (range(100), [-9, -8]),
        (range(18, 100), []),
        (range(-9, 10), []),
        (range(10), []),
    ],
)
def test_likely_codes_for_missing_get_a_warning_with_a_remedy(values, codes):
    notices = fitted("score", draw([*values] * 3 + codes * len(values))).notes_
    expected = ("missing-code", "warning", "score", [{"binarizer__missing": {"score": codes}}])
    assert [(each.code, each.severity, each.column, remedies_of(each)) for each in notices] == (
        [expected] if codes else []
    )


def test_groups_replace_their_members():
    diagnosis = draw(["lung cancer", "Colon Cancer", "sepsis", "coma"])
    binarizer = fitted("dx", diagnosis, groups={"dx": {"cancer": ["lung cancer", "colon cancer"]}})
    assert asked(binarizer, "dx") == ["dx is cancer", "dx is coma", "dx is sepsis"]
    assert (
        binarizer.transform({"dx": diagnosis, "other": NOISE})["dx is cancer"].tolist()
        == diagnosis.str.contains("ancer").tolist()
    )
    with pytest.warns(UserWarning, match="'sepsys', which no row does. Did you mean 'sepsis'"):
        fitted("dx", diagnosis, groups={"dx": {"acute": ["coma", "sepsys"]}})
    assert asked(fitted("dx", draw([1, 2, 3]), groups={"dx": {"odd": [1, 3]}}), "dx") == [
        "dx is odd",
        "dx is 2",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kinds": {"stag": "category"}}, "Did you mean 'stage'"),
        ({"kinds": {"stage": "categorical"}}, "Did you mean 'category'"),
        ({"kinds": {"stage": {"I", "II"}}}, "or a list"),
        ({"kinds": ["stage"]}, "kinds must map columns"),
        ({"kinds": {"stage": "number"}}, "Cannot read column 'stage' as a number"),
        ({"kinds": {"stage": "flag"}}, "0 and 1, or yes and no"),
        ({"kinds": {"stage": STAGES[:3]}}, "has 'IV', which its declared order lacks"),
        ({"kinds": {"stage": [*STAGES, "i"]}}, "each once"),
        ({"missing": {"stge": [9]}}, "Did you mean 'stage'"),
        ({"groups": {"stage": ["I", "II"]}}, "named lists"),
        ({"groups": {"stage": {"late": ["V"]}}}, "no row does"),
        ({"groups": {"stage": {"I": ["II", "III"]}}}, "name of a category"),
    ],
)
def test_bad_arguments_name_the_cause(options, cause):
    with pytest.raises(ValueError, match=cause):
        fitted("stage", draw(STAGES), **options)


SAMPLED = np.random.default_rng(0).choice(np.arange(83_000, 93_000), ROWS, replace=False)


@pytest.mark.parametrize(
    "numbers",
    [SAMPLED, np.sort(draw(range(10**6))) + np.arange(ROWS), draw(range(100_000, 999_999))],
    ids=["sampled and shuffled", "sparse but in order", "issued at random"],
)
def test_row_numbers_are_left_out_until_kinds_says_otherwise(numbers):
    (notice,) = fitted("k", numbers).notes_
    assert (notice.code, notice.column) == ("identifier", "k")
    assert remedies_of(notice) == [{"binarizer__kinds": {"k": "number"}}]
    assert asked(fitted("k", numbers, kinds={"k": "number"}), "k")


def test_columns_accounts_for_every_column():
    X, y = ward()
    X = X.assign(id=range(len(X)), stray=[7] + [None] * (len(X) - 1))
    X.attrs["descriptions"] = {"cost": "In euros."}
    binarizer = gv.Binarizer(4, exclude=["sex"]).fit(X, y)
    columns = binarizer.columns_
    assert columns.index.tolist() == X.columns.tolist()
    assert columns["kind"].tolist()[:7] == [
        "number",
        "category",
        "number",
        "number",
        "category",
        "flag",
        "date",
    ]
    assert columns["missing"].tolist() == X.isna().sum().tolist()
    assert sum(columns["conditions"], ()) == tuple(binarizer.get_feature_names_out())
    assert columns["left_out"][["age", "sex", "cost", "id", "stray"]].tolist() == [
        "",
        "excluded",
        "other conditions were more useful",
        "an identifier",
        "all but empty",
    ]
    assert columns["description"]["cost"] == "In euros."


def test_descriptions_survive_a_split_and_a_pickle():
    X, y = gv.datasets.load_icu()
    X, _, y, _ = train_test_split(X, y, train_size=60, random_state=0)
    schema = pickle.loads(
        pickle.dumps(prepare(X, y, binarizer=gv.Binarizer(cuts={"coma score": 9}, n_conditions=1)).schema)
    )
    assert list(schema.descriptions) == list(X.columns)
    assert "Higher is worse" in schema.descriptions["coma score"]


@pytest.mark.parametrize(
    ("name", "said"),
    [
        *(
            (name, f"{name} > 6")
            for name in ("Follicles (L)", "Fall(s)", "SpO2 (min)", "Eye (L/R)", "Seen (year)")
        ),
        ("Wait time (min)", "Wait time > 6 min"),
        ("Flow (L/min)", "Flow > 6 L/min"),
        ("Weight(kg)", "Weight > 6 kg"),
    ],
)
def test_only_a_unit_leaves_its_brackets(name, said):
    assert str(Condition(name, "above", 6.0)) == said


@pytest.mark.parametrize(
    ("name", "years", "first", "last"),
    [
        ("d", range(30, 89), 1930, 1988),
        ("d", [55, 20], 1955, 2020),
        ("DOB", range(31, 45), 1931, 1944),
        ("due", range(31, 45), 2031, 2044),
        ("d", range(85, 124), 1985, 2023),
    ],
)
def test_two_digit_years_form_one_run(name, years, first, last):
    texts = [f"3/13/{year % 100:02}" for year in years]
    days = [parsing.parse_date(text, False, parsing.first_year_of(texts, name)) for text in texts]
    assert [parsing.format_date(day) for day in (days[0], days[-1])] == [f"{first}-03-13", f"{last}-03-13"]


def test_a_code_matches_whether_it_comes_as_text_or_as_a_number():
    for trained in (["02139", "10027", "30322"], [2139, 10027, 30322]):
        binarizer = gv.Binarizer().fit({"zip": draw(trained)}, NOISE)
        for new in (["02139", "30322"], [2139, 30322], [2139.0, 30322.0]):
            assert binarizer.transform({"zip": new}).filter(like="2139").iloc[:, 0].tolist() == [1, 0]


@pytest.mark.parametrize("form", ["float32", "float16", "Float32", "float32[pyarrow]"])
def test_less_precision_moves_no_row_across_a_threshold(form):
    X = pd.DataFrame({"creatinine": np.arange(1, 40) / 10})
    binarizer = gv.Binarizer(cuts={"creatinine": X["creatinine"]}).fit(X, X.index % 2)
    assert binarizer.transform(X.astype(form)).equals(binarizer.transform(X))
    assert binarizer.transform(X + 1e-12).sum().sum() == 39 * 40 / 2


def test_a_time_zone_is_kept_for_queries_in_a_file_of_version_1():
    condition = fitted(
        "seen", DAY.dt.tz_localize("Europe/Berlin"), n_conditions=1, cuts={"seen": "2010-01-01"}
    ).conditions_[0]
    assert (to_condition(of_condition(condition)).zone, version_of(condition)) == ("Europe/Berlin", 1)


def test_implies_agrees_with_the_answers():
    X = pd.DataFrame(
        {
            "stage": draw([*STAGES, None]),
            "dx": draw("abcd", 1),
            "has": CASES["worded answers"].cells,
            "BP": CASES["first of a pair"].cells,
        }
    )
    table = prepare(
        X,
        NOISE,
        binarizer=gv.Binarizer(kinds={"stage": STAGES}, groups={"dx": {"ab": [*"ab"], "bc": [*"bc"]}}),
    )
    sides = [
        (each, side, row == side)
        for each, row in zip(table.schema.conditions, table.answers, strict=True)
        for side in (True, False)
    ]
    implied = [
        (mine, other, (rows <= others).all())
        for mine, side, rows in sides
        for other, other_side, others in sides
        if mine is not other and mine.implies(side, other, other_side)
    ]
    assert all(holds for *_, holds in implied)
    assert {mine.column for mine, *_ in implied} == {"stage", "dx", "BP"}


class TestWarnings:
    def test_values_that_training_never_had(self):
        schema = prepare({"unit": draw(["icu", "ward", "day case"])}, NOISE).schema
        with pytest.warns(UserWarning, match="'unit' has '1', '2', which training did not.*2 of 3 rows"):
            schema.answers({"unit": [1, 2, "icu"]})
        schema.answers({"unit": ["hospice", "ward", "icu"]})

    def test_a_long_tail_of_rare_values_is_ordinary(self):
        values = [["a", "b"][k % 2] if k % 5 < 2 else f"rare {k % 150}" for k in range(ROWS)]
        schema = prepare({"job": values}, NOISE).schema
        schema.answers({"job": values[2:5]})
        schema.answers({"job": [value.replace("rare", "new") for value in values]})
        with pytest.warns(UserWarning, match="seldom or never had"):
            schema.answers({"job": range(100)})

    def test_a_missing_value_only_where_it_is_asked_about(self):
        answered = prepare({"age": AGE}, AGE > 60).schema.answered({"age": [50, None]}, [0])
        answered.warn_of_guesses(lambda position: np.array([True, False]))
        with pytest.warns(UserWarning, match="'age' is missing in 1 row"):
            answered.warn_of_guesses(lambda position: np.array([False, True]))


@pytest.mark.parametrize("step", [lambda X: X.reset_index(drop=True), lambda X: X.set_axis(X.index + 1000)])
def test_rows_match_by_position_after_a_step_that_changes_the_index(step):
    X = pd.DataFrame({"age": AGE})[::-1]
    assert (
        make_pipeline(FunctionTransformer(step), gv.Binarizer(1)).fit(X, X.age > 60)[1].conditions_[0].name
        == "age > 60"
    )
    with pytest.raises(ValueError, match="different indexes"):
        gv.Binarizer(1).fit(X, AGE > 60)


class TestWeights:
    X, y = ward()
    X = X.assign(band=CASES["bands"].cells, region=draw(REGIONS, 2), ref=draw(range(10**8, 10**9)))

    @pytest.mark.slow
    @pytest.mark.parametrize("most", [4, 90], ids=["every row", "a sample"])
    def test_they_equal_repeating_the_rows(self, most):
        weights = np.random.default_rng(0).integers(0, most, len(self.y))
        rows = self.X.index.repeat(weights)
        weighted = prepare(self.X, self.y, sample_weight=weights, binarizer=gv.Binarizer(8))
        repeated = prepare(self.X.loc[rows], self.y.loc[rows], binarizer=gv.Binarizer(8))
        assert [*map(vars, weighted.schema.conditions)] == [*map(vars, repeated.schema.conditions)]
        assert (weighted.answers.repeat(weighted.weights, axis=1) == repeated.answers).all()
        of_weights = ("rows-left-out", "guessed-weight-kind", "unstated-weights")
        assert [note for note in weighted.notices if note.code not in of_weights] == [
            note for note in repeated.notices if note.code != "duplicate-rows"
        ]
        assert (weighted.count_missing(), repeated.weights) == (repeated.count_missing(), None)

    def test_a_label_only_on_rows_of_weight_zero_is_no_label(self):
        table = prepare({"a": [0, 1, 0, 1]}, [0, 1, 2, None], sample_weight=[2, 3.0, 0, 4])
        assert (table.outcomes.tolist(), table.weights.tolist()) == ([False, True], [2, 3])

    @pytest.mark.parametrize(
        ("weights", "cause"),
        [
            ([1, -1], "negative"),
            ([1, None], "missing"),
            ([0, 0], "zero"),
            ([1], "one weight for each row"),
            ([1, "a"], "a number for each row"),
            ([1, 10**12], "adds up to"),
        ],
    )
    def test_others_are_refused(self, weights, cause):
        with pytest.raises(ValueError, match=cause):
            gv.Binarizer().fit([[1], [2]], [0, 1], sample_weight=weights)


class TestNames:
    X, y = ward()
    X = X.rename(columns={"age": "age (years)"}).assign(stage=draw(STAGES))
    table = prepare(X, y, binarizer=gv.Binarizer(1, kinds={"stage": STAGES}, exclude=["cost"]))

    @pytest.mark.parametrize(
        ("name", "meaning", "sense"),
        [
            ("age > 70", "`age (years)` > 70", 1),
            ("age (years)>70", "`age (years)` > 70", 1),
            ("Age ≤ 70 years", "`age (years)` <= 70", 1),
            ("age >= 70", "`age (years)` >= 70", 1),
            ("lactate < 2 or missing", "~(lactate >= 2)", 1),
            ("lactate is recorded", "lactate == lactate", 0),
            ("unit is icu", "unit == 'ICU'", 0),
            ("unit is not St. Mary's, north or ICU", "unit == 'Zürich'", 0),
            ("sex = female", "sex == 'female'", 0),
            ("admitted after 2024-06-01", "admitted > '2024-06-01'", 1),
            ("admitted before 2024-06-01", "admitted < '2024-06-01'", 1),
            ("septic", "septic == 1", 1),
            ("not septic", "septic == 0", 1),
            ("stage is I", "stage == 'I'", -1),
            ("stage is II", "stage == 'II'", 0),
            ("stage is I or II", "stage in ('I', 'II')", 1),
            ("stage >= III", "stage in ('III', 'IV')", 1),
        ],
    )
    def test_a_name_means_what_it_says(self, name, meaning, sense):
        table, number, side = find_condition(self.table, name)
        assert (table.answers[number] == side).tolist() == self.X.eval(meaning, engine="python").tolist()
        assert (table.schema.answers(self.X) == table.answers).all()
        assert table.schema.conditions[number].sense == sense
        assert find_condition(table, name) == (table, number, side)

    @pytest.mark.parametrize("cut", [0.5, 4])
    def test_missing_values_go_where_the_binarizer_sends_them(self, cut):
        made = gv.Binarizer(1, cuts={"lactate": cut}).fit(self.X, self.y).conditions_
        assert find_condition(self.table, f"lactate > {cut}").table.schema.conditions[1:] == made

    @pytest.mark.parametrize(
        ("name", "cause"),
        [
            ("lactat > 2", "Did you mean 'lactate'"),
            ("septik", "Did you mean 'septic'"),
            ("unit is ICV", "Did you mean 'ICU'"),
            ("age is old", "read as 'number'"),
            ("age > old", "finite number"),
            ("unit > 3", "no order"),
            ("cost > 3", "exclude"),
        ],
    )
    def test_an_unknown_name_is_refused_with_the_nearest(self, name, cause):
        with pytest.raises(ValueError, match=cause):
            find_condition(self.table, name)

    def test_a_column_is_found_without_its_unit(self):
        assert find_column(self.table.frame.columns, "Age", "directions") == "age (years)"
        with pytest.raises(ValueError, match=r"directions names 'lactat'.*Did you mean 'lactate'"):
            find_column(self.table.frame.columns, "lactat", "directions")
