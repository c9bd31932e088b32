import json
import os
import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score
from ward import ward

import gravitree_viz as gv
from gravitree_viz.cli import main

X, y = ward()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"):
        monkeypatch.delenv(name, raising=False)
    X.join(y).to_csv("ward.csv", index=False)
    pd.concat(ward(100, seed=1), axis=1).to_csv("later.csv", index=False, sep=";", decimal=",")
    Path("unclear.csv").write_text("a;b\n1.234;0\n950;1\n")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        assert main(shlex.split(line)) == status
        return capsys.readouterr()

    return run


@pytest.mark.slow
def test_json_is_all_of_standard_output_and_equals_the_library():
    command = [
        Path(sys.executable).with_name("gravitree-viz"),
        "ward.csv",
        "--target",
        "died",
        "--json",
        "-o",
        "p.html",
    ]
    trees = gv.rashomon_set(X, y)
    assert json.loads(subprocess.run(command, capture_output=True, check=True).stdout) == {
        "rows": len(X),
        "count": trees.count,
        "best_objective": trees.best_objective,
        "best": trees.best.to_dict(),
    }
    assert "<script" in Path("p.html").read_text(encoding="utf-8")


def test_flags_are_the_librarys_settings(run):
    run(
        "ward.csv --target 8 --max-depth 2 --branching-cost 0 --min-support 0.1 --epsilon 0.2 --no-falling "
        "--redundant-splits --class-weight balanced --positive 0 --forbid sex --max-trees 9 --n-jobs 1 "
        "--n-conditions 8 --cuts age=65,80 --exclude cost --save set"
    )
    expected = gv.rashomon_set(
        *(X, y),
        **{"max_depth": 2, "branching_cost": 0, "min_support": 0.1, "epsilon": 0.2, "falling": False},
        **{
            "redundant_splits": True,
            "class_weight": "balanced",
            "positive": 0,
            "forbid": ["sex"],
            "max_trees": 9,
        },
        binarizer=gv.Binarizer(8, cuts={"age": [65, 80]}, exclude=["cost"]),
    )
    saved = gv.load("set")
    assert (saved.settings, saved.notes, list(saved)) == (expected.settings, expected.notes, list(expected))


def test_the_objective_and_the_steering_are_flags_too(run):
    Path("top.json").write_text('{"feature": "septic", "true": "leaf"}')
    output = run(
        "ward.csv --target died --objective log-loss --max-depth 3 --leaf-cost 0.004 --risk-threshold 0.3 "
        "--sketch top.json --no-falling --directions age=+1 --directions lactate=up "
        "--column-costs lactate=30 --save set --export tree.json"
    )
    steering = {"sketch": {"feature": "septic", "true": "leaf"}, "directions": {"age": 1, "lactate": 1}}
    expected = gv.rashomon_set(
        *(X, y),
        **{
            "objective": "log_loss",
            "max_depth": 3,
            "leaf_cost": 0.004,
            "risk_threshold": 0.3,
            "falling": False,
        },
        **steering | {"column_costs": {"lactate": 30}},
    )
    saved = gv.load("set")
    assert (saved.settings, list(saved)) == (expected.settings, list(expected))
    assert f"AUROC {roc_auc_score(y, expected.best.predict_proba(X)[:, 1]):.3f} in training" in output.out
    assert "predict 1 from 60.0%" in run("set --risk-threshold 0.6").out
    again = run("ward.csv --target died --objective log-loss --sketch tree.json --no-falling --json")
    assert json.loads(again.out) | {"best_objective": 0} == {
        "rows": len(X),
        "count": 1,
        "best_objective": 0,
        "best": expected.best.to_dict(),
    }


def test_a_share_of_each_class_is_held_out(run):
    best, other = (
        json.loads(run(f"ward.csv --target died --test-size .2 --json --seed {seed}").out)["best"]
        for seed in (0, 1)
    )
    assert (best["samples"], best["positives"]) == (240, y.sum() - round(0.2 * y.sum()))
    assert best != other


def test_a_saved_set_reopens_with_a_test_file_and_exports_any_tree(run):
    run("ward.csv --target died --max-depth 3 --epsilon 0.2 --save set")
    output = run("set --test later.csv --tree 3 -o page.html --export t.sql --export t.svg").out
    tree, (later, labels) = gv.load("set")[2], ward(100, seed=1)
    assert f"{(tree.predict(later) != labels).mean():.1%} on 100 held-out rows" in output
    assert str(tree) in output
    assert Path("t.sql").read_text(encoding="utf-8") == tree.to_sql()
    tree.save("tree")
    assert run("tree --export t.json").out == str(tree)


