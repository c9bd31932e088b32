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
    assert levels(result.verdict) == {"falling": "good", "drift": "bad", "drop": "bad", "sensitivity": "bad"}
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
        (scaled(0.5, T=(60, 48), FT=(60, 36)), "bad", "misses more positives than in training"),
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


def test_a_second_slight_rise_never_improves_the_verdict():
    """One side of the root has a rise of any size, and the other side gets a slight one."""
    random, order, seen = np.random.default_rng(0), ["good", "unsure", "bad"], set()
    for _ in range(60):
        few, many = int(random.choice([10, 30, 200])), int(random.choice([100, 100_000]))
        steep = {
            "TT": (few, few // 2),
            "TFT": (few, int(few * random.uniform(0.5, 0.9))),
            "TFF": (few, few // 5),
        }
        level = {"FT": (many, many // 2), "FFT": (many, many // 2), "FFF": (many, many // 10)}
        training = {path: (2 * n, 2 * p) for path, (n, p) in (steep | level | {"TFT": steep["TT"]}).items()}
        slight = {"FFT": (many, int(many * random.uniform(0.51, 0.53)))}
        one, two = (check(steep | level | more, training).verdict for more in ({}, slight))
        assert order.index(levels(two)["falling"]) >= order.index(levels(one)["falling"])
        assert order.index(two.level) >= order.index(one.level)
        seen.add(levels(one)["falling"])
    assert seen == set(order)


def test_a_tree_that_flags_nobody_does_not_hold_up():
    verdict = Check(TRAINING, scaled(0.5), dict.fromkeys(TRAINING, False)).verdict
    assert verdict.level == levels(verdict)["sensitivity"] == "unsure"


@pytest.mark.parametrize(
    ("rates", "level", "words"),
    [
        ((0.8, 0.6, 0.3, 0.1), "good", "does not clearly fail in any subgroup"),
        ((0.1, 0.3, 0.4, 0.6), "bad", "fails in the subgroup 'B' (200 rows), which it ranks backwards"),
        ((0.4, 0.4, 0.4, 0.4), "bad", "fails in the subgroup 'B' (200 rows), which it ranks no better"),
        ((0.3, 0.2, 0.05, 0.0), "unsure", "risks do not fit the subgroup 'B'"),
    ],
)
def test_a_subgroup_in_which_the_tree_fails_is_named(rates, level, words):
    small = {
        path: (n // 10, round(rate * n / 10))
        for (path, (n, _)), rate in zip(TRAINING.items(), rates, strict=True)
    }
    groups = {"A": scaled(5), "B": small, "one leaf": {"T": (100, 80)}}
    everyone = {path: tuple(np.sum([g.get(path, (0, 0)) for g in groups.values()], 0)) for path in TRAINING}
    verdict = Check(TRAINING, everyone, {path: len(path) < 3 for path in TRAINING}, groups).verdict
    assert verdict.level == level
    assert words in str(verdict)
    assert "'one leaf'" not in str(verdict)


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
    assert np.mean([each.verdict.level == "bad" for each in checks]) < 0.06
