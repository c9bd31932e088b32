"""Censored outcomes: the Series, its weights, and what is said of bad input."""

import pickle
from xml.etree.ElementTree import fromstring

import numpy as np
import pandas as pd
import pytest
from brute_force import BruteForce, frame, shape
from sklearn.model_selection import cross_val_score, train_test_split
from statsmodels.duration.survfunc import CumIncidenceRight, SurvfuncRight

import gravitree_viz as gv
from gravitree_viz.tables.dataset import Dataset

HORIZON = 12


def cohort(rows=600, seed=0, competing=0.02):
    """Whole months, so that events, censoring and the horizon tie. The frail have four times the hazard."""
    rng = np.random.default_rng(seed)
    frail = rng.random(rows) < 0.4
    ends = rng.exponential(size=(3, rows)) / np.array(
        [np.full(rows, 0.06), np.where(frail, 0.08, 0.02), np.full(rows, competing)]
    )
    return pd.DataFrame(
        {
            "frail": frail.astype(int),
            "smokes": rng.integers(0, 2, rows),
            "months": np.ceil(ends.min(axis=0)),
            "died": ends.argmin(axis=0),
        },
        index=np.arange(rows) * 3 + 7,
    )


def outcome(table, horizon=HORIZON, **keywords):
    return gv.event_by(table.months, table.died, horizon, **keywords)


def overall_risk(data):
    return np.average(data.labelled.outcomes, weights=data.labelled.exact_weights)


def aalen_johansen(table, weights=None):
    with np.errstate(all="ignore"):  # its standard errors divide by 0 at the last time
        fit = CumIncidenceRight(table.months.to_numpy(), table.died.to_numpy(), freq_weights=weights)
    return fit.cinc[0][fit.times <= HORIZON][-1]


def test_labels_at_the_horizon():
    y = gv.event_by([4, 5, 6, 4, 5, 6, 4, 6, np.nan], [1, 1, 1, 0, 0, 0, 2, 2, None], 5)
    assert list(y[:-1]) == ["yes", "yes", "no", "censored", "no", "no", "no", "no"]
    assert y.isna().tolist() == [False] * 8 + [True]


@pytest.mark.parametrize("seed", range(3))
def test_overall_risk_is_kaplan_meier(seed):
    table = cohort(seed=seed, competing=1e-12)
    fit = SurvfuncRight(table.months, table.died)
    expected = 1 - fit.surv_prob[fit.surv_times <= HORIZON][-1]
    assert overall_risk(Dataset.parse(table, outcome(table))) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("kind", [None, "sampling", "frequency"])
def test_overall_risk_is_aalen_johansen(kind):
    table = cohort()
    weights = kind and np.random.default_rng(1).integers(0, 9, len(table)).astype(float)
    data = Dataset.parse(table, outcome(table), sample_weight=weights, weight_kind=kind)
    kept = slice(None) if kind is None else weights > 0
    assert overall_risk(data) == pytest.approx(aalen_johansen(table[kept], kind and weights[kept]), abs=1e-12)


def test_parts_estimate_their_own_weights_and_labelled_rows_keep_them():
    table = cohort()
    data, held = Dataset.parse(table, outcome(table)), np.arange(len(table)) % 3 == 0
    for part, rows in zip(data.split(held), (table[~held], table[held]), strict=True):
        assert overall_risk(part) == pytest.approx(aalen_johansen(rows), abs=1e-12)
    rows = data.labelled
    assert rows.exact_weights.sum() == pytest.approx(len(table))
    assert rows.take(np.arange(50)).exact_weights.tolist() == rows.exact_weights[:50].tolist()


def test_frequency_weights_count_as_repeated_rows():
    table = cohort(200)
    times = np.random.default_rng(1).integers(1, 5, len(table))
    counted = Dataset.parse(table, outcome(table), sample_weight=times)
    long = table.loc[table.index.repeat(times)]
    repeated = Dataset.parse(long, outcome(long))
    assert counted.effective_rows == pytest.approx(repeated.effective_rows)
    assert counted.repeat_by_weight().exact_weights == pytest.approx(repeated.exact_weights)


@pytest.mark.parametrize(
    "part",
    [
        lambda each, table: each[table.frail == 1],
        lambda each, _: each.iloc[::-2],
        lambda each, table: each.loc[table.index[5:300]],
        lambda each, _: each.sample(300, random_state=0),
        lambda each, _: pd.concat([each.iloc[400:], each.iloc[:100]]),
        lambda each, table: train_test_split(each, stratify=outcome(table), random_state=0)[1],
        lambda each, _: pickle.loads(pickle.dumps(each)),
    ],
)
def test_a_slice_keeps_its_times(part):
    table = cohort()
    rows, y = part(table, table), part(outcome(table), table)
    assert y.equals(outcome(rows))
    assert overall_risk(Dataset.parse(rows, y)) == pytest.approx(aalen_johansen(rows), abs=1e-12)


