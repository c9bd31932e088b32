"""What outlives an edit or a restart: starred trees, the report's fields and the cross-validation."""

from base64 import b64decode

import pandas as pd
import pytest
from explorer.examples import ask, done, flags

import gravitree_viz as gv
from gravitree_viz.analysis import Analysis
from gravitree_viz.evaluation.source import LoadedTable, Outcome, Source
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Runner

SETTINGS = {"objective": "log_loss", "max_depth": 2}


def app_analysis():
    X, y = flags(list("abc"), 300)
    source = Source(LoadedTable(X.assign(outcome=y), "table", "frame"), Outcome("outcome", 1))
    return Analysis.solve(source, Settings(**SETTINGS), None, Runner(1, None, False))


def exported(explorer, kind):
    job = ask(explorer, "export", tree=explorer.current, kind=kind)["result"]["job"]
    return b64decode(ask(explorer, "accept", job=job, lane="exporter")["result"]["content"])


def test_a_starred_tree_that_an_edit_removes_is_still_in_the_report_after_a_restart(tmp_path):
    X, y = flags(list("abc"))
    explorer = gv.explore(X, y, session=tmp_path / "work", **SETTINGS)
    first = explorer.tree
    explorer.stars, explorer.notes = [first], {first: "Before the edit"}
    done(explorer, "solve", changes={"forbid": ["a"]})
    again = gv.explore(X, y, session=tmp_path / "work", **SETTINGS)
    assert again.stars == []
    (earlier,) = again._earlier_trees.values()
    assert earlier[0].to_dict() == first.to_dict()
    report = exported(again, "report").decode()
    assert "Earlier tree 1" in report and "Before the edit" in report


def test_a_session_keeps_the_fields_and_the_cross_validation_but_no_rows(tmp_path):
    X, y = flags(list("abc"), 300)
    explorer = gv.explore(X, y, test=(X, y), session=tmp_path / "work", **SETTINGS)
    assert not explorer._held_out_seen
    ask(explorer, "check", tree=0)
    explorer._report_fields = {"title": "Who to call", "population": "Adults"}
    ask(explorer, "accept", job=ask(explorer, "validate")["result"]["job"], lane="validator")
    again = gv.explore(X, y, test=(X, y), session=tmp_path / "work", **SETTINGS)
    made, kept = explorer._analysis.validation, again._analysis.validation
    for name in ("scores", "calibration", "net_benefit"):
        pd.testing.assert_frame_equal(getattr(kept, name), getattr(made, name))
    assert kept.risks.empty and again._held_out_seen
    assert again._report() == explorer._report() and "Who to call" in again._report()
    with pytest.warns(gv.GravitreeWarning, match="other data"):
        assert gv.explore(X[1:], y[1:], session=tmp_path / "work", **SETTINGS)._validated is None


def test_the_apps_files_wait_for_the_cross_validation(tmp_path):
    explorer = gv.Explorer._of(app_analysis())
    (tmp_path / "tree").write_bytes(exported(explorer, "saved tree"))
    wanted = explorer.tree.recalibrate(explorer._analysis.validate())
    assert gv.load(tmp_path / "tree").to_dict() == wanted.to_dict() != explorer.tree.to_dict()


def test_a_recalibrated_tree_is_drawn_with_its_own_risks():
    tree = gv.rashomon_set(*flags(list("abc")), **SETTINGS).best.recalibrate(prevalence=0.25)
    for svg in (tree.to_svg(), gv.draw(tree).to_svg()):
        assert "prevalence" in svg and svg.count(">(adjusted)<") == len(tree.to_rules())
        assert all(f">{risk:.0%}<" in svg for risk in tree.to_rules().risk if risk >= 0.1)
        assert f"{tree.threshold:.0%}" in svg
