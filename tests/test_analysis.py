"""The core under the command, the app and the explorer."""

import html
import inspect
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from ward import ward

import gravitree_viz as gv
from gravitree_viz.cli import main
from gravitree_viz.cli.remedies import flag_for
from gravitree_viz.evaluation import source
from gravitree_viz.model.settings import SETTING_NAMES
from gravitree_viz.tables import dataset

SMALL = (
    "--objective log-loss --max-depth 2 --cuts age=50,65 --cuts lactate=2.5 --exclude cost --exclude admitted"
)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, seed in ("ward", 0), ("later", 1):
        X, y = ward(300, seed)
        status = (
            y.map({0: "home", 1: "died"})
            .mask(X.index % 23 == 0, "Unknown")
            .mask(X.index % 46 == 0, "unknown ")
        )
        X.assign(status=status, times=X.index % 3).to_csv(f"{name}.csv", index=False)


def run(flags):
    arguments = f"ward.csv --target STATUS --positive died {SMALL} {flags} --report report.html --save set"
    assert main(arguments.split()) == 0
    return Path("report.html").read_text(encoding="utf-8")


def section(page, name):
    return re.search(rf'<section id="{name}">.*?</section>', page, re.DOTALL)[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--test-size 0.3 --seed 4 --by SEX",
        "--test later.csv --missing status=unknown",
        "--sample-weight times --validate",
        "--test later.csv --recalibrate --prevalence 0.05",
        "--sample-weight times --test-size 0.25",
        "--sample-weight times --test later.csv",
    ],
)
def test_the_python_in_the_commands_report_gives_the_same_report(flags):
    page = run(flags)
    Path("report.html").unlink()
    exec(html.unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]), names := {})
    best = gv.load("set").best
    if "--prevalence" in flags:
        best = best.recalibrate(names["validation"]).recalibrate(prevalence=0.05)
    assert names["tree"].to_dict() == best.to_dict()
    again = Path("report.html").read_text(encoding="utf-8")
    if "times --test-size" in flags:  # the code repeats the rows, and says what follows from that
        assert "cannot tell these copies from duplicates" in page and "are duplicates" in again
        assert section(again, "predictors") == section(page, "predictors")
        return
    # The command repeats a test table's rows by their weights, and so has none to leave out.
    again = again.replace('<ul class="notes"><li>Left out 100 rows of weight 0.</li></ul>', "")
    for name in "card", "scores", "models":
        assert section(again, name).split() == section(page, name).split()


@pytest.mark.slow
def test_the_command_parses_labels_once_and_infers_each_column_once_in_each_fit(monkeypatch):
    calls = Counter()

    def count(owner, name, key):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: calls.update([key(*given)]) or function(*given))

    for owner in source, dataset:
        count(owner, "read_classes", lambda *_: "labels")
    count(dataset, "infer_columns", lambda name, *_: name)
    run("--test-size 0.25 --validate --by sex -o page.html")
    assert calls.pop("labels") == 1
    assert set(calls.values()) == {1 + 5}  # the solve, and five folds


def test_every_setting_is_a_keyword_a_parameter_of_the_classifier_and_a_flag():
    keywords = inspect.signature(gv.rashomon_set).parameters
    classifier = gv.FallingTreeClassifier().get_params()
    assert all(name in keywords and flag_for(name) for name in SETTING_NAMES)
    assert {name: classifier[name] for name in SETTING_NAMES} == {
        name: keywords[name].default for name in SETTING_NAMES
    }


@pytest.mark.parametrize("test_size", [0.1, 0.4])
def test_a_share_of_groups_is_held_out_whole(test_size):
    X, y = ward(2000)
    patients = np.random.default_rng(0).integers(400, size=2000)
    train, test, y_train, y_test = gv.hold_out(X, y, groups=patients, test_size=test_size)
    assert not set(patients[train.index]) & set(patients[test.index])
    assert len(test) / 2000 == pytest.approx(test_size, abs=0.01)
    assert y_test.mean() == pytest.approx(y_train.mean(), abs=0.1)