def test_it_behaves_as_a_series():
    table = cohort()
    y = outcome(table)
    counts = pd.Series(list(y)).value_counts().to_dict()
    assert y.value_counts().to_dict() == table.groupby(y).size().to_dict() == counts
    assert set(y.unique()) == set(counts)
    assert "censored" in repr(y) and "died by 12 months" in repr(table.join(y))
    masked = y.mask(table.smokes == 1)
    assert overall_risk(Dataset.parse(table, masked)) == pytest.approx(
        aalen_johansen(table[table.smokes == 0])
    )
    assert y.notna().all() and y.reindex([7, 8]).isna().tolist() == [False, True]
    with pytest.raises(TypeError, match="needs its times"):
        y.iloc[0] = "yes"
    with pytest.raises(ValueError, match="lost its times"):
        gv.rashomon_set(table, y.to_numpy())


@pytest.mark.parametrize(
    ("time", "status", "keywords", "name"),
    [
        ("followUpDays", "died", {}, "died by 1 day"),
        ("time (years)", "status", {}, "event by 1 year"),
        ("birthday", "died", {}, "died by time 1"),
        ("days_or_months", "died", {}, "died by time 1"),
        ("days", "died", {"unit": "weeks"}, "died by 1 week"),
        ("t", "cause", {"positive": [1, 2]}, "cause 1 or 2 by time 1"),
    ],
)
def test_name(time, status, keywords, name):
    assert (
        gv.event_by(pd.Series([1, 2, 3], name=time), pd.Series([0, 1, 2], name=status), 1, **keywords).name
        == name
    )


def test_timedeltas_and_words():
    times, status = pd.to_timedelta([24, 36, 72, 90], "h"), ["Dead", "lost", "dead ", "alive"]
    y = gv.event_by(times, status, pd.Timedelta(hours=48), "dead", ["alive", "lost"])
    assert (y.name, list(y)) == ("dead by 2 days", ["yes", "censored", "no", "no"])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"time": [1, -2, 9]}, "negative in 1 row"),
        ({"time": [1, np.inf, 9]}, "infinite in 1 row"),
        ({"time": [None, None, 9]}, "missing in 2 rows"),
        ({"time": [1, "soon", 9]}, "'soon', which is not a number"),
        ({"time": pd.date_range("2020", periods=3)}, "holds dates"),
        ({"time": [1, 2]}, "2 rows but status has 3"),
        ({"horizon": 10}, "past all follow-up, which ends at time 9"),
        ({"horizon": 0}, "above 0"),
        ({"horizon": pd.Timedelta(days=3)}, "times are numbers"),
        ({"positive": 0}, "also the censored status"),
        ({"positive": 2}, "which no row has"),
    ],
)
def test_bad_input(changes, cause):
    with pytest.raises(ValueError, match=cause):
        gv.event_by(**{"time": [1, 2, 9], "status": [1, 0, 0], "horizon": 5} | changes)


@pytest.mark.parametrize("status", [pd.Series([1, 2, 2]), pd.Series([0, 1, 1], name="CNSR")])
def test_a_status_coded_another_way_is_doubted(status):
    with pytest.warns(gv.GravitreeWarning, match="censored"):
        gv.event_by([1, 2, 9], status, 5)


def test_trees_find_the_true_risks_and_ask_neither_time_nor_status():
    table = cohort(20_000)
    trees = gv.rashomon_set(table, outcome(table), objective="log_loss", max_depth=2)
    assert {each.column for each in trees._record.schema.conditions} == {"frail", "smokes"}
    truth = [rate / (rate + 0.02) * -np.expm1(-(rate + 0.02) * HORIZON) for rate in (0.02, 0.08)]
    risks = trees.best.predict_proba({"frail": [0, 1], "smokes": [0, 0]})[:, 1]
    assert risks == pytest.approx(truth, abs=0.03)
    codes = {note.code for note in trees.notes}
    assert "rows-censored" in codes and not codes & {"rows-left-out", "few-followed", "heavy-rows"}


def test_a_saved_set_remembers_its_horizon(tmp_path):
    table = cohort()
    y = outcome(table)
    gv.rashomon_set(table, y, max_depth=1).save(tmp_path / "set")
    trees = gv.load(tmp_path / "set")
    design = trees._record.origin.design
    assert (design.horizon, design.time_column, design.status_column) == (HORIZON, "months", "died")
    assert (design.censored, design.weight_kind) == (
        ((table.died == 0) & (table.months < HORIZON)).sum(),
        None,
    )
    trees.best.evaluate(table, y)
    for other, cause in ((outcome(table, 6), "is by 6 months"), (table.died == 1, "has no follow-up times")):
        with pytest.raises(ValueError, match=f"by 12 months.*{cause}"):
            trees.best.evaluate(table, other)


