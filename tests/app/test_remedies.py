"""The remedies that the start screen offers as buttons, and what pressing them does."""

import inspect
import json
import re

import numpy as np
import pandas as pd
import pytest
from notices.test_notices import ONLY_IN_PYTHON, PYTHON, SCENARIOS, notices_of

import gravitree_viz as gv
from app.user import User
from gravitree_viz._core.notices import error_notice
from gravitree_viz._core.remedies import BINARIZER, Remedy
from gravitree_viz.analysis import Analysis
from gravitree_viz.app.remedies import is_for_reader, is_for_wizard, view_notice
from gravitree_viz.model.fit.constraints import FEWER_CONDITIONS

READ_OPTIONS = inspect.signature(gv.read_table).parameters


def messy_table(rows=600):
    random, index = np.random.default_rng(0), np.arange(rows)
    town, sex = random.integers(0, 24, rows), random.choice(["M", "Male", "F"], rows)
    died = random.random(rows) < 0.05 + 0.4 * (sex != "F") + 0.4 * (town % 2)
    return pd.DataFrame(
        {
            "patient id": [f"P{each // 3:04}" for each in index],
            "leak": died.astype(int),
            "sex": sex,
            "drinks": np.where(index % 9, index % 5, 99),
            "seen": [f"0{each % 9 + 1}/0{each % 7 + 1}/2020" for each in index],
            "zip": 10_000 + index % 7,
            "dose": [f"{each % 30}" if each else "see notes" for each in index],
            "town": [chr(ord("a") + each) + "ville" for each in town],
            "outcome": np.where(index % 40 == 3, "unknown", np.where(died, "died", "home")),
        }
    )


@pytest.fixture
def user():
    user = User(messy_table())
    texts = [each["text"] for each in user.outcome("outcome")["values"]]
    user.outcome(positive=texts.index("died"))
    user.do("go", step="columns")
    yield user
    user.start.close()


def list_notices(user):
    wizard = user.state["wizard"]
    return [notice for each in (wizard["outcome"], *(wizard["columns"] or ())) for notice in each["notices"]]


def test_no_notice_or_button_names_a_python_argument(user):
    notices = list_notices(user)
    labels = [button["label"] for notice in notices for button in notice["remedies"]]
    assert len(labels) >= 8
    texts = [*labels, *(notice["text"] for notice in notices)]
    assert [text for text in texts if re.search(r"\w=|\w\(|[a-z]_[a-z]|[Bb]inarizer", text)] == []


def test_every_button_changes_the_state_and_is_not_offered_again(user):
    before = user.screen._wizard
    for button in [each for notice in list_notices(user) for each in notice["remedies"]]:
        user.screen._wizard = before
        user.do("remedy", arguments=button["arguments"])
        user.do("go", step="columns")
        assert user.screen._wizard.key != before.key, button
        assert all(button not in notice["remedies"] for notice in list_notices(user))


def test_the_buttons_give_the_tree_that_the_same_arguments_give_in_python(user):
    user.press(list_notices(user), "Leave out the rows with unknown")
    user.do("go", step="columns")
    for name, label in [
        ("leak", "Leave it out"),
        ("sex", "Merge 'M' and 'Male'"),
        ("drinks", "Mark 99 as missing"),
        ("seen", "Read as dates, day first"),
        ("town", "Do not group them"),
        ("patient id", "Keep their rows together"),
    ]:
        user.press(user.column(name)["notices"], label)
    user.solve()
    table = messy_table()
    user.run_python(table=table)

    binarizer = gv.Binarizer(
        exclude=["leak"],
        kinds={"seen": "day first"},
        missing={"drinks": [99]},
        groups={"sex": {"Male": ["M", "Male"]}, "town": {}},
    )
    X, y = table.drop(columns="outcome"), table.outcome.mask(table.outcome == "unknown")
    X, _, y, _ = gv.hold_out(X, y, positive="died", groups="patient id")
    settings = {"objective": "log_loss", "max_depth": 2, "epsilon": "auto", "groups": "patient id"}
    trees = gv.rashomon_set(X, y, positive="died", binarizer=binarizer, **settings)
    assert [tree.to_dict() for tree in trees] == [tree.to_dict() for tree in user.start.explorer.trees]


