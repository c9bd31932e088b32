"""What the explorer says of a truncated set equals what listing all of it gives."""

import json
import threading
import zlib
from functools import cache

import numpy as np
import pytest
from explorer.examples import answer, ask, done, followed, gaps_of, listed_and_whole, tallies
from vetoes import vetoes

import gravitree_viz as gv
from gravitree_viz.explorer import answers
from gravitree_viz.model.records import Findings


def unpack(packed):
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(4, -1)
    return planes.T.copy().view("<i4").ravel()


def columns_of(tree):
    columns = {condition.name: condition.column for condition in tree._record.schema.conditions}
    return {columns[name] for name in tree._record.key if name}


@cache
def flag_shares():
    X, _, _, whole = listed_and_whole()
    return np.mean([tree.predict(X) for tree in whole], axis=0)


def test_it_opens_with_no_answer_and_picks_from_the_whole_set():
    _, _, listed, whole = listed_and_whole()
    explorer = listed.explore()
    assert explorer._answers == {"version": 0}
    picks, frame = dict(answer(explorer, "shortlist")), whole.to_frame()
    shown = explorer.trees.to_frame()
    assert explorer.trees[picks["best"]] == whole.best
    assert shown.leaves[picks["simplest"]] == frame.leaves.min()
    assert shown.beta_pos[picks["quickest"]] == frame.beta_pos.min() < listed.to_frame().beta_pos.min()


def test_shares_and_costs_are_those_of_every_tree():
    _, _, listed, whole = listed_and_whole()
    asked, objectives = [columns_of(tree) for tree in whole], whole.to_frame().objective
    found = answer(listed.explore(), "columns")
    for each in found:
        asks = np.array([each["column"] in columns for columns in asked])
        assert (each["share"], each["needed"]) == (pytest.approx(asks.mean()), asks.all())
        if not asks.all():
            assert each["dropCost"] == pytest.approx(objectives[~asks].min() / objectives.min() - 1)
    in_every_listed = set.intersection(*map(columns_of, listed))
    assert {each["column"] for each in found if each["needed"]} < in_every_listed


def test_contested_rows_are_counted_and_listed_by_leaf():
    X, _, listed, _ = listed_and_whole()
    explorer, shares = listed.explore(), flag_shares()
    contested = (shares >= 0.1) & (shares <= 0.9)
    assert unpack(answer(explorer, "contested")["regions"]["train"])[0] == contested.sum() > 0
    for path, (_, count) in tallies(explorer.trees[1], X, contested).items():
        found = ask(explorer, "contested rows", table="train", tree=1, path=path)["result"]
        positions = [position for position, _ in found["rows"]]
        assert found["count"] == count and contested[positions].all()
        assert [share for _, share in found["rows"]] == pytest.approx(shares[positions])
        assert tallies(explorer.trees[1], X.iloc[positions], contested[positions])[path][0] == len(positions)


def test_contested_shares_follow_sampling_weights_and_held_out_rows():
    X, y, listed, _ = listed_and_whole()
    weights = np.random.default_rng(0).uniform(0.5, 1.5, len(X)) * (1 + 2 * (abs(flag_shares() - 0.5) > 0.4))
    with pytest.warns(gv.GravitreeWarning, match="held-out rows have none"):
        explorer = gv.explore(X, y, test=(X[:200], y[:200]), sample_weight=weights, **listed.settings)
    shares = explorer._analysis.trees.risk_summary(X).flagged
    contested, found = shares.between(0.1, 0.9), answer(explorer, "contested")["regions"]
    share = unpack(found["train"])[0] / unpack(explorer._set["arrays"]["trainRows"])[0]
    assert share == pytest.approx(np.average(contested, weights=weights), abs=0.005)
    assert abs(share - contested.mean()) > 0.01
    assert unpack(found["test"])[0] == contested[:200].sum()


