"""A very large set opens on what is ready, and every long search can be followed and stopped."""

import time

import pytest
from explorer.examples import ask, finish, fresh_truncated_set, held, listed_and_whole, ready

import gravitree_viz as gv
from gravitree_viz.explorer import payload
from gravitree_viz.model.rashomon import with_unlisted
from gravitree_viz.solver.solution import Solution

SEARCHES = ["pareto_front", "sample", "simplest", "quickest"]


@pytest.fixture
def partial(monkeypatch):
    monkeypatch.setattr(payload, "_QUICK_TO_PREPARE", 0)
    return fresh_truncated_set().explore()


@pytest.fixture(scope="module")
def complete():
    return list(with_unlisted(listed_and_whole()[2]))


def follow_and_cancel(explorer, lane, stopped, kind, /, **details):
    """The job must say that it is in the held search, which must then hear the cancel."""
    status = ask(explorer, kind, **details)["result"]
    while status["stage"] != "Held for a test":
        assert not status["ready"]
        status = ask(explorer, "poll", job=status["job"], lane=lane)["result"]
    ask(explorer, "cancel", job=status["job"], lane=lane)
    deadline = time.monotonic() + 30
    while not stopped and time.monotonic() < deadline:
        time.sleep(0.01)
    assert len(stopped) == 1


def test_it_opens_on_the_listed_trees_and_keeps_the_choices_when_the_rest_come(partial, complete):
    partial.set_state({"selection": [1, 3], "current": 3})
    partial._repr_mimebundle_()
    assert partial.tree == complete[3] and list(partial.selected) == [complete[1], complete[3]]
    assert partial._answers["partial"] and partial._analysis.trees._record.front is None

    finish(partial, "answerer", "unlisted")
    assert partial._answers == {"version": 1}
    assert list(partial._trees) == complete and partial._set["listed"] == 5
    assert (partial.selection, partial.current) == ([1, 3], 3)


def test_python_never_sees_the_set_without_its_front_and_sample(partial, complete):
    assert list(partial.trees) == complete
    assert "partial" not in partial._answers


def test_a_tree_that_is_still_to_come_can_be_made_current(partial, complete):
    partial.current = complete[-1]
    assert partial.current == len(complete) - 1


def test_files_hold_the_trees_that_were_still_to_come(partial, complete, tmp_path):
    partial.save(tmp_path / "saved")
    assert list(gv.load(tmp_path / "saved").explore().trees) == complete
    assert '"partial"' not in fresh_truncated_set().explore()._page().split('id="traits"')[1].split("<")[0]


@pytest.mark.parametrize("search", SEARCHES)
def test_adding_the_rest_can_be_followed_cancelled_and_tried_again(partial, complete, search):
    with held(Solution, search) as (_, stopped):
        follow_and_cancel(partial, "answerer", stopped, "unlisted")
    assert len(partial._trees) == 5
    finish(partial, "answerer", "unlisted")
    assert list(partial._trees) == complete


@pytest.mark.parametrize("search", SEARCHES)
def test_a_solve_can_be_followed_and_cancelled_after_its_count(search):
    explorer = fresh_truncated_set().explore()
    before = explorer.trees
    with held(Solution, search) as (_, stopped):
        follow_and_cancel(explorer, "solver", stopped, "solve", changes={"epsilon": 0.06})
    assert explorer.trees is before


@pytest.mark.parametrize(("kind", "details"), [("findings", {}), ("export", {"tree": 0, "kind": "report"})])
def test_the_page_and_the_report_count_columns_in_a_job(kind, details):
    explorer = fresh_truncated_set().explore()
    with held(Solution, "count_asking") as (_, stopped):
        follow_and_cancel(explorer, "exporter", stopped, kind, **details)


def test_a_sample_that_does_not_fit_in_memory_says_what_to_do(monkeypatch):
    def run_out(*_):
        raise MemoryError

    explorer = fresh_truncated_set().explore()
    monkeypatch.setattr(Solution, "sample", run_out)
    assert "Lower the margin" in ready(explorer, "solve", changes={"epsilon": 0.06})["error"]
    assert explorer.trees.settings["epsilon"] == 0.05
