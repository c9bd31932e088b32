"""The warnings about what the trees ask, on made-up tables whose faults are known."""

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv
from gravitree_viz._core.notices import collect_warnings
from gravitree_viz.model.fit.diagnostics import WARNED_CODES

N = 600


def uniform(seed, low=0, high=1, rows=N):
    return np.random.default_rng(seed).uniform(low, high, rows)


AGE = uniform(1, 20, 90).round()
BASE = pd.DataFrame({"age": AGE})
EVENT, END = np.random.default_rng(2).exponential(500, N), uniform(3, 150, 400)
TIME, DIED = np.minimum(EVENT, END).round(), EVENT < END


def outcome(risky):
    return uniform(9, rows=len(risky)) < np.where(risky, 0.7, 0.15)


def solve(X, y, **settings):
    """Return the set and its notices by column, after checking that each warning was also given."""
    with collect_warnings() as warned:
        trees = gv.rashomon_set(X, y, **{"objective": "log_loss", "max_depth": 2} | settings)
    notes = [note for note in trees.notes if note.code in WARNED_CODES | {"possible-follow-up"}]
    assert all((note in warned) == (note.severity == "warning") for note in notes)
    return trees, {note.column: note for note in notes if note.code != "single-leaf"}


def codes(X, y, **settings):
    return {column: note.code for column, note in solve(X, y, **settings)[1].items()}


@pytest.mark.parametrize("name", ["followup_days", "time", "futime", "OS_MONTHS", "d.time", "days in study"])
def test_a_follow_up_time(name):
    X = BASE.assign(**{name: TIME})
    notice = solve(X, DIED)[1][name]
    assert notice.code == "follow-up-leakage"
    assert [each.arguments for each in notice.remedies] == [{"binarizer__exclude": [name]}, {"time": name}]
    assert "gv.event_by" in notice and "event_by" not in notice.text
    assert codes(X, DIED, binarizer=gv.Binarizer(exclude=[name])) == codes(X, DIED, forbid=[name]) == {}


def test_a_follow_up_time_with_no_name_in_a_study_of_fixed_length():
    end = np.minimum(uniform(3, 0, 1200), 365)  # some drop out
    assert codes(BASE.assign(v7=np.minimum(EVENT, end).round()), end > EVENT) == {"v7": "follow-up-leakage"}


@pytest.mark.parametrize("name", ["last_seen", "date2"])
def test_an_end_date(name):
    start = pd.Timestamp("2020-01-01") + pd.to_timedelta(uniform(4, 0, 60).round(), "D")
    X = BASE.assign(enrolled=start, **{name: start + pd.to_timedelta(TIME, "D")})
    assert codes(X, DIED) == {name: "follow-up-leakage"}


@pytest.mark.parametrize(
    "name", ["ejection fraction", "days since last admission", "weight", "fev1 % predicted"]
)
def test_a_strong_honest_predictor(name):
    values = uniform(5, 40, 120).round()
    trees, notices = solve(BASE.assign(**{name: values}), outcome(values < 60))
    assert name in trees.best.to_text() and notices == {}


@pytest.mark.parametrize(("name", "scale"), [("predicted_mortality", 100), ("v3", 1)])
def test_another_models_prediction(name, scale):
    risk = uniform(6) ** 2
    assert codes(BASE.assign(**{name: scale * risk}), uniform(7) < risk) == {name: "prediction-leakage"}


@pytest.mark.parametrize("causes", [2, 4])
def test_flags_that_give_the_outcome_together(causes):
    cause = (uniform(8) * 12).astype(int)
    flags = {f"cause {number}": cause == number for number in range(causes)}
    found = codes(BASE.assign(**flags), cause < causes)
    assert len(found) >= 2 and found.keys() <= flags.keys() and set(found.values()) == {"joint-leakage"}


def test_a_near_perfect_fit():
    X = pd.DataFrame({"a": uniform(1, 0, 9).round(), "b": uniform(2, 0, 9).round()})
    y = (X.a > 6) | (X.b > 6)
    assert codes(X, y) == {"a": "near-perfect-fit", "b": "near-perfect-fit"}
    assert codes(X, y ^ (uniform(3) < 0.1)) == {}


def test_a_question_about_a_missing_value():
    unrecorded = uniform(4) < 0.17
    X, y = BASE.assign(bmi=np.where(unrecorded, np.nan, uniform(5, 18, 40).round())), outcome(unrecorded)
    notice = solve(X, y)[1]["bmi"]
    assert notice.code == "asks-missing"
    assert codes(X, y, **notice.remedies[0].arguments) == {}


