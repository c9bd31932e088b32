"""The check of clustered, weighted or suspect rows, against scikit-learn, statsmodels and known truths."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import special, stats
from sklearn import metrics

import gravitree_viz as gv
from gravitree_viz.evaluation.check import training_check
from gravitree_viz.evaluation.estimates import bin_rows, score_rows
from gravitree_viz.evaluation.scores import Ranking, auroc
from gravitree_viz.tables.dataset import Dataset

pytestmark = pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")


def draw(people, seed, copies=1):
    """Risk is 75% with `a`, else 45% with `b`, else 10%."""
    random = np.random.default_rng(seed)
    a, b = random.random((2, people)) < [[0.25], [0.35]]
    X = pd.DataFrame(
        {"a": a, "b": b, "x": random.random(people), "patient_id": np.arange(people) + seed * 10**4}
    )
    y = pd.Series(random.random(people) < np.select([a, b], [0.75, 0.45], 0.1))
    return tuple(each.loc[each.index.repeat(copies)].reset_index(drop=True) for each in (X, y))


def solve(X, y, **settings):
    binarizer = gv.Binarizer(exclude=["x"])
    return gv.rashomon_set(X, y, objective="log_loss", max_depth=2, binarizer=binarizer, **settings).best


def doubts(check):
    return {each.topic for each in check.verdict.findings if each.level != "good"}


@pytest.fixture(scope="module")
def tree():
    tree = solve(*draw(1500, 0))
    assert len(tree.to_rules()) == 3
    return tree


X, y = draw(600, 1)
WEIGHTS = np.random.default_rng(2).lognormal(0, 0.7, len(y)) * np.where(y, 1, 1.5)


def test_weighted_scores_are_scikit_learns_and_counts_are_real_rows(tree):
    check = tree.evaluate(X, y, by="b", compare={"x": "x"}, sample_weight=WEIGHTS)
    risks, flags, weighted = tree.predict_proba(X)[:, 1], tree.predict(X), {"sample_weight": WEIGHTS}
    expected = {
        "auroc": metrics.roc_auc_score(y, risks, **weighted),
        "brier": metrics.brier_score_loss(y, risks, **weighted),
        "sensitivity": metrics.recall_score(y, flags, **weighted),
        "specificity": metrics.recall_score(~y, ~flags, **weighted),
        "ppv": metrics.precision_score(y, flags, **weighted),
        "npv": metrics.precision_score(~y, ~flags, **weighted),
        "observed_over_expected": WEIGHTS @ y / (WEIGHTS @ risks),
        "flagged": np.average(flags, weights=WEIGHTS),
    }
    assert check.scores["value"][list(expected)].to_dict() == pytest.approx(expected)
    assert check.compared.at["x", "auroc"] == pytest.approx(metrics.roc_auc_score(y, X.x, **weighted))
    within = metrics.roc_auc_score(y[X.b], risks[X.b], sample_weight=WEIGHTS[X.b])
    assert check.groups.xs(True).at["auroc", "value"] == pytest.approx(within)
    for leaf in check.leaves.itertuples():
        here = risks == leaf.risk
        assert (leaf.rows, leaf.positives) == (here.sum(), y[here].sum())
        assert leaf.rate == pytest.approx(np.average(y[here], weights=WEIGHTS[here]))
    assert "(weighted)" in repr(check)
    assert "(weighted)" in gv.charts.calibration(check).to_json()
    pd.testing.assert_frame_equal(tree.evaluate(X, y, sample_weight=WEIGHTS / 1e6).scores, check.scores)
    assert len(pickle.dumps(tree.evaluate(X, y, sample_weight=WEIGHTS))) < 3000


def test_frequency_weights_equal_repeating_the_rows(tree):
    times, known = (
        np.random.default_rng(3).integers(1, 4, len(y)),
        X[["a", "b"]].assign(score=X.a + 2.0 * X.b),
    )
    again, options = X.index.repeat(times), {"by": "b", "compare": {"score": "score"}}
    weighted = tree.evaluate(known, y, sample_weight=times, weight_kind="frequency", **options)
    repeated = tree.evaluate(known.loc[again], y[again], **options)
    for name in ("scores", "leaves", "groups", "group_sizes", "compared", "net_benefit"):
        pd.testing.assert_frame_equal(getattr(weighted, name), getattr(repeated, name))
    assert weighted.verdict == repeated.verdict


def test_cluster_robust_variances_are_statsmodels(tree):
    groups = np.argsort(np.argsort(y + 2 * X.x)) // 10  # 60 groups of 10, alike in their outcomes
    scores, risks = tree.evaluate(X, y, groups=groups).scores, tree.predict_proba(X)[:, 1]
    robust, t = {"cov_type": "cluster", "cov_kwds": {"groups": groups}}, stats.t(59).ppf(0.975)
    brier = sm.OLS((y - risks) ** 2, np.ones(len(y))).fit(**robust)
    assert np.log(scores.at["brier", "high"] / brier.params.item()) == pytest.approx(
        t * (brier.bse / brier.params).item()
    )
    ratio = sm.GLM(y * 1, np.ones(len(y)), sm.families.Poisson(), exposure=risks).fit(**robust)
    assert np.log(scores.at["observed_over_expected", "high"]) == pytest.approx(
        (ratio.params + t * ratio.bse).item()
    )
    slope = sm.Logit(y * 1, sm.add_constant(special.logit(risks))).fit(disp=0, **robust)
    value, _, high = scores.loc["calibration_slope"]
    assert value == pytest.approx(slope.params.iloc[1])
    assert (
        t <= (high - value) / slope.bse.iloc[1] <= stats.t(15).ppf(0.975)
    )  # the positives fill fewer groups


@pytest.mark.parametrize("groups", ["patient_id", None])
def test_ten_copies_say_no_more_than_one_whether_declared_or_guessed(tree, groups):
    once, copied = (
        tree.evaluate(*draw(300, 1, copies), by="b", compare={"x": "x"}, groups=groups) for copies in (1, 10)
    )
    for name in ("scores", "groups", "compared"):
        first, second = (getattr(each, name).filter(regex="low|high").to_numpy() for each in (once, copied))
        assert second == pytest.approx(first, abs=0.03, rel=0.05, nan_ok=True)
    assert copied.leaves["low"].tolist() == pytest.approx(once.leaves["low"].tolist(), abs=0.005)
    assert ("dependence" in doubts(copied)) == ("guessed" in " ".join(copied.notes)) == (groups is None)


def test_training_scores_use_the_effective_size():
    once, copied = (training_check(solve(*draw(400, 0, n), groups="patient_id")._record) for n in (1, 10))
    assert copied.scores.to_numpy() == pytest.approx(once.scores.to_numpy(), abs=0.01)
    assert copied.leaves["rows"].sum() == 4000


@pytest.mark.parametrize(("rows", "prevalence"), [(30, 0.3), (60, 0.5), (120, 0.25)])
def test_the_interval_of_a_high_auroc_covers_on_few_rows(rows, prevalence):
    random, covered = np.random.default_rng(0), []
    for _ in range(500):
        outcomes = random.random(rows) < prevalence
        risks = random.normal(outcomes * np.sqrt(2) * stats.norm.ppf(0.9))
        _, low, high = auroc(Ranking.of(risks, 1, outcomes))
        covered.append(low <= 0.9 <= high)
    assert 0.92 <= np.mean(covered) <= 0.99


def test_any_risks_are_scored_and_binned_with_their_weights():
    rows, risks = Dataset.parse(X, y, sample_weight=WEIGHTS), X.x.to_numpy()
    plain, inflated = (score_rows(risks, rows, inflation) for inflation in (1, 4))
    assert plain["auroc"].value == pytest.approx(metrics.roc_auc_score(y, risks, sample_weight=WEIGHTS))
    for name, scale in {"auroc": special.logit, "brier": np.log}.items():
        assert np.ptp(scale(inflated[name])) == pytest.approx(2 * np.ptp(scale(plain[name])))
    bands = bin_rows(risks, rows)
    top = np.argsort(-risks)[: bands.at[0, "rows"]]
    assert (len(bands), bands["rows"].sum(), bands["positives"].sum()) == (10, len(y), y.sum())
    assert bands.at[0, "rate"] == pytest.approx(np.average(y[top], weights=WEIGHTS[top]))


@pytest.mark.slow
def test_a_true_tree_is_seldom_bad_on_repeated_rows_and_its_intervals_cover():
    covered, bad = [], []
    for seed in range(0, 80, 2):
        tree = solve(*draw(300, seed, 10), groups="patient_id")
        check, truth = (
            tree.evaluate(*draw(150, seed + 1, 10)),
            tree.evaluate(*draw(20_000, 100)).scores["value"],
        )
        covered.append(truth.between(check.scores["low"], check.scores["high"]).mean())
        bad.append(check.verdict.level == "bad")
    assert np.mean(covered) >= 0.92
    assert np.mean(bad) <= 0.08


def test_what_is_known_against_the_rows_or_columns_keeps_the_verdict_from_good(tree):
    assert tree.evaluate(X, y).verdict.level == "good"
    assert "overlap" in doubts(tree.evaluate(*(each[::2] for each in draw(1500, 0))))
    repeated = solve(*draw(500, 0, 3))
    assert doubts(pickle.loads(pickle.dumps(repeated)).evaluate(X, y)) == {"dependence"}
    survey = solve(*draw(1500, 0), sample_weight=np.random.default_rng(0).integers(20, 200, 1500))
    assert "dependence" in doubts(survey.evaluate(X, y))

    (train, labels), wrong = draw(1500, 0), np.arange(1500) % 200 == 0
    leaky = solve(train.assign(leak=labels ^ wrong), labels).evaluate(X.assign(leak=y ^ wrong[: len(y)]), y)
    assert "leakage" in doubts(leaky)
    assert "'leak'" in str(leaky.verdict)
    assert (
        solve(train.assign(leak=labels ^ wrong), labels, forbid=["leak"]).evaluate(X, y).verdict.level
        == "good"
    )


def test_a_recalibrated_tree_is_checked_on_its_adjusted_risks(tree):
    def with_fewer_positives(seed):
        X, y = draw(3000, seed)
        kept = ~y | (X.x < 0.3)
        return X[kept], y[kept]

    adjusted, (X, y) = tree.recalibrate(*with_fewer_positives(3)), with_fewer_positives(4)
    check, risks = adjusted.evaluate(X, y), adjusted.predict_proba(X)[:, 1]
    assert check.scores.at["brier", "value"] == pytest.approx(metrics.brier_score_loss(y, risks))
    assert check.scores.at["flagged", "value"] == pytest.approx(adjusted.predict(X).mean())
    assert (tree.evaluate(X, y).verdict.level, check.verdict.level) == ("bad", "good")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("groups", [1, 2, 3])
@pytest.mark.parametrize("rows", [1, 4, 600])
def test_too_few_groups_give_gaps_with_notes_and_no_good_verdict(tree, groups, rows):
    check = tree.evaluate(X[:rows], y[:rows], by="a", compare={"x": "x"}, groups=np.arange(rows) % groups)
    assert check.verdict.level == "unsure"
    assert "nan" not in str(check.verdict)
    assert any(note.code == "undefined-score" for note in check.notes) or check.scores.notna().all(axis=None)