def test_predict_writes_each_rows_risk_flag_and_leaf_beside_its_cells_as_typed(run):
    run("ward.csv --target died --objective log-loss --max-depth 2 --save set")
    rows = ward(50, seed=2)[0]
    typed = rows.assign(id=[f"{number:05}" for number in range(50)], risk="=1+1", change="-3,5")
    typed.to_csv("new.csv", index=False, sep=";", decimal=",")
    printed = run("set --predict new.csv").out
    assert "Wrote scored.csv" in run("set --predict new.csv -o scored.csv").err
    assert Path("scored.csv").read_text(encoding="utf-8-sig") == printed
    scored, tree = pd.read_csv("scored.csv", dtype=str, keep_default_na=False), gv.load("set").best
    own = pd.read_csv("new.csv", sep=";", dtype=str, keep_default_na=False).assign(risk="'=1+1")
    assert scored.iloc[:, :-4].equals(own) and list(scored)[-4:] == ["tree risk", "flag", "leaf", "caution"]
    assert scored["tree risk"].astype(float).tolist() == [
        float(f"{risk:.4g}") for risk in tree.predict_proba(rows)[:, 1]
    ]
    assert scored["flag"].astype(int).tolist() == tree.predict(rows).tolist()
    assert scored["leaf"].tolist() == tree.apply(rows).tolist()


@pytest.mark.slow
def test_a_report_is_written_for_a_table_and_for_a_saved_tree(run):
    output = run(
        "ward.csv --target died --max-depth 2 --test later.csv --validate --by sex --report a.html --save set"
    )
    tree = gv.load("set").best
    assert str(tree.evaluate(*ward(100, seed=1)).verdict) in output.out and "boosting" in output.out
    tree.save("tree")
    run("tree --test later.csv --report b.html --export t.sql --dialect mysql")
    with_all, alone = (Path(name).read_text(encoding="utf-8") for name in ("a.html", "b.html"))
    assert "female" in with_all and "logistic regression" in with_all.lower() and "AUROC" in alone
    assert Path("t.sql").read_text(encoding="utf-8") == tree.to_sql(dialect="mysql")


def test_a_guess_about_a_column_names_the_flag_that_overrules_it(run):
    rng = np.random.default_rng(0)
    drinks = np.where(rng.random(len(y)) < 0.1, 99, rng.integers(1, 9, len(y)))
    table = X[["age", "unit"]].assign(
        **{"drinks a day": drinks, "stage": rng.choice(["<=1", "b", "a"], len(y))}
    )
    table.join(y).to_csv("survey.csv", index=False)
    assert "--missing 'drinks a day=99'" in run("survey.csv --target died --max-depth 1").err
    group = shlex.quote('unit=both:ICU,"St. Mary\'s, north"')
    run(
        "survey.csv --target died --max-depth 1 --missing 'drinks a day=99' --kinds 'stage=<=1,b,a' "
        f"--groups {group} --save set"
    )
    binarizer = gv.Binarizer(
        missing={"drinks a day": [99]},
        kinds={"stage": ["<=1", "b", "a"]},
        groups={"unit": {"both": ["ICU", "St. Mary's, north"]}},
    )
    assert gv.load("set")._record.schema.conditions == binarizer.fit(table, y).conditions_


@pytest.mark.parametrize("held_out", ["", "--test-size 0.3"])
def test_a_column_of_weights_equals_repeating_the_rows(run, held_out):
    table = X.join(y).assign(times=np.arange(len(y)) % 4)
    table.to_csv("counted.csv", index=False)
    table.loc[table.index.repeat(table["times"])].drop(columns="times").to_csv("long.csv", index=False)
    flags = f"--target died --max-depth 2 {held_out}"
    counted, long = (
        run(f"{table} {flags}").out.split("\n\n")
        for table in ("counted.csv --sample-weight times", "long.csv")
    )
    if held_out:  # undeclared, the copies are duplicates, and the verdict says so
        assert "duplicates" not in counted.pop(2) and "duplicates" in long.pop(2)
    assert counted == long


def test_a_formula_names_the_files_own_columns(run):
    y.to_frame().join(X).to_csv("first.csv", index=False)
    run("first.csv --target died --max-depth 2 --export t.formula --save set")
    assert Path("t.formula").read_text(encoding="utf-8") == gv.load("set").best.to_formula(
        columns=["died", *X]
    )