@pytest.mark.parametrize("name", ["survey_weight", "WTMEC2YR", "weight"])
def test_an_undeclared_weight(name):
    oversampled = uniform(4) < 0.4
    X = BASE.assign(**{name: np.where(oversampled, 500, 4000) + uniform(5, 0, 70)})
    notice = solve(X, outcome(oversampled))[1][name]
    assert (notice.code, notice.severity) == ("possible-weight", "warning")
    assert codes(X, outcome(oversampled), **notice.remedies[0].arguments) == {}


def test_a_weight_and_a_time_that_no_tree_asks_about_are_noted():
    X = BASE.assign(pweight=uniform(4, 1, 9), followup_days=uniform(5, 1, 400).round())
    notices = solve(X, outcome(AGE > 60), max_depth=1)[1].values()
    assert [(each.severity, each.remedies[0].arguments) for each in notices] == [
        ("info", {"sample_weight": "pweight"}),
        ("info", {"time": "followup_days"}),
    ]


def test_too_few_events_are_counted_on_the_effective_size():
    X = pd.DataFrame(np.random.default_rng(0).random((100, 20)) < 0.5).add_prefix("x")
    y, copies = np.arange(100) < 15, np.arange(100).repeat(10)
    notice = solve(X, y)[1][None]
    assert notice.code == "too-few-events" and "15 positive rows for 20 " in notice
    assert None not in codes(
        X, y, binarizer=gv.Binarizer(notice.remedies[0].arguments["binarizer__n_conditions"])
    )
    assert None not in codes(X, y, sample_weight=np.full(100, 10))
    assert "150 positive rows (an effective 15)" in solve(X.iloc[copies], y[copies], groups=copies)[1][None]


def test_the_bundled_tables_get_no_warning():
    assert codes(*gv.datasets.load_icu()) == codes(*gv.datasets.load_toy()) == {}


def test_a_small_group_is_counted_in_real_rows_under_sampling_weights():
    def small_groups(size):
        X = pd.DataFrame({"rare": np.arange(N) < size, "old": AGE > 60})
        trees, _ = solve(X, X.rare | outcome(X.old), sample_weight=uniform(3, 1, 2), min_support=0.05)
        return [note.text for note in trees.notes if note.code == "small-risky-group"]

    (text,) = small_groups(20)
    assert "20 of 20 rows" in text and "5% of the weight" in text
    assert small_groups(2) == []


def test_values_that_are_only_in_rows_with_no_outcome():
    people = BASE.assign(died=outcome(AGE > 60).astype(int), unused=np.nan)
    table = pd.concat([people, pd.DataFrame({"lactate": uniform(2, 1, 6)})], ignore_index=True)
    trees, _ = solve(table.drop(columns="died"), table.died)
    about = {note.column: note for note in trees.notes}
    assert about["lactate"].code == "values-without-outcome"
    assert about["unused"] == "Left out 'unused': empty."


@pytest.mark.parametrize(
    ("counts", "code"),
    [
        ({1: 100, 2: 100, 3: 100, 4: 100, 5: 100, 8: 12}, 8),
        ({1: 200, 2: 300, 7: 9}, 7),
        (dict.fromkeys(range(1, 8), 70) | {9: 10}, 9),
        ({0: 250, 1: 150, 2: 70, 3: 25, 4: 9, 5: 4, 8: 3}, None),  # a count of children
        ({4: 200, 6: 150, 8: 100}, None),  # cylinders
    ],
)
def test_a_code_past_the_end_of_a_scale(counts, code):
    X = pd.DataFrame({"answer": np.repeat(list(counts), list(counts.values()))})
    notes = gv.Binarizer().fit(X, np.arange(len(X)) % 2).notes_
    found = [note.remedies[0].arguments for note in notes if note.code == "missing-code"]
    assert found == ([{"binarizer__missing": {"answer": [code]}}] if code else [])


@pytest.mark.parametrize(("name", "is_time"), [("followup_days", True), ("score", False)])
def test_a_follow_up_time_that_equals_the_outcome_can_be_declared(name, is_time):
    with collect_warnings() as warned:
        gv.rashomon_set(BASE.assign(**{name: np.where(DIED, TIME, 500)}), DIED, max_depth=1)
    (notice,) = [each for each in warned if each.code == "leakage"]
    assert ({"time": name} in [each.arguments for each in notice.remedies]) == is_time
