"""The verdict on made-up counts, and how often it and the intervals are wrong on simulated ones."""

import numpy as np
import pytest

from gravitree_viz.evaluation.check import Check
from gravitree_viz.export.drawing.text import risk_text

TRAINING = {"T": (400, 320), "FT": (400, 240), "FFT": (400, 120), "FFF": (800, 80)}


def check(held_out, training=TRAINING):
    return Check(training, held_out, {route: 2 * p >= n for route, (n, p) in training.items()})


def scaled(factor, **changes):
    return {route: (round(n * factor), round(p * factor)) for route, (n, p) in TRAINING.items()} | changes


def levels(verdict):
    return {finding.topic: finding.level for finding in verdict.findings}


def test_a_tree_that_still_falls_fails_if_a_leaf_drifts_and_its_errors_double():
    training = {"TT": (40, 38), "TFT": (36, 33), "TFF": (28, 5), "FT": (38, 7), "FF": (80, 3)}
    result = check({"TT": (13, 13), "TFT": (14, 9), "TFF": (10, 7), "FT": (18, 4), "FF": (20, 3)}, training)
    assert result.verdict.level == "bad"
    assert levels(result.verdict) == {"falling": "good", "drift": "bad", "drop": "bad"}
    assert "the 18% leaf is 70% (7 of 10)" in str(result.verdict)
    assert result.leaves.query("drifted")["path"].tolist() == ["TFF"]


@pytest.mark.parametrize(
    ("held_out", "level", "words"),
    [
        (scaled(0.5), "good", "It still falls."),
        (scaled(0.025), "unsure", "With 19 positives in 50 rows"),
        (scaled(0.5, FFT=(0, 0)), "unsure", "No held-out row reaches 1 of the 4 leaves"),
        (scaled(1), "unsure", "seem to be the training rows"),
        (scaled(0.5, T=(200, 110), FT=(200, 160)), "bad", "It no longer falls: risk rises from 55%"),
        (scaled(0.5, T=(10, 7), FT=(8, 6)), "bad", "a different mix of cases"),
        ({"T": (100, 87), "FT": (100, 70), "FFT": (100, 40), "FFF": (200, 31)}, "bad", "too low overall"),
    ],
)
def test_verdicts(held_out, level, words):
    verdict = check(held_out).verdict
    assert verdict.level == level
    assert words in str(verdict)


def test_a_leaf_is_named_by_the_risk_that_is_drawn_on_it():
    result = check({"T": (200, 160), "F": (200, 80)}, {"T": (400, 320), "F": (400, 25)})
    assert f"the {risk_text(25 / 400)} leaf is 40%" in str(result.verdict)


def test_a_small_rise_that_chance_explains_is_told_but_is_no_failure():
    verdict = check(scaled(0.5, T=(200, 124), FT=(200, 128)), scaled(1, T=(400, 250))).verdict
    assert verdict.level == "good"
    assert "It nearly falls: risk rises from 62% (124 of 200) in one leaf to 64%" in str(verdict)


def test_ordinary_optimism_is_told_but_is_no_failure():
    held_out = {"T": (4000, 3080), "FT": (4000, 2320), "FFT": (4000, 1280), "FFF": (8000, 1000)}
    verdict = check(held_out, scaled(30)).verdict
    assert verdict.level == "good"
    assert "a little worse than in training, as is usual: AUROC goes from 0.82 to 0.80" in str(verdict)


def test_a_slight_drift_in_a_huge_table_is_marked_but_is_no_failure():
    result = check(scaled(500, FFT=(200_000, 62_000)), scaled(1000))
    assert result.leaves["drifted"].sum() == 1
    assert result.verdict.level == "good"


@pytest.mark.parametrize(
    ("training", "words"),
    [
        ({"T": (200, 150), "F": (200, 50)}, "cannot fail to fall"),
        ({"T": (200, 20), "FT": (200, 150), "FF": (200, 50)}, "not a falling tree"),
        ({"": (400, 100)}, "ranks nobody"),
    ],
)
def test_no_credit_is_given_for_a_test_that_cannot_fail(training, words):
    verdict = check({route: (n // 2, p // 2) for route, (n, p) in training.items()}, training).verdict
    assert levels(verdict)["falling"] == "moot"
    assert words in str(verdict)


@pytest.mark.slow
def test_intervals_cover_and_a_sound_tree_is_seldom_failed():
    random, truth = np.random.default_rng(0), check(scaled(10**6)).scores["value"]
    sizes, positives = np.array(list(TRAINING.values())).T

    def drawn(rows):
        counts = random.multinomial(rows, sizes / sizes.sum())
        return dict(
            zip(TRAINING, zip(counts, random.binomial(counts, positives / sizes), strict=True), strict=True)
        )

    scores = [check(drawn(400)).scores for _ in range(600)]
    covered = np.mean([truth.between(each["low"], each["high"]) for each in scores], axis=0)
    assert covered == pytest.approx(0.95, abs=0.03)
    checks = [check(drawn(400), drawn(1200)) for _ in range(300)]
    assert np.mean([each.leaves["drifted"].any() for each in checks]) < 0.07
    assert np.mean([each.verdict.level == "bad" for each in checks]) < 0.15
