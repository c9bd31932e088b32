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


def test_a_saved_set_with_a_horizon_says_what_its_test_rows_need(capsys):
    run(["status", "days"], "--time days --horizon 365 --positive 2")
    capsys.readouterr()
    assert main(["set", "--test", "table.csv"]) != 0
    assert "Give --target, --time and --horizon 365" in capsys.readouterr().err
    for flags, is_another in (("--positive 2", False), ("", True)):
        assert main(f"set --test table.csv --time days --horizon 365 {flags}".split()) == 0
        assert ("If that is another event" in capsys.readouterr().err) == is_another


def test_the_notes_say_what_each_declared_column_holds():
    trees = run(
        ["status", "days", "w", "patient"], "--time days --horizon 365 --sample-weight w --cluster patient"
    )
    assert [note for note in trees.notes if note.code == "column-left-out"] == [
        "Left out 'days': it holds the follow-up time.",
        "Left out 'w': it holds the weights.",
        "Left out 'patient': it holds the groups.",
    ]


def test_the_call_that_a_loaded_set_suggests_keeps_its_groups_and_weights():
    trees = run(
        ["status", "w", "patient"], "--positive 1 --sample-weight w --weight-kind sampling --cluster patient"
    )
    with pytest.raises(ValueError, match="holds no rows") as error:
        trees.shortlist(by="sex")
    names = {"gv": gv, "trees": trees, "X": TABLE[[*X, "w", "patient"]], "y": TABLE["status"] == 1}
    again = eval(str(error.value).partition(", with ")[2].removesuffix("."), names)
    assert (again.best_objective, again.effective_rows) == (trees.best_objective, trees.effective_rows)


def test_an_unknown_outcome_is_left_out_of_a_saved_sets_test_rows(capsys):
    run(["status"], "--missing status=2")
    capsys.readouterr()
    assert main(["set", "--test", "table.csv", "--missing", "status=2"]) == 0
    assert f"on {(TABLE['status'] < 2).sum()} held-out rows" in capsys.readouterr().out
    assert main(["set", "--test", "table.csv", "--missing", "status=2", "--missing", "unit=9"]) != 0
    assert "can name only the outcome" in capsys.readouterr().err
