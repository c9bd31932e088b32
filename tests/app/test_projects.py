"""Work that lasts: a project's file, the app's own web page, and the choices that the browser keeps."""

import io
import json
import zipfile

import pandas as pd
import pytest

import gravitree_viz as gv
from app.study import choose, study
from app.user import User
from app.ward import ward_csv
from gravitree_viz.app.project import Project

pytestmark = pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")

FIELDS = {"title": "Death on the ward", "population": "Adults"}


def edit(explorer, **changes):
    requests = explorer._handlers()
    job = requests["solve"](changes)
    while not job["ready"]:
        job = requests["poll"](job["job"])
    requests["accept"](job["job"])


def drop_new(user, name="new.csv", **options):
    user.drop(name, ward_csv(400, seed=1, **options), second=True)
    user.do("remedy", arguments={"dayfirst": True}, second=True)


@pytest.fixture(scope="module")
def first_day():
    user = User()
    user.drop("ward.csv", ward_csv())
    user.do("remedy", arguments={"dayfirst": True})
    texts = [each["text"] for each in user.outcome("Outcome")["values"]]
    user.outcome(positive=texts.index("Died"))
    user.outcome(value=texts.index("Unknown"), role="unknown")
    user.correct("Systolic BP", missing=["999"])
    user.correct("Frailty", kind="ordered")
    user.do("group", column=user.position("Patient ID"))
    user.solve()
    explorer = user.start.explorer
    edit(explorer, forbid=["Age"], risk_threshold=0.3)
    explorer.current, explorer.stars, explorer.notes = 2, [1, 2], {2: "the ward likes it"}
    explorer._report_fields = FIELDS
    user.project = user.download("project")
    yield user
    user.start.close()


def assert_same_work(user, first_day):
    now, before = user.start.explorer, first_day.start.explorer
    assert user.state["step"] == "trees" and not user.state["resumeProblem"]
    assert now.tree.to_dict() == before.tree.to_dict() and now.tree.threshold == 0.3
    assert (now.stars, now.notes) == ([1, 2], {2: "the ward likes it"})
    assert user.start.python == first_day.start.python


def test_a_project_holds_no_row_and_is_a_saved_set(first_day, tmp_path):
    with zipfile.ZipFile(io.BytesIO(first_day.project)) as archive:
        text = b"".join(map(archive.read, archive.namelist()))
    for each in (text, first_day.ask("choices")["saved"].encode()):
        assert b"seen in bay" not in each and b"P00" not in each
    (tmp_path / "ward.gravitree").write_bytes(first_day.project)
    assert gv.load(tmp_path / "ward.gravitree").explore().tree == first_day.start.explorer.tree
    assert_same_work(User(tmp_path / "ward.gravitree"), first_day)


def test_alone_it_scores_and_reports_and_with_its_table_it_solves(first_day):
    user = User()
    user.drop("ward.gravitree", first_day.project)
    assert_same_work(user, first_day)
    assert (user.state["solved"], user.state["awaited"]) == ("alone", "ward.csv")
    for each in (user, first_day):
        drop_new(each, outcome=False)
    assert user.score() == first_day.score()
    report = user.download("report").decode()
    assert FIELDS["title"] in report and "adjusted for optimism by cross-validation" in report

    user.do("go", step="table")
    user.drop("ward.csv", ward_csv())
    assert_same_work(user, first_day)
    explorer = user.start.explorer
    assert explorer._report_fields == FIELDS and explorer._analysis.validation is not None
    edit(explorer, forbid=[])
    assert "Age" in {each.column for each in explorer.trees._record.schema.conditions}


@pytest.mark.parametrize(
    "changes", [{"objective": "error", "class_weight": 3}, {"epsilon": 0.2, "max_trees": 5}]
)
def test_a_moved_cut_and_other_settings_come_back_on_the_icu_table(changes):
    before = User()
    before.do("icu")
    before.solve()
    explorer = before.start.explorer
    edit(explorer, sketch={"feature": "age (years) > 61.25"}, **changes)
    explorer.current = len(explorer.trees) - 1
    user = User()
    user.drop("icu.gravitree", before.download("project"))
    assert user.start.explorer.tree == explorer.tree
    user.do("icu")
    assert not user.state["resumeProblem"] and user.state["solved"] == "current"
    assert user.start.explorer.tree == explorer.tree and user.start.python == before.start.python


def test_other_rows_are_solved_with_the_same_choices_and_said_to_differ(first_day):
    user = User()
    user.drop("ward.gravitree", first_day.project)
    user.drop("later.csv", ward_csv(seed=2))
    explorer = user.start.explorer
    assert "rows differ" in user.state["resumeProblem"] and explorer._analysis.validation is None
    assert list(explorer.trees.settings["forbid"]) == ["Age"]


