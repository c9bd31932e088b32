"""Small seeded runs of benchmarks/trust.py, through Python and the command."""

import runpy
from pathlib import Path

import pytest


@pytest.fixture(scope="module")
def simulate():
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "trust.py"))["simulate"]


def test_repeated_or_overlapping_rows_never_vouch_for_noise(simulate):
    runs = simulate(["undeclared", "overlapping"], ["noise"], [400], 3)
    assert len(runs) == 6
    assert "good" not in {*runs["python"], *runs["command"]}


def test_a_true_tree_is_not_failed_and_its_intervals_cover_in_each_design(simulate):
    runs = simulate(["independent", "declared", "weighted", "censored"], ["tree"], [800], 2)
    assert runs["python"].equals(runs["command"])
    assert (runs["python"] == "bad").sum() <= 1 < (runs["python"] == "good").sum()
    assert runs[["held_out_auroc", "held_out_brier", "folds_auroc", "folds_brier"]].mean(axis=None) >= 0.9
    assert runs["shrunk_covers"].mean() >= 0.88


def test_shrinking_brings_the_leaves_of_a_smooth_model_nearer_the_truth(simulate):
    means = simulate(["independent"], ["smooth"], [400], 8).mean(numeric_only=True)
    assert means["shrunk_error"] < 0.8 * means["raw_error"]
    assert means["raw_covers"] < 0.88 <= means["shrunk_covers"]
    assert means["shrunk_width"] < 2 * means["raw_width"]
