"""Edits, their prices and Undo, as the browser asks for them."""

from functools import cache

import pytest
from explorer.examples import ask, done, flags, icu, nodes, ready

import gravitree_viz as gv


@cache
def small_set():
    X, y, _ = icu()
    return gv.rashomon_set(X, y, objective="log_loss", max_depth=3, binarizer=gv.Binarizer(10))


def make(explorer, edit):
    done(explorer, "solve", changes={"sketch": edit["sketch"]}, label=edit["label"])


@pytest.mark.parametrize("objective", ["error", "log_loss"])
def test_each_price_is_the_best_of_all_the_trees_that_make_that_choice(objective):
    X, y = flags(list("abcd"))
    every = gv.rashomon_set(X, y, objective=objective, max_depth=2, bound=1, redundant_splits=True)
    explorer = every.explore()
    explorer.current = int(every.to_frame().leaves.idxmax())
    top, own = (nodes(explorer.tree.to_dict())[path]["feature"] for path in ("", "F"))
    best = {}
    for tree, value in zip(every, every.to_frame().objective, strict=True):
        if tree.to_dict().get("feature") == top:
            best.setdefault(tree.to_dict()["false"].get("feature"), value)
    edits = done(explorer, "edits", tree=explorer.current, path="F")
    prices = {edit["text"].removeprefix("not "): edit["objective"] for edit in edits["others"]}
    assert list(prices.values()) == sorted(prices.values())
    assert prices | {own: edits["keep"]["objective"], None: edits["leaf"]["objective"]} == pytest.approx(best)


def test_an_edit_says_what_it_cost_and_undo_brings_back_the_current_tree():
    explorer = small_set().explore(test=icu()[2])
    explorer.current = 1
    edit = done(explorer, "edits", tree=1, path="")["others"][-1]
    make(explorer, edit)
    assert explorer.trees.best_objective == edit["objective"]
    before, after = (
        trees[[trees.index(trees.best)]].to_frame().auroc[0] for trees in (small_set(), explorer.trees)
    )
    assert explorer._set["change"]["cost"].startswith(f"AUROC {before:.3f} → {after:.3f}")
    done(explorer, "solve", changes={}, undo=True)
    assert (list(explorer.trees), explorer.current, explorer._set["undo"]) == (list(small_set()), 1, False)


def test_a_star_follows_its_tree_from_one_typed_threshold_to_another():
    explorer = small_set().explore(test=icu()[2])
    assert explorer.tree.to_dict()["feature"].startswith("coma score")
    make(explorer, done(explorer, "move", tree=explorer.current, path="", value="30"))
    starred, explorer.stars = explorer.tree, [explorer.current]
    assert starred.to_dict()["feature"] == "coma score > 30"
    make(explorer, done(explorer, "move", tree=explorer.current, path="", value="31"))
    assert explorer.stars == []
    done(explorer, "solve", changes={}, undo=True)
    assert [explorer.trees[index] for index in explorer.stars] == [starred]
    X, y, _ = icu()
    names = {"gv": gv, "X": X, "y": y}
    exec(ask(explorer, "python", tree=explorer.current)["result"], names)
    assert names["tree"] == starred
    assert list(eval(explorer._set["call"], names)) == list(explorer.trees)
    assert "must be a number" in ready(explorer, "move", tree=0, path="", value="high")["error"]


def test_a_new_threshold_keeps_the_selection_even_in_a_loaded_set(tmp_path):
    small_set().save(tmp_path / "set")
    explorer = gv.load(tmp_path / "set").explore()
    explorer.selection = [1, 2]
    done(explorer, "solve", changes={"risk_threshold": 0.6, "class_weight": None})
    assert (explorer.selection, explorer.current, explorer.tree.threshold) == ([1, 2], 1, 0.6)
    assert explorer._set["change"]["label"] == "Flagging from 60.0%"
