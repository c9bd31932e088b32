"""The explorer's Python side, with no browser."""

import json
import re
import zlib
from base64 import b64decode

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from explorer.examples import flags, icu, icu_set
from traitlets import TraitError

import gravitree_viz as gv
from gravitree_viz.explorer import rows
from gravitree_viz.model.keys import find, key_of


@pytest.fixture
def explorer():
    return icu_set().explore(test=icu()[2])


def ask(explorer, kind, **details):
    """One request from the browser, and its reply."""
    replies = []
    explorer.send = replies.append
    explorer._handle_custom_msg({"id": "1", "kind": kind, "details": details}, [])
    return replies[0]


def solved(explorer, **changes):
    reply = ask(explorer, "solve", changes=changes)
    while "result" in reply and not reply["result"]["ready"]:
        reply = ask(explorer, "poll", job=reply["result"]["job"])
    return reply


def test_explore_takes_the_solvers_settings_and_refuses_others():
    X, y = flags(list("abcd"))
    assert list(gv.explore(X, y, max_depth=2, epsilon=0.1).trees) == list(
        gv.rashomon_set(X, y, max_depth=2, epsilon=0.1)
    )
    with pytest.raises(TypeError, match="max_dept"):
        gv.explore(X, y, max_dept=2)
    with pytest.raises(TypeError, match=r"gv\.explore\(X, y\)"):
        gv.Explorer(X)
    with pytest.raises(TypeError, match=r"test=\(X_test, y_test\)"):
        gv.explore(X, y, test=X)


@pytest.mark.parametrize(
    "given",
    [[4, 2], (4, 2, 4), np.array([4, 2]), pd.Index([4, 2]), range(4, 0, -2), iter([4, 2]), [np.int8(4), 2]],
)
def test_a_selection_is_a_list_of_ints_however_it_is_given(explorer, given):
    explorer.selection = given
    assert json.dumps(explorer.selection) == "[4, 2]"
    assert list(explorer.selected) == [icu_set()[4], icu_set()[2]]
    assert explorer.tree == icu_set()[4]


def test_a_selection_can_be_a_mask(explorer):
    lists = explorer.trees.to_frame().branches == 1
    explorer.selection = lists
    assert explorer.selection == lists.index[lists].tolist()


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("selection", value) for value in ([10**9], [-1], [0.5], 3, "12", [True, False], [[1, 2]])),
        *(("current", value) for value in (10**9, -1, 1.5, None, True)),
        ("stars", [10**9]),
        ("notes", {10**9: "no such tree"}),
    ],
)
def test_a_bad_index_is_refused_and_changes_nothing(explorer, name, value):
    explorer.selection = [1, 2]
    with pytest.raises(TraitError, match=r"There is no tree|must be"):
        setattr(explorer, name, value)
    assert (explorer.selection, explorer.current, explorer.stars, explorer.notes) == ([1, 2], 1, [], {})


def test_traits_link(explorer):
    other = icu_set().explore()
    ipywidgets.link((explorer, "selection"), (other, "selection"))
    ipywidgets.link((explorer, "current"), (other, "current"))
    other.selection = [5, 6]
    explorer.current = 6
    assert (explorer.selection, other.current) == ([5, 6], 6)


def test_stars_and_notes_are_set_apart(explorer):
    explorer.stars, explorer.notes = [3, 1], {3: "Good", 4: "Needs a lab"}
    explorer.stars = [4]
    assert (explorer.stars, explorer.notes) == ([4], {3: "Good", 4: "Needs a lab"})


def test_a_key_finds_its_own_tree_or_none():
    trees, others = icu_set(), icu_set().with_settings(branching_cost=0.005)
    found = [find(others._forest, key_of(trees._forest, index)) for index in range(60)]
    assert found == [others.index(tree) if tree in others else None for tree in trees[:60]]
    assert None in found and any(found)


def test_a_new_set_shows_only_when_accepted_and_only_if_it_is_the_latest(explorer):
    first, second = (solved(explorer, epsilon=epsilon)["result"]["job"] for epsilon in (0.01, 0.02))
    assert "newer request" in ask(explorer, "accept", job=first)["error"]
    assert explorer.trees is icu_set()
    ask(explorer, "accept", job=second)
    assert explorer.trees.count == icu_set().with_settings(epsilon=0.02).count


