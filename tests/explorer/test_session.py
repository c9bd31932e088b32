"""A choice is never lost."""

import os
import warnings

import pytest
from explorer.examples import done, flags

import gravitree_viz as gv
from gravitree_viz.model import storage

X, y = flags(list("abcde"))
SETTINGS = {"objective": "log_loss", "max_depth": 3, "epsilon": 0.03}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "work.gravitree"


def chosen(path=None, **changes):
    explorer = gv.explore(X, y, session=path, **SETTINGS | changes)
    last = len(explorer.trees) - 1
    explorer.selection, explorer.stars, explorer.notes = [last, 2, 1], [1, last], {last: "Late", 2: "é\n"}
    explorer.current = 2
    return explorer


def choices(explorer):
    return explorer.tree, list(explorer.selected), explorer.stars, explorer.notes


@pytest.mark.parametrize("max_trees", [5, 100_000])
def test_a_saved_explorer_opens_as_it_was(path, max_trees):
    explorer = chosen(max_trees=max_trees)
    explorer.save(path)
    again = gv.load(path).explore()
    assert choices(again) == choices(explorer)
    assert again._set["listed"] == explorer._set["listed"]
    again.stars = [0]
    with warnings.catch_warnings(action="error", category=UserWarning):
        again.save(path)
    assert gv.load(path).explore().stars == [0]
    assert list(path.parent.iterdir()) == [path]


def test_running_again_restores_each_change_and_the_steering(path):
    explorer = chosen(path)
    done(explorer, "solve", changes={"sketch": {"feature": "c"}, "risk_threshold": 0.3})
    explorer.set_state({"current": 1, "selection": [0, 1], "_view": {"tab": "case"}, "_stamp": [1, "a"]})
    with warnings.catch_warnings(action="error", category=UserWarning):
        again = gv.explore(X.iloc[::-1], y.iloc[::-1], session=path, **SETTINGS)
    assert choices(again) == choices(explorer)
    assert (again.trees.settings, again._view["tab"]) == (explorer.trees.settings, "case")
    done(again, "solve", changes={}, undo=True)
    assert again.stars == chosen().stars


@pytest.mark.parametrize("rows", [len(X), 1400])
def test_a_session_for_other_data_or_settings_is_kept_and_its_stars_follow(path, rows):
    first = chosen(path)
    before = path.read_bytes()
    with pytest.warns(UserWarning, match="other data or settings.*Not in this set: .*“Late”"):
        other = gv.explore(X[:rows], y[:rows], session=path, **SETTINGS | {"epsilon": 0.01})
    assert path.read_bytes() == before
    assert [other.trees[index] for index in other.stars] == [first.trees[1]]
    other.notes = {0: "New"}
    assert path.with_name("work.1.gravitree").read_bytes() == before
    assert "work.1.gravitree" in other._session_warning
    assert gv.load(path).explore().notes == {0: "New"}


def test_saving_over_another_session_keeps_it_and_says_so(path):
    chosen().save(path)
    before = path.read_bytes()
    with pytest.warns(UserWarning, match="work.1.gravitree"):
        chosen(max_depth=4).save(path)
    assert path.with_name("work.1.gravitree").read_bytes() == before


def test_an_explorer_from_an_earlier_run_of_the_cell_leaves_the_file_alone(path):
    old = chosen(path)
    new = gv.explore(X, y, session=path, **SETTINGS)
    old.stars = [0]
    assert "not saved" in old._session_warning
    assert gv.load(path).explore().stars == new.stars != [0]


def test_a_file_that_is_no_session_is_refused_untouched(path):
    path.write_text("age,died\n")
    with pytest.raises(ValueError, match="another name"):
        chosen(path)
    assert path.read_text() == "age,died\n"


def test_a_save_that_stops_half_way_leaves_the_old_file_whole_and_says_so(path, monkeypatch):
    explorer = chosen(path)
    before = path.read_bytes()

    def fail(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        explorer.stars = [0]
    assert path.read_bytes() == before
    assert "No space left" in explorer._session_warning
    explorer.current = 1
    assert (gv.load(path).explore().stars, explorer._session_warning) == ([0], "")


@pytest.mark.parametrize(
    "damage",
    [{"marks": {'["a"]': {"star": True, "note": ""}}}, {"selection": [10**9]}, {"current": 3}, {"view": []}],
)
def test_damaged_choices_do_not_stop_the_set_from_opening(path, damage):
    chosen().save(path)
    trees = gv.load(path)
    storage.save(trees, path, trees._record.explorer_state | damage)
    with pytest.warns(UserWarning, match="damaged"):
        assert gv.load(path).explore().tree == trees.best