def test_gaps_are_each_trees_own_and_the_fairest_has_the_least():
    X, y, listed, _ = listed_and_whole()
    explorer = listed.explore()
    found = answer(explorer, "gaps", by="c")
    wanted = np.array([gaps_of(tree, X, y, X.c) for tree in explorer.trees])
    sent = np.column_stack([unpack(each) for each in found["trees"]["train"]]) / found["unit"]
    assert sent == pytest.approx(wanted, abs=1e-4)
    assert wanted[found["fairest"]].max() == pytest.approx(wanted.max(axis=1).min())
    assert answer(explorer, "gaps", by="no such column") is None
    assert explorer._answers["lacks"]["gaps"]["code"] == "one-subgroup"


def test_a_threshold_keeps_the_answers_that_it_cannot_change_and_a_solve_keeps_none():
    explorer = listed_and_whole()[2].explore()
    for topic in answers.TOPICS:
        answer(explorer, topic, by="c")
    done(explorer, "solve", changes={"risk_threshold": 0.3})
    assert explorer._answers.keys() == {"version", "shortlist", "columns", "advice", "lacks"}
    done(explorer, "solve", changes={"max_depth": 2})
    assert explorer._answers == {"version": 2}


def test_an_answer_leaves_the_kernel_free_and_dies_with_its_set(monkeypatch):
    explorer, release = listed_and_whole()[2].explore(), threading.Event()
    monkeypatch.setattr(answers, "falling_cost_notice", lambda *_: release.wait(60) and None)
    job = ask(explorer, "answer", topic="advice")["result"]
    assert not job["ready"] and ask(explorer, "answer", topic="advice")["result"]["job"] == job["job"]
    done(explorer, "solve", changes={"max_depth": 2})
    release.set()
    assert "error" in ask(explorer, "accept", job=job["job"], lane="answerer")
    assert explorer._answers == {"version": 1}


def test_the_cost_of_falling_comes_with_remedies_that_can_be_solved():
    explorer = gv.explore(*vetoes(), objective="log_loss", max_depth=4)
    (notice,) = answer(explorer, "advice")
    done(explorer, "solve", changes=notice["remedies"][0]["arguments"])
    assert not explorer.trees.settings["falling"] and answer(explorer, "advice") == []


def test_a_saved_explorer_has_every_answer_and_an_older_file_says_what_it_lacks(tmp_path):
    X, y, listed, _ = listed_and_whole()
    gv.rashomon_set(X, y, **listed.settings).explore().save(tmp_path / "set.gravitree")
    loaded = gv.load(tmp_path / "set.gravitree")
    for topic in ("shortlist", "columns"):
        assert answer(loaded.explore(), topic) == answer(listed.explore(), topic)
    listed.save(tmp_path / "older.gravitree")
    loaded = gv.load(tmp_path / "older.gravitree")
    loaded._record.findings = Findings()
    older = loaded.explore()
    assert [answer(older, topic) for topic in ("columns", "contested")] == [None, None]
    lacks = older._answers["lacks"]
    assert (lacks["columns"]["code"], lacks["contested"]["code"]) == ("not-saved", "no-rows")


def test_a_saved_page_has_every_answer():
    explorer = listed_and_whole()[2].explore()
    explorer._view = {"by": "c"}
    traits = json.loads(explorer._page().split('id="traits">')[1].split("</script>")[0])
    assert all(traits["_answers"][topic] is not None for topic in answers.TOPICS)


@pytest.mark.parametrize("held_out", [False, True])
def test_incidence_is_of_the_held_out_rows_or_else_the_training_rows(held_out):
    (X, y, _), (X_test, y_test, _) = train, test = followed(0), followed(1)
    explorer = gv.explore(
        X, y, test=(X_test, y_test) if held_out else None, objective="log_loss", max_depth=2
    )
    found = ask(explorer, "incidence", tree=0)["result"]
    rows, _, days = test if held_out else train
    assert found["rows"] == ("test" if held_out else "train")
    assert found["warning"]["code"] == "uneven-censoring"
    for place, time in enumerate(found["times"]):
        at_risk = {path: count for path, (_, count) in tallies(explorer.trees[0], rows, days >= time).items()}
        assert {leaf["path"]: leaf["atRisk"][place] for leaf in found["leaves"]} == at_risk