def test_a_refused_solve_is_a_reply_and_not_an_exception(explorer):
    assert "epsilon must be" in solved(explorer, epsilon=-1)["error"]
    assert explorer.trees is icu_set()


def test_observers_see_the_new_set_and_its_indices_together(explorer):
    explorer.selection = [len(explorer.trees) - 1]
    seen = []
    explorer.observe(lambda _: seen.append((explorer.tree, len(explorer.selected))), "selection")
    ask(explorer, "accept", job=solved(explorer, epsilon=0)["result"]["job"])
    assert seen == [(icu_set()[0], 0)]


def test_indices_from_the_browser_for_an_old_set_are_dropped(explorer):
    ask(explorer, "accept", job=solved(explorer, epsilon=0.02)["result"]["job"])
    star = {key_of(icu_set()._forest, 2): {"star": True, "note": ""}}
    explorer.set_state({"selection": [1], "current": 1, "_marks": star, "_stamp": [0, "a"]})
    assert (explorer.selection, explorer.current, explorer.stars) == ([], 0, [2])
    explorer.set_state({"selection": [1], "current": 1, "_stamp": [1, "b"]})
    assert (explorer.selection, explorer.current) == ([1], 1)


@pytest.mark.parametrize("size", [31, 32, 33, 300])
def test_groups_join_exactly_the_trees_that_predict_alike(size, monkeypatch):
    monkeypatch.setattr(rows, "_WORDS_AT_ONCE", 1000)
    X, y = flags(list("abcde"), rows=size)
    trees = gv.rashomon_set(X, y, max_depth=3, epsilon=0.5, redundant_splits=True).sample(300)
    predicted = pd.factorize(pd.Series([tree.predict(X).tobytes().hex() for tree in trees]))[0]
    assert 1 < predicted.max() < len(trees) - 1
    assert (
        pd.factorize(rows.prediction_groups(trees, trees._live.solved.table))[0].tolist()
        == predicted.tolist()
    )


def test_a_saved_page_is_the_same_whatever_the_rows_order_index_and_unused_cells(tmp_path):
    X, y = flags(list("abcd"))
    X["patient"] = [f"Name{row}" for row in range(len(X))]
    shuffled = X.sample(frac=1, random_state=0)
    pages = []
    for table in (X, shuffled.assign(patient=shuffled.patient + "x")):
        explorer = gv.explore(table, y.loc[table.index], max_depth=3, epsilon=0.05)
        explorer.save_html(tmp_path / "page.html")
        text = (tmp_path / "page.html").read_text(encoding="utf-8")
        traits = json.loads(re.search('id="traits">(.*?)</script>', text)[1])
        assert "Name1" not in text
        pages.append((traits["_set"], len(zlib.decompress(b64decode(traits["_facts"]["groups"])))))
    assert pages[0] == pages[1]
    assert pages[0][1] == 4 * len(explorer.trees)


def test_the_output_falls_back_to_the_tree_on_show(explorer):
    explorer.current = 5
    data, _ = explorer._repr_mimebundle_()
    assert icu_set()[5].to_text() in data["text/plain"]
    assert f"{icu_set().count:,} trees" in data["image/svg+xml"]


def test_an_empty_set_displays_and_has_no_tree():
    explorer = gv.explore(*flags(list("abc")), bound=0)
    assert "image/svg+xml" not in explorer._repr_mimebundle_()[0]
    with pytest.raises(IndexError, match="0 trees"):
        _ = explorer.tree


def test_an_observers_error_reaches_the_cell_that_caused_it(explorer):
    explorer.observe(lambda _: 1 / 0, "current")
    with pytest.raises(ZeroDivisionError):
        explorer.current = 1


def test_every_style_rule_is_scoped_to_the_widget(explorer):
    rules = [rule for rule in re.findall(r"([^{}]+)\{", explorer._css) if not rule.startswith("@")]
    selectors = [part for rule in rules for part in re.sub(r"\([^()]*\)", "", rule).split(",")]
    assert len(selectors) > 100
    assert [selector for selector in selectors if not selector.startswith(".gravitree")] == []