@pytest.mark.filterwarnings("ignore:The best tree is a single leaf")
def test_scikit_learn_scores_each_fold_with_its_own_weights():
    table = cohort()
    y, model = outcome(table), gv.FallingTreeClassifier(max_depth=1, risk_threshold=0.999)
    train, test = np.arange(400), np.arange(400, 600)
    (score,) = cross_val_score(model, table, y, cv=[(train, test)], error_score="raise")
    assert score == pytest.approx(1 - aalen_johansen(table.iloc[test]))  # it flags no row
    assert len(cross_val_score(model, table, y, cv=3, error_score="raise")) == 3
    assert list(gv.Binarizer().fit_transform(table, y)) == ["frail", "smokes"]


@pytest.mark.parametrize("objective", ["error", "log_loss"])
@pytest.mark.parametrize("is_survey", [False, True])
def test_the_set_is_that_of_brute_force_on_the_rounded_weights(objective, is_survey):
    table, rng = cohort(80), np.random.default_rng(2)
    X = np.column_stack([table.frail, rng.integers(0, 2, (len(table), 2))])
    y, weights = outcome(table).array, rng.gamma(2, 9, len(table)) if is_survey else None
    settings = {"objective": objective, "max_depth": 3, "leaf_cost": 0.002, "epsilon": 0.15}
    rows = Dataset.parse(frame(X), y, sample_weight=weights).labelled
    assert rows.weights / rows.weights.mean() == pytest.approx(
        rows.exact_weights / rows.exact_weights.mean(), abs=0.01
    )
    copies = np.repeat(np.arange(len(rows)), rows.weights)
    expected = BruteForce(
        rows.frame.to_numpy()[copies], rows.outcomes[copies].astype(int), **settings
    ).objectives
    assert len(expected) > 1
    assert set(map(shape, gv.rashomon_set(frame(X), y, sample_weight=weights, **settings))) == set(expected)


@pytest.mark.filterwarnings("ignore:The best tree is a single leaf")
def test_a_few_heavy_rows_and_few_followed_rows_are_named():
    table = cohort()
    with pytest.warns(gv.GravitreeWarning, match="of the weight is on 1 of the 600 rows"):
        gv.rashomon_set(
            table[["frail"]], table.died == 1, sample_weight=[0.5] * 599 + [400], objective="log_loss"
        )
    horizon = table.months.nlargest(8).min()
    with pytest.warns(gv.GravitreeWarning) as caught:
        gv.rashomon_set(table, outcome(table, horizon), objective="log_loss")
    assert any(f"in only {(table.months >= horizon).sum()} rows" in str(each.message) for each in caught)


def test_icu_follow_up_lines_up_with_its_patients():
    (X, died_in_hospital), follow_up = gv.datasets.load_icu(), gv.datasets.load_icu_follow_up()
    assert follow_up.index.equals(X.index) and follow_up["died"][died_in_hospital == 1].all()


def test_frequency_weights_give_the_leaf_intervals_of_the_repeated_rows():
    table, settings = cohort(300), {"objective": "log_loss", "max_depth": 1, "sketch": {"feature": "frail"}}
    times = np.arange(300) % 5 + 1
    repeated = table.loc[table.index.repeat(times)].reset_index(drop=True)
    weighted = gv.rashomon_set(table[["frail"]], outcome(table), sample_weight=times, **settings)
    expected = gv.rashomon_set(repeated[["frail"]], outcome(repeated), **settings)
    found, wanted = (
        trees.best.to_rules()[["risk_low", "risk_high"]].to_numpy() for trees in (weighted, expected)
    )
    assert found == pytest.approx(wanted, abs=1e-3)


def test_holding_out_an_array_keeps_its_times():
    table = cohort()
    X, y = table[["frail"]], outcome(table)
    for found, wanted in zip(gv.hold_out(X, y.array)[2:], gv.hold_out(X, y)[2:], strict=True):
        assert found.dtype == y.dtype and (found.array == wanted.array).all()


def test_an_outcome_with_a_horizon_is_named_with_no_label():
    table = cohort()
    tree = gv.rashomon_set(table[["frail"]], outcome(table), objective="log_loss").best
    assert str(tree).startswith("Risk of died by 12 months in ")
    caption = " ".join(fromstring(tree.to_svg()).itertext())
    assert "rows with the outcome “died by 12 months”, weighted." in caption