def test_the_demo_is_a_rich_set_with_held_out_rows(run):
    output = run("--demo -o demo.html --open --save set")
    trees = gv.load("set")
    assert trees.count > 1000
    assert [trees.settings[name] for name in ("max_depth", "epsilon", "min_support")] == [4, 0.05, 0.04]
    assert "held-out rows" in output.out


@pytest.mark.skipif(sys.platform != "linux", reason="BROWSER is tried after the desktop's own elsewhere")
def test_open_hands_the_page_to_the_browser(run, monkeypatch):
    Path("browser").write_text('#!/bin/sh\necho "$1" > draft && mv draft opened\n')
    Path("browser").chmod(0o755)
    monkeypatch.setenv("BROWSER", str(Path("browser").resolve()))
    run("ward.csv --target died --max-depth 1 -o page.html --open")
    for _ in range(600):
        if Path("opened").exists():
            break
        time.sleep(0.1)
    assert Path("opened").read_text().strip() == Path("page.html").resolve().as_uri()


def test_help_has_examples_that_parse(capsys):
    from gravitree_viz.cli.arguments import parse

    with pytest.raises(SystemExit, match="0"):
        main(["--help"])
    examples = capsys.readouterr().out.split("examples:")[1].strip().splitlines()
    assert len([parse(shlex.split(example)[1:]) for example in examples]) >= 5


MISTAKES = {
    "": "Give a FILE or --demo",
    "wrad.csv --target died": "Did you mean 'ward.csv'?",
    ". --target died": "is a folder",
    "ward.csv": "--target. ward.csv has 'age', 'sex'",
    "ward.csv --target deid": "'deid', which is not a column. Did you mean 'died'?",
    "ward.csv --target unit": "the risk: --positive ",
    "ward.csv --target lactate": "continuous",
    "ward.csv --target died --maxdepth 3": "Did you mean '--max-depth'?",
    "ward.csv --target died --max-depth x": "invalid int",
    "ward.csv --target died --min-support 5": "not 5.0. Try a usual value: --min-support 0.05.",
    "ward.csv --target died --test-size 20": "not a share",
    "ward.csv --target died --test-size .2 --test later.csv": "not both",
    "ward.csv --target died --cuts age=old": "must be a finite number",
    "ward.csv --target died --exclude lactat": "--exclude names 'lactat'",
    "ward.csv --target died --directions aeg=+1": "--directions names 'aeg'",
    "ward.csv --target died --directions age=2": "must end in =+1",
    "ward.csv --target died --sketch '{age'": "is not JSON",
    "ward.csv --target died --sketch gone.json": "cannot read 'gone.json'",
    "ward.csv --target died --sketch septc": "Did you mean 'septic'?",
    "ward.csv --target died --predict later.csv": "name it .csv",
    "--app": "--app takes no file and no other flag",
    "ward.csv --target died --by colour": "colour",
    "ward.csv --target died --report report.pdf": "print that from a browser",
    "ward.csv --target died --groups unit=icu": "not of the form diagnosis=cancer:lung,colon",
    "ward.csv --target died --time-limit 0": "Raise --time-limit",
    "ward.csv --target died --save ward.csv": "would be overwritten",
    "ward.csv --target died --save nowhere/set": "folder does not exist",
    "ward.csv --target died --export tree.doc": "must end in one of",
    "ward.csv --target died --max-depth 1 --tree 99": "There is no tree 99",
    "unclear.csv --target b": "--decimal . or --decimal ,",
    "broken.gravitree": "damaged",
    "broken.gravitree --epsilon 0.1": "--epsilon cannot apply",
}


@pytest.mark.parametrize("line", MISTAKES)
def test_a_mistake_gives_one_line_and_leaves_the_old_page(line, capsys):
    Path("page.html").write_text("old")
    Path("broken.gravitree").write_bytes(b"PK")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert main([*shlex.split(line), "-o", "page.html"]) != 0
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert MISTAKES[line] in err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(("failure", "status"), [(ImportError("no renderer"), 1), (KeyboardInterrupt(), 130)])
def test_a_late_failure_replaces_no_file(run, monkeypatch, failure, status):
    def fail(*_):
        raise failure

    Path("page.html").write_text("old")
    monkeypatch.setattr(gv.FallingTree, "to_png", fail)
    run("ward.csv --target died --max-depth 1 -o page.html --export tree.png", status)
    assert Path("page.html").read_text() == "old"


@pytest.mark.slow
def test_a_console_without_unicode_still_gets_the_tree():
    command = [
        Path(sys.executable).with_name("gravitree-viz"),
        "ward.csv",
        "--target",
        "died",
        "--max-depth",
        "1",
    ]
    done = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}, check=True
    )
    assert b"if age > " in done.stdout