def test_settings_that_no_longer_fit_in_memory_are_left_out_and_said_to_be(first_day, monkeypatch):
    def refuse(*_, **__):
        raise MemoryError("Too many trees.")

    monkeypatch.setattr(gv.RashomonSet, "with_settings", refuse)
    user = User()
    user.drop("ward.gravitree", first_day.project)
    user.drop("later.csv", ward_csv(seed=2))
    assert user.state["step"] == "trees" and "Too many trees." in user.state["resumeProblem"]
    assert not user.start.explorer.trees.settings["forbid"]


def test_new_rows_check_and_recalibrate_it_as_in_python(first_day, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ward.csv").write_bytes(ward_csv())
    (tmp_path / "new.csv").write_bytes(
        ward_csv(400, seed=1).replace(b"On oxygen", b"O2").replace(b"Outcome", b"End")
    )
    user = User()
    user.drop("ward.gravitree", first_day.project)
    user.drop("ward.csv", ward_csv(), second=True)
    user.do("remedy", arguments={"dayfirst": True}, second=True)
    with pytest.raises(ValueError, match=r"were fitted to ward\.csv"):
        user.do("check")

    user.drop("new.csv", (tmp_path / "new.csv").read_bytes(), second=True)
    user.do("remedy", arguments={"dayfirst": True}, second=True)
    matches = user.ask("matches")
    assert matches["others"][0]["name"] == "Outcome"
    for name, other in [("On oxygen", "O2"), ("Outcome", "End")]:
        user.ask("matches", name=name, column=matches["offered"].index(other))
    assert user.do("score")["hasOutcome"]
    user.do("check")
    names, explorer = user.run_python(), user.start.explorer
    assert len(names["X_test"]) == 400 and user.state["checkedOn"] == "new.csv"
    pd.testing.assert_frame_equal(explorer._analysis.check(explorer.tree).scores, names["check"].scores)

    user.do("recalibrate")
    wanted = names["tree"].recalibrate(names["X_test"], names["y_test"])
    risks = wanted.predict_proba(names["X_test"])[:, 0]  # "Died" comes before "Home"
    later = User()
    later.drop("ward.gravitree", user.download("project"))
    drop_new(later)
    for each in (user, later):
        scores = pd.read_csv(io.StringIO(each.score()))
        assert scores.risk.to_numpy() == pytest.approx(risks, rel=1e-3)
        assert b"adjusted to new rows" in each.download("report")
    later.do("recalibrate", undo=True)
    assert later.state["recalibrated"] is None and b"adjusted to new rows" not in later.download("report")


def test_the_apps_own_page_opens_and_its_other_files_say_what_to_open(first_day, tmp_path):
    user, explorer = User(), first_day.start.explorer
    user.drop("trees.html", explorer._page().encode())
    assert_same_work(user, first_day)
    assert not user.start.explorer._report_fields  # the page does not show them

    explorer.tree.save(tmp_path / "tree.gravitree")
    for name, contents in [
        ("report.html", first_day.download("report")),
        ("calculator.html", explorer.tree.to_html().encode()),
        ("notebook.html", gv.explore(*gv.datasets.load_toy())._page().encode()),
        ("tree.gravitree", (tmp_path / "tree.gravitree").read_bytes()),
    ]:
        with pytest.raises(ValueError, match="Save the project"):
            user.drop(name, contents)
    with pytest.raises(ValueError, match="damaged"):
        user.drop("ward.gravitree", first_day.project[:900])
    assert_same_work(user, first_day)


def test_the_browsers_copy_restores_everything_after_a_crash(first_day):
    user = User()
    user.drop("ward.csv", ward_csv())
    assert user.state["unreadable"]
    user.do("resume", saved=first_day.ask("choices")["saved"])
    assert_same_work(user, first_day)
    assert user.start.explorer._report_fields == FIELDS


def test_steps_that_were_not_solved_are_restored_too():
    before = User(study())
    choose(before)
    before.outcome(time=before.position("follow-up days"), horizon=365)
    before.do("weights", weights={"column": before.position("survey weight"), "kind": "sampling"})
    before.do("remedy", arguments={"ask_missing": False})
    before.correct("site", kind="category")
    user = User(study())
    user.do("resume", saved=before.ask("choices")["saved"])
    assert user.state["step"] == "columns" and user.state["wizard"] == before.state["wizard"]

    user.solve()
    alone = User()
    alone.drop("study.gravitree", user.download("project"))
    alone.run_python(table=study())
    alone.drop("new.csv", study(seed=1).to_csv(index=False).encode(), second=True)
    alone.do("check")
    assert b"by 365 days" in alone.download("report")


def test_any_damage_to_the_choices_is_our_own_error(first_day):
    def damage(value):
        yield from (None, 3, "x", [[]], {"x": {}})
        if isinstance(value, dict):
            yield from (value | {name: bad} for name, each in value.items() for bad in damage(each))

    saved, refused = json.loads(first_day.ask("choices")["saved"]), 0
    for app in damage(saved["app"]):
        try:
            Project.from_json({"app": app})
        except ValueError:
            refused += 1
    assert refused > 150