@pytest.mark.parametrize(("name", "label"), [("sex", "Merge 'M' and 'Male'"), ("town", "Do not group them")])
def test_category_groups_can_be_undone_or_their_column_left_out(user, name, label):
    before = user.state["wizard"]
    user.press(user.column(name)["notices"], label)
    assert user.column(name)["grouping"]
    user.correct(name, resetGroups=True)
    assert user.state["wizard"] == before

    user.press(user.column(name)["notices"], label)
    user.correct(name, use=False)
    user.correct("leak", use=False)
    user.solve()
    assert "groups=" not in user.start.python


def test_a_merge_is_dropped_for_a_file_without_those_spellings(user):
    user.press(user.column("sex")["notices"], "Merge 'M' and 'Male'")
    table = messy_table().drop(columns="seen").replace({"sex": {"M": "man", "Male": "man"}})
    user.drop("fixed.csv", table.to_csv(index=False).encode())
    assert "'sex'" in user.state["wizard"]["lostChoices"]


def test_a_readers_notice_can_mark_a_code_as_missing(tmp_path):
    pyreadstat = pytest.importorskip("pyreadstat")
    index = np.arange(200)
    table = pd.DataFrame({"age": np.where(index % 10, 20 + index % 60, 999), "died": index % 2})
    pyreadstat.write_sav(
        table, str(tmp_path / "a.sav"), variable_value_labels={"age": {999: "not weighed or asked"}}
    )
    user = User(tmp_path / "a.sav")
    user.press(user.state["wizard"]["table"]["notices"], "Mark 999 as missing")
    assert user.state["wizard"]["table"]["notices"][0]["remedies"][0]["applied"]
    user.outcome("died")
    user.do("go", step="columns")
    assert user.column("age")["missingRows"] == 20


def test_a_failed_solve_offers_its_remedies(user, monkeypatch):
    def refuse(*_):
        smaller = Remedy("Smaller trees should fit", max_depth=2, min_support=0.1)
        no_button = Remedy("Or use fewer threads", n_jobs=1)
        raise MemoryError(
            error_notice("search-too-large", "Too large.", smaller, FEWER_CONDITIONS, no_button)
        )

    user.correct("leak", use=False)
    with monkeypatch.context() as patch:
        patch.setattr(Analysis, "solve", refuse)
        user.do("solve")
    smaller, fewer = user.state["solveError"]["remedies"]
    assert user.state["step"] == "columns" and user.start.explorer is None
    user.do("remedy", arguments=smaller["arguments"])
    user.do("remedy", arguments=fewer["arguments"])
    assert user.state["solveError"] is None and "10% of the rows" in user.state["wizard"]["limits"]
    user.do("solve")
    settings = user.start.explorer.trees.settings
    assert (settings["max_depth"], settings["min_support"]) == (2, 0.1)
    with pytest.warns(gv.GravitreeWarning, match="unknown"):
        user.run_python(table=messy_table())
    user.do("reset limits")
    assert user.state["solved"] == "stale" and not user.state["wizard"]["limits"]


def test_an_argument_that_the_app_cannot_set_is_refused(user):
    with pytest.raises(ValueError, match="cannot make that change"):
        user.do("remedy", arguments={"n_jobs": 1})


@pytest.mark.parametrize("code", sorted(SCENARIOS.keys() - ONLY_IN_PYTHON))
def test_each_remedy_on_a_file_or_its_columns_has_a_button_with_no_python(code):
    for notice in notices_of(code):
        view = view_notice(notice, lambda remedy: is_for_reader(remedy) or is_for_wizard(remedy))
        labels = [button["label"] for button in json.loads(json.dumps(view, allow_nan=False))["remedies"]]
        assert len(set(labels)) == len(labels) and not any(map(PYTHON.search, labels))
        offered = {name for button in view["remedies"] for name in button["arguments"]}
        named = {name for remedy in notice.remedies for name in remedy.arguments}
        assert {name for name in named if name.startswith(BINARIZER) or name in READ_OPTIONS} <= offered
