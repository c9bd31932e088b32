"""What the report and the command say of the whole set, and of risk over time, against direct counts."""

import re

import numpy as np
import pandas as pd
import pytest
from report.test_report import section
from vetoes import vetoes
from ward import ward

import gravitree_viz as gv
from gravitree_viz.cli import main

X, y = ward(900)
X_TEST, Y_TEST = ward(400, seed=1)
SETTINGS = {"objective": "log_loss", "max_depth": 2, "epsilon": 0.08}


@pytest.fixture(scope="module")
def every_tree():
    return gv.rashomon_set(X, y, **SETTINGS)


def test_a_truncated_set_reports_the_figures_of_all_its_trees(every_tree):
    trees = gv.rashomon_set(X, y, max_trees=3, **SETTINGS)
    assert 3 < trees.count == len(every_tree) <= 2000
    text = section(trees.best.report(test=(X_TEST, Y_TEST), by="sex", trees=trees), "agreement")
    flagged = np.mean([tree.predict(X_TEST) for tree in every_tree], axis=0)
    contested = np.mean((flagged >= 0.1) & (flagged <= 0.9))
    shown = re.search(r"([\d.]+)% of the held-out rows are contested", text)[1]
    assert float(shown) == pytest.approx(100 * contested, abs=0.5)
    share = np.mean(["age" in str(tree) for tree in every_tree])
    assert re.search(rf"\bage {'all: needed' if share == 1 else f'{share:.0%}'}", text)
    assert re.search(rf"[Ss]implest[^\d]* {every_tree.to_frame()['leaves'].min()} ", text)
    assert "airest" in text


def test_without_its_set_or_rows_the_report_says_what_it_lacks(every_tree, tmp_path):
    assert "without its set" in section(every_tree.best.report(), "agreement")
    every_tree.save(tmp_path / "set")
    loaded = gv.load(tmp_path / "set")
    text = section(loaded.best.report(trees=loaded), "agreement")
    assert "That needs rows" in text
    assert "ecommended" in text
    with pytest.raises(TypeError, match="rashomon_set"):
        every_tree.best.report(trees=every_tree.best)


def test_the_command_takes_a_tree_of_the_shortlist_by_name(every_tree, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.assign(died=y).to_csv("ward.csv", index=False)
    flags = "ward.csv --target died --objective log-loss --max-depth 2 --epsilon 0.08 --max-trees 3"
    assert main(f"{flags} --tree quickest --export tree.json -o page.html".split()) == 0
    printed = capsys.readouterr().out
    assert re.search(rf"quickest.* {every_tree.to_frame()['beta_pos'].min():.2f} ", printed)
    assert f"eeded by all {len(every_tree):,} trees" in printed
    assert ", the quickest: AUROC" in printed
    assert main(f"{flags} --tree fairest".split()) == 2


def test_a_censored_outcome_has_each_leafs_numbers_at_risk():
    random = np.random.default_rng(0)
    event, lost = random.exponential(np.where(y, 150, 900)), random.uniform(0, 1200, len(y))
    days = np.minimum(event, lost).round() + 1
    outcome = gv.event_by(days, (event <= lost).astype(int), 300, unit="days")
    tree = gv.rashomon_set(X, outcome, objective="log_loss", max_depth=1).best
    html = tree.report()
    risks = tree.predict_proba(X)[:, 1]
    for number, risk in enumerate(tree.to_rules()["risk"], 1):
        at_risk = [f"{np.sum(days[risks == risk] >= time):,}" for time in range(0, 601, 50)]
        assert f"Leaf {number} {' '.join(at_risk)}" in section(html, "incidence")
    censored = np.sum((event > lost) & (days < 300))
    assert f"before the horizon in {censored} training rows" in section(html, "rows")


def test_a_scored_file_has_each_rows_range_and_the_reports_leaf_numbers(every_tree, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    every_tree.save("set")
    X_TEST.to_csv("new.csv", index=False)
    assert main(["set", "--predict", "new.csv", "--range", "--leaf-numbers", "-o", "scored.csv"]) == 0
    scored = pd.read_csv("scored.csv")
    risks = np.array([tree.predict_proba(X_TEST)[:, 1] for tree in every_tree])
    wanted = [risks.mean(axis=0), *np.percentile(risks, [5, 95], axis=0)]
    np.testing.assert_allclose(scored[["set mean", "set low", "set high"]].T, wanted, rtol=1e-3)
    card = section(every_tree.best.report(), "card")
    for leaf, risk in scored.groupby("leaf")["risk"].first().items():
        assert float(re.search(rf" {leaf} ([\d.]+)% \(", card)[1]) == pytest.approx(100 * risk, abs=0.06)


def test_the_command_and_the_shortlist_say_what_falling_costs(tmp_path, capsys):
    rows, outcome = vetoes()
    pd.DataFrame(rows).assign(y=outcome).to_csv(tmp_path / "t.csv", index=False)
    assert main([str(tmp_path / "t.csv"), "--target", "y", "--objective", "log-loss"]) == 0
    assert "--no-falling" in capsys.readouterr().err
    with pytest.warns(UserWarning, match="need not fall"):
        gv.rashomon_set(rows, outcome, objective="log_loss").shortlist()
