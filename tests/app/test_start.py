"""The start screen's Python side, asked as its browser side asks."""

import io
import re

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv
from app.user import User
from app.ward import ward_csv
from gravitree_viz.app.outcomes import list_candidates


def ward_table(rows=300):
    with pytest.warns(UserWarning, match="cp1252"):
        return gv.read_table(io.BytesIO(ward_csv(rows)), dayfirst=True)


@pytest.fixture
def user():
    """At the columns of the ward's file."""
    user = User()
    user.drop("ward.csv", ward_csv(300))
    user.do("remedy", arguments={"dayfirst": True})
    user.outcome("Outcome")
    user.outcome(positive=0)
    user.do("go", step="columns")
    yield user
    user.start.close()


@pytest.mark.parametrize("sizes", [1, 3, 100])
def test_a_quarter_is_held_out_and_no_group_is_split(sizes):
    random = np.random.default_rng(0)
    ids = [random.choice([f"p{i}", f"P{i} "]) for i in np.arange(800) // sizes]
    X = pd.DataFrame({"id": ids, "row": range(800)}, index=[7] * 800)
    y = pd.Series(random.choice(["died", "Died ", "home", "home", "home", None], 800), X.index)
    train, test, y_train, y_test = gv.hold_out(X, y, positive="died", groups="id" if sizes > 1 else None)
    assert sorted([*train.row, *test.row]) == list(range(800))
    assert y_test.tolist() == y.iloc[test.row].tolist() and y_test.notna().all()
    assert not set(test.row // sizes) & set(train.row[y_train.notna().to_numpy()] // sizes)
    for labels in (["died", "Died "], ["home"]):
        share = y_test.isin(labels).sum() / y.isin(labels).sum()
        assert share == pytest.approx(0.25, abs=0.05 if sizes == 100 else 0.01)


@pytest.mark.parametrize(
    ("groups", "words"), [([0, 1] * 20, "has 2 values"), ([0] * 10 + [1, 2, 3] * 10, "cannot be split")]
)
def test_groups_that_cannot_be_split_are_refused(groups, words):
    with pytest.raises(ValueError, match=words):
        gv.hold_out({"site": groups}, [1] * 10 + [0] * 30, groups="site")


def test_a_second_question_keeps_the_answer_to_the_first():
    user = User()
    user.drop("a.csv", b"day;dose;y\n01/02/2024;1,234;0\n03/04/2024;2.345;1\n")
    answers = {"dayfirst": True, "decimal": ","}
    while asked := user.state["unreadable"]:
        assert "=" not in asked["reason"]["text"]
        (option,) = asked["reason"]["remedies"][0]["arguments"]
        user.do("remedy", arguments={option: answers.pop(option)})
    assert not answers
    assert user.state["wizard"]["table"]["firstRows"][0] == ["2024-02-01", "1.234", "0"]


@pytest.mark.parametrize("contents", [b"", b"PK\x03\x04 cut short", b"age,died\n", b"age\n1\n2\n"])
def test_a_file_that_cannot_be_read_loses_nothing(user, contents):
    user.correct("Systolic BP", missing=["999"])
    before = user.state["wizard"]
    user.drop("bad.csv", contents)
    assert user.state["unreadable"]["reason"]["text"] and user.state["wizard"] == before


def test_another_sheet_is_offered_when_the_largest_is_no_table(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"read me": ["words"] * 50}).to_excel(book, sheet_name="Notes", index=False)
        pd.DataFrame({"age": [1, 2], "y": [0, 1]}).to_excel(book, sheet_name="Data", index=False)
    user = User(tmp_path / "a.xlsx")
    user.press(user.state["unreadable"]["notices"], "Read “Data”")
    table = user.state["wizard"]["table"]
    assert table["header"] == ["age", "y"]
    automatic, chosen = table["menus"][0]["choices"]
    assert chosen["applied"] and not automatic["applied"] and "“Notes”" in automatic["label"]
    user.do("remedy", arguments=automatic["arguments"])
    assert "Read the sheet 'Notes'" in user.state["unreadable"]["notices"][0]["text"]


def test_a_file_over_the_limit_or_with_a_piece_lost_is_refused():
    user = User()
    with pytest.raises(ValueError, match=r"over the limit of 1 GB\. Save fewer rows or columns\.$"):
        user.ask("begin", name="huge.csv", size=10**9 + 1)
    upload = user.ask("begin", name="a.csv", size=16)
    user.ask("piece", [b"a,b\n1,2\n"], upload=upload, offset=0)
    with pytest.raises(ValueError, match="did not arrive whole"):
        user.do("read", upload=upload, second=False)


def test_a_file_that_is_fixed_keeps_the_choices_that_fit(user):
    user.correct("Systolic BP", missing=["999"])
    user.correct("Frailty", kind="ordered")
    user.correct("Sex", use=False)
    table = ward_table().drop(columns="Sex").replace({"slowed": "frail"})
    user.drop("fixed.csv", table.iloc[:, ::-1].to_csv(index=False).encode())
    user.do("go", step="columns")
    assert "'Frailty', 'Sex' do not fit" in user.state["wizard"]["lostChoices"]
    assert (
        user.column("Systolic BP")["missingRows"]
        == ((table["Systolic BP"] == 999) & table.Outcome.notna()).sum()
    )


def test_an_outcome_that_cannot_be_used_says_what_to_do():
    user = User(ward_table().assign(same="x", rare=np.arange(300) < 3))
    for name, words in [("Patient ID", "different values"), ("same", "with and without"), ("rare", "3 rows")]:
        outcome = user.outcome(name)
        assert words in outcome["problem"] and "Choose another" in outcome["problem"] and not outcome["ready"]
    with pytest.raises(ValueError, match="Choose the outcome"):
        user.do("solve")


def test_a_few_numbers_are_codes_or_a_score():
    user = User(pd.DataFrame({"age": range(100), "pain": np.arange(100) % 10}))
    assert user.outcome("pain")["mayBeScore"] and user.outcome(positive=7)["positives"] == 10
    user.outcome(measured=True)
    assert user.outcome(cut=6)["positives"] == 30


def test_columns_are_shown_as_the_binarizer_reads_them(user):
    table = ward_table().dropna(subset="Outcome")
    user.correct("Ward", kind="category")
    user.correct("Systolic BP", missing=["999"])
    binarizer = gv.Binarizer(kinds={"Ward": "category"}, missing={"Systolic BP": [999]})
    reports = binarizer.fit(table.drop(columns="Outcome"), table.Outcome).columns_
    for name, report in reports.iterrows():
        view = user.column(name)
        assert (view["kind"], view["missingRows"]) == (report.kind, report.missing)
        assert view["leftOut"] or sum(view["bars"]["counts"]) == len(table) - report.missing
    assert (
        f"it has {table['Patient ID'].nunique()} values" in user.column("Patient ID")["notices"][-1]["text"]
    )


def test_a_correction_that_does_not_fit_changes_nothing(user):
    user.correct("Frailty", kind="ordered")
    user.correct("Frailty", swap=0)
    assert user.correct("Frailty", missing=["slowed"])["levels"] == ["fit", "dependent"]
    assert user.correct("Frailty", missing=[])["levels"] == ["fit", "dependent", "slowed"]
    before = user.state["wizard"]
    for name, change in [
        ("Frailty", {"kind": "number"}),
        ("Age", {"kind": "ordered"}),
        ("Age", {"missing": ["9"]}),
    ]:
        with pytest.raises(ValueError, match=f"'{name}'"):
            user.correct(name, **change)
    assert user.ask("state")["wizard"] == before


@pytest.mark.parametrize("source", ["frame", "file", "icu"])
def test_the_python_gives_the_current_tree(source, tmp_path):
    table = ward_table(900)
    if source == "icu":
        user = User()
        user.do("icu")
    elif source == "file":
        X = gv.datasets.load_icu()[0].iloc[:900, 10:16]
        X.to_csv(tmp_path / "it's.csv", index=False)
        user = User(tmp_path / "it's.csv")
        user.outcome("PaO2/FiO2 (mmHg)")
        assert user.outcome(cut=200.5, above=False)["positives"] == (X["PaO2/FiO2 (mmHg)"] <= 200.5).sum()
    else:
        table.columns = range(table.shape[1])
        table[10] = table[10].str.strip().str.lower().map({"died": 2, "home": 1, "unknown": 9})
        user = User(table)
        user.outcome("10")
        user.outcome(positive=1)
        user.outcome(value=2, role="unknown")
        user.correct("4", kind="category")
    user.solve()
    user.run_python(table=table)


@pytest.mark.parametrize("outcome", ["labels", "cut"])
def test_the_python_holds_out_the_same_patients(outcome):
    table = ward_table(900)
    user = User(table)
    if outcome == "cut":
        user.outcome("Lactate (mmol/L)")
        user.outcome(cut=2.5)
    else:
        texts = [each["text"] for each in user.outcome("Outcome")["values"]]
        user.outcome(positive=texts.index("Died"))
        user.outcome(value=texts.index("Unknown"), role="unknown")
    user.do("go", step="columns")
    user.do("group", column=user.position("Patient ID"))
    user.solve()
    names = user.run_python(table=table)
    assert names["X_test"].index.equals(user.start.explorer._analysis.test.data.frame.index)
    assert len(names["X_test"]) == user.state["wizard"]["heldOut"]["rows"]


@pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")  # "Unknown" is among the labels
def test_a_site_is_in_one_fold_and_no_tree_asks_about_it(user):
    user.do("group", column=user.position("Ward"))
    user.solve()
    explorer = user.start.explorer
    folds, table = explorer._analysis.validate().risks.fold, ward_table()
    wards = table.Ward[folds.index]
    assert wards.nunique() == folds.nunique() == 3 and (folds.groupby(wards).nunique() == 1).all()
    assert user.state["wizard"]["heldOut"]["rows"] == (~table.Ward.isin(wards) & table.Outcome.notna()).sum()
    assert all(each.column != "Ward" for each in explorer.trees._record.schema.conditions)


def test_solving_again_keeps_stars_and_no_trait_holds_a_row(user):
    user.solve()
    user.start.explorer.stars = [0]
    starred = user.start.explorer.trees[0]
    user.correct("<b>Note</b>", use=False)
    assert user.state["solved"] == "stale"
    user.solve()
    explorer = user.start.explorer
    assert user.state["solved"] == "current" and explorer.trees[explorer.stars[0]] == starred
    saved = str([each.get_state() for each in (user.screen, explorer)])
    assert not re.search(r"P0\d\d\d|seen in bay", saved)


def test_a_rare_outcome_in_a_long_table_is_offered():
    rows = np.arange(20_000)
    rare, many = list_candidates(pd.DataFrame({"died": rows % 2000 == 1, "id": rows}).astype(int))
    assert (rare["summary"], rare["hasFewValues"]) == ("0, 1", True)
    assert (many["summary"], many["hasFewValues"]) == ("numbers", False)
