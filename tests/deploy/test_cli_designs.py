"""The command on repeated rows, weights, several risk labels and follow-up times, against Python."""

import numpy as np
import pandas as pd
import pytest
from ward import ward

import gravitree_viz as gv
from gravitree_viz.cli import main

X, y = ward(400)
RANDOM = np.random.default_rng(0)
X = X[["sex", "septic", "unit"]]
TABLE = X.assign(
    patient=X.index // 4,
    w=RANDOM.integers(20, 200, 400),
    status=np.where(y == 1, RANDOM.choice([1, 2], 400), 0),
    days=RANDOM.integers(1, 900, 400),
)
SMALL = {"objective": "log_loss", "max_depth": 2}


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(columns, flags):
    TABLE[[*X, *columns]].to_csv("table.csv", index=False)
    assert (
        main(f"table.csv --target status --objective log-loss --max-depth 2 --save set {flags}".split()) == 0
    )
    return gv.load("set")


def assert_same(trees, wanted):
    pd.testing.assert_frame_equal(trees.best.to_rules(), wanted.best.to_rules())
    assert (trees.count, trees.effective_rows) == (wanted.count, wanted.effective_rows)


def test_every_positive_label_is_the_risk():
    trees = run(["status"], "--positive 1 --positive 2")
    assert trees.best.to_dict()["positives"] == y.sum()


def test_an_unknown_outcome_is_left_out():
    trees = run(["status"], "--missing status=2")
    assert trees.best.to_dict()["samples"] == (TABLE["status"] < 2).sum()


def test_clusters_and_sampling_weights_are_held_out_whole():
    flags = "--positive 1 --cluster PATIENT --sample-weight w --weight-kind sampling --test-size 0.3"
    rows = TABLE[[*X, "patient", "w"]]
    train, _, labels, _ = gv.hold_out(rows, TABLE["status"], positive=1, groups="patient", test_size=0.3)
    wanted = gv.rashomon_set(
        train, labels, positive=1, groups="patient", sample_weight="w", weight_kind="sampling", **SMALL
    )
    assert_same(run(["patient", "w", "status"], flags), wanted)


def test_a_status_with_a_time_is_an_event_by_the_horizon(capsys):
    trees = run(["days", "status"], "--time days --horizon 365")
    assert_same(trees, gv.rashomon_set(X, gv.event_by(TABLE["days"], TABLE["status"], 365), **SMALL))
    assert "by 365" in capsys.readouterr().out
    assert main(["table.csv", "--target", "status", "--time", "days"]) == 2


@pytest.mark.slow
def test_exports_can_be_recalibrated():
    best = run(
        ["status"], "--positive 1 --recalibrate --prevalence 0.05 --export tree.csv --export tree.html"
    ).best
    validation = gv.validate(X, TABLE["status"], positive=1, **SMALL)
    wanted = best.recalibrate(validation).recalibrate(prevalence=0.05).to_rules()
    assert pd.read_csv("tree.csv")["risk"].tolist() == pytest.approx(wanted["risk"].tolist())
