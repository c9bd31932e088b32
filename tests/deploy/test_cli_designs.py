"""The command on repeated rows, weights, several risk labels and follow-up times, against Python."""

import json
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from ward import ward

import gravitree_viz as gv
from gravitree_viz.cli import main
from gravitree_viz.evaluation import overview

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


@pytest.mark.parametrize("saved", ["set", "tree"])
def test_a_saved_file_remembers_the_follow_up_of_its_test_rows(capsys, saved):
    trees = run(["status", "days"], "--time days --horizon 365")
    trees.best.save("tree")
    TABLE[100:].to_csv("later.csv", index=False)
    capsys.readouterr()
    assert main([saved, "--test", "later.csv"]) == 0
    printed, later = capsys.readouterr(), gv.event_by(TABLE["days"], TABLE["status"], 365)[100:]
    assert str(gv.load("tree").evaluate(TABLE[100:], later).verdict) in printed.out
    assert "time is 'days'" in printed.err and "give --positive and --censored" in printed.err


def test_a_saved_set_warns_if_its_test_rows_have_another_event(capsys):
    run(["status", "days"], "--time days --horizon 365 --positive 2")
    for flags, is_another in (("--positive 2", False), ("", True), ("--time days --horizon 365", True)):
        capsys.readouterr()
        assert main(f"set --test table.csv {flags}".split()) == 0
        assert ("If that is another event" in capsys.readouterr().err) == is_another
    assert main(["set", "--test", "table.csv", "--horizon", "400"]) == 1


def test_a_saved_set_asks_for_the_columns_that_it_does_not_name(capsys):
    gv.rashomon_set(X, gv.event_by(TABLE["days"].to_numpy(), TABLE["status"], 365), **SMALL).save("set")
    TABLE.to_csv("table.csv", index=False)
    assert main(["set", "--test", "table.csv"]) == 2
    assert capsys.readouterr().err.endswith("Add --time COLUMN.\n")
    assert main(["set", "--test", "table.csv", "--time", "days"]) == 0


@pytest.mark.parametrize("kind", ["sampling", "frequency"])
def test_json_says_whether_its_figures_are_weighted(capsys, kind):
    trees = run(["status", "w"], f"--positive 1 --sample-weight w --weight-kind {kind} --json")
    printed = json.loads(capsys.readouterr().out)
    assert printed["best"] == trees.best.to_dict()
    marks = printed.get("weighted"), printed["best"].get("risks")
    assert marks == ((True, "weighted") if kind == "sampling" else (None, None))
    rows = TABLE[[*X, "w"]]
    settings = SMALL | {"sample_weight": "w", "weight_kind": kind, "sketch": printed["best"]}
    assert list(gv.rashomon_set(rows, TABLE["status"] == 1, **settings)) == [trees.best]


def test_the_shortlist_is_found_once_for_the_tree_the_summary_and_the_report(capsys):
    flags = "--positive 1 --epsilon 0.05 --test-size 0.3 --by sex --tree fairest --report report.html"
    with patch.object(overview, "find_shortlist", wraps=overview.find_shortlist) as find:
        run(["status"], flags)
    printed = capsys.readouterr().out
    assert find.call_count == 1
    assert ", the fairest:" in printed and "held out" in printed and "largest gap" in printed
    assert "fairest" in Path("report.html").read_text(encoding="utf-8").lower()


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
