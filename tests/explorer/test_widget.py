"""The explorer's Python side, with no browser."""

import json
import re
import zlib
from base64 import b64decode

import ipywidgets
import numpy as np
import pandas as pd
import pytest
from explorer.examples import ask, flags, icu, icu_set, ready
from traitlets import TraitError

import gravitree_viz as gv
from gravitree_viz.explorer import rows
from gravitree_viz.explorer.traits import pack_selection, unpack_selection
from gravitree_viz.model.identity import encode_key


@pytest.fixture
def explorer():
    explorer = icu_set().explore(test=icu()[2])
    explorer.current = 0
    return explorer


def solved(explorer, **changes):
    return ready(explorer, "solve", changes=changes)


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


def test_trees_and_sets_serve_as_indices(explorer):
    explorer.selection = icu_set()[[30, 9, 20]]
    assert explorer.selection == [30, 9, 20]
    quickest = explorer.selected.to_frame().beta_pos.idxmin()
    explorer.current = explorer.selected[quickest]
    assert explorer.current == [30, 9, 20][quickest]
    explorer.stars, explorer.notes = [icu_set()[9], 4], {icu_set()[9]: "Quick"}
    assert (explorer.stars, explorer.notes) == ([4, 9], {9: "Quick"})
    stump = icu_set().with_settings(max_depth=1)
    for name, value in (("current", stump.best), ("selection", stump), ("stars", [stump.best])):
        with pytest.raises(TraitError, match="in the explorer's set"):
            setattr(explorer, name, value)


def test_a_mask_from_a_sorted_frame_goes_by_its_labels(explorer):
    frame = explorer.trees.to_frame()
    explorer.selection = frame.sort_values("beta_pos").leaves == 6
    assert explorer.selection == frame.index[frame.leaves == 6].tolist()


def test_it_opens_on_the_best_of_the_trees_that_tie():
    random = np.random.default_rng(0)
    X = pd.DataFrame(random.integers(0, 2, (60, 5)), columns=list("abcde"))
    sets = (gv.rashomon_set(X, random.integers(0, 2, 60), max_depth=2) for _ in range(30))
    trees = next(trees for trees in sets if trees.best != trees[0])
    assert trees.explore().tree == trees.best


def test_ten_million_selected_trees_fit_in_a_message():
    selection = np.arange(10**7)[np.random.default_rng(0).random(10**7) < 0.3]
    packed = pack_selection(selection)
    assert len(packed) < 2 * 2**20
    assert np.array_equal(unpack_selection(packed), selection)
    # js/test/set.test.ts holds the browser to the same text.
    assert pack_selection([0, *range(9, 200_017)]) == "Af7/" + "/" * 33_332 + "AQ=="


def test_a_saved_page_holds_no_note_that_it_cannot_show(explorer, tmp_path):
    explorer.notes = {0: "In sight", len(explorer.trees) - 1: "Out of sight"}
    ask(explorer, "accept", job=solved(explorer, epsilon=0.001)["result"]["job"])
    explorer.save_html(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "In sight" in page and "Out of sight" not in page


def test_the_report_is_on_the_current_tree_with_the_starred_beside_it(explorer, tmp_path):
    explorer.current, explorer.stars, explorer.notes = 7, [7, 11], {7: "<b>Mine</b>", 11: "Needs a lab"}
    explorer._view = {"by": "age (years)"}
    explorer.save_report(tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in (
        "&lt;b&gt;Mine",
        "Tree 12",
        "Needs a lab",
        "up to 5",
        explorer.tree.evaluate(*icu()[2]).verdict.headline,
    ):
        assert text in report


def test_groups_are_scored_as_evaluate_scores_them_and_small_ones_are_not_named():
    X, y = flags(list("abc"))
    X_test, y_test = flags(list("abc"), rows=300, seed=1)
    X_test["site"] = ["Rare"] * 3 + ["North"] * 97 + ["South"] * 200
    explorer = gv.explore(X, y, test=(X_test, y_test), max_depth=2)
    assert "site" in ask(explorer, "group columns")["result"]
    south, pool = ask(explorer, "check", tree=explorer.current, by="site")["result"]["groups"]
    wanted = explorer.tree.evaluate(X_test, y_test, by="site").groups.loc["South"].loc["auroc"]
    assert (south["name"], south["scores"]["auroc"]) == ("South", wanted.tolist())
    assert pool["rows"] == 100 and "Rare" not in pool["name"]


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
    found = [others._record.find(trees._record.tree(index).key) for index in range(60)]
    assert found == [others.index(tree) if tree in others else None for tree in trees[:60]]
    assert None in found and any(found)
    assert others._record.match(trees[:60]._record).tolist() == [
        -1 if index is None else index for index in found
    ]


def test_a_new_set_shows_only_when_accepted_and_only_if_it_is_the_latest(explorer):
    first, second = (solved(explorer, epsilon=epsilon)["result"]["job"] for epsilon in (0.01, 0.02))
    assert "newer request" in ask(explorer, "accept", job=first)["error"]
    assert explorer.trees is icu_set()
    ask(explorer, "accept", job=second)
    assert explorer.trees.count == icu_set().with_settings(epsilon=0.02).count


def test_a_refused_solve_is_a_reply_and_not_an_exception(explorer):
    refusal = solved(explorer, epsilon=-1)
    assert "margin must be" in refusal["error"]
    assert "epsilon must be" in refusal["notice"]["python"]
    assert [list(remedy["arguments"]) for remedy in refusal["notice"]["remedies"]] == [["epsilon"]]
    assert explorer.trees is icu_set()


def test_observers_see_the_new_set_and_its_indices_together(explorer):
    explorer.selection = [len(explorer.trees) - 1]
    seen = []
    explorer.observe(lambda _: seen.append((explorer.tree, len(explorer.selected))), "selection")
    ask(explorer, "accept", job=solved(explorer, epsilon=0)["result"]["job"])
    assert seen == [(icu_set().best, 0)]


def test_indices_from_the_browser_for_an_old_set_are_dropped(explorer):
    ask(explorer, "accept", job=solved(explorer, epsilon=0.02)["result"]["job"])
    star = {encode_key(icu_set()[2]._record.key): {"star": True, "note": ""}}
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
    assert pd.factorize(rows.prediction_groups(trees, trees._record.table))[0].tolist() == predicted.tolist()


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
        pages.append((traits["_set"], len(zlib.decompress(b64decode(traits["_precomputed"]["groups"])))))
    assert pages[0] == pages[1]
    assert pages[0][1] == 4 * len(explorer.trees)


def test_the_output_falls_back_to_the_current_tree(explorer):
    explorer.current = 5
    data, _ = explorer._repr_mimebundle_()
    assert icu_set()[5].to_text() in data["text/plain"]
    assert f"Tree 6, among {icu_set().count:,} trees" in data["image/svg+xml"]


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
