"""The spreadsheet formula. It is calculated for real where LibreOffice is installed."""

import shutil
import subprocess
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pandas as pd
import pytest
from sql.cases import CASES, NAMES, awkward, disagreements, expected, grown, on, predicted, stump

import gravitree_viz as gv
from gravitree_viz.export.formula import tree_formula
from gravitree_viz.model.node import Node
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.schema import Schema

needs_libreoffice = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed.")

# docs/databases.md lists what a formula reads less of than a query.
BEYOND_A_FORMULA = ("named months", "quarters")


def in_a_sheet(kind):
    return kind not in ("single", "enum")


def many_dates():
    """A list of eight questions about a date, too long to read text as well."""
    conditions, node = on("after", *(f"{year}-06-30" for year in range(2020, 2004, -2))), Node(10, 0)
    for number in reversed(range(len(conditions))):
        node = Node(node.rows + 10, node.positives + 9 - number, number, Node(10, 9 - number), node)
    return gv.FallingTree(
        node, Schema(tuple(conditions), columns=("t",)), stump(conditions[0])._record.objective
    )


@pytest.fixture(scope="module")
def calculated(tmp_path_factory):
    """Each sheet's columns of results, from one run of LibreOffice."""
    book, widths = openpyxl.Workbook(), {}

    def add(title, rows, formulas):
        sheet = book.create_sheet(str(len(widths)))
        widths[title] = len(rows[0])
        for line, row in enumerate(rows, 1):
            cells = [None if pd.isna(c) else float(c) if isinstance(c, Decimal) else c for c in row]
            cells = [c / timedelta(1) if isinstance(c, timedelta) else c for c in cells]
            sheet.append([*cells, *(formula(line) for formula in formulas)])

    for case in CASES:
        trees, by_type = expected(case)
        for kind, (cells, _) in by_type.items():
            formulas = [lambda line, tree=tree: tree_formula(tree, row=line) for tree in trees]
            add((case, kind), [[cell] for cell in cells], formulas)
    X = awkward(40, 1)[0].iloc[:, ::-1]
    for risk in (False, True):
        formulas = [lambda line, t=tree, r=risk: tree_formula(t, X, row=line, risk=r) for tree in grown()]
        add(("found", risk), X.astype(object).to_numpy().tolist(), formulas)
    with pytest.warns(UserWarning, match="held as text"):
        dates = [[pd.Timestamp("2017-01-01")], [None], ["2017-01-01"]]
        add("long", dates, [lambda line: tree_formula(many_dates(), row=line, risk=True)])

    folder = tmp_path_factory.mktemp("sheets")
    book.save(folder / "in.xlsx")
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    command += ["--convert-to", "xlsx", "--outdir", folder / "out", folder / "in.xlsx"]
    subprocess.run(command, check=True, capture_output=True)
    results = openpyxl.load_workbook(folder / "out" / "in.xlsx", data_only=True)
    return {
        title: list(map(list, results[str(number)].iter_cols(min_col=width + 1, values_only=True)))
        for number, (title, width) in enumerate(widths.items())
    }


@needs_libreoffice
@pytest.mark.parametrize("case", [case for case in CASES if case not in BEYOND_A_FORMULA])
def test_every_condition_agrees_with_predict(case, calculated):
    assert not disagreements(case, lambda kind, _: calculated[case, kind], in_a_sheet)


@needs_libreoffice
def test_found_trees_give_their_labels_and_risks(calculated):
    X = awkward(40, 1)[0]
    assert calculated["found", False] == [predicted(tree, X) for tree in grown()]
    for risks, tree in zip(calculated["found", True], grown(), strict=True):
        assert risks == pytest.approx(tree.predict_proba(X)[:, 0])


@needs_libreoffice
def test_a_shortened_formula_shows_an_error_for_text(calculated):
    assert calculated["long"] == [[0.7, 0, "#N/A"]]


def test_columns_are_found_by_name_or_given_by_letter():
    tree = stump(Condition("Age", "above", 65.0))
    assert "ISNUMBER($A2)" in tree_formula(tree)
    assert "ISNUMBER($C7)" in tree_formula(tree, ["id", "sex", "age "], row=7)
    assert "ISNUMBER($AB2)" in tree_formula(tree, {"Age": "ab"})
    with pytest.raises(ValueError, match=r"no 'Age'.*Did you mean 'Ages'"):
        tree_formula(tree, ["Ages"])
    with pytest.raises(ValueError, match="must be a letter"):
        tree_formula(tree, {"Age": "A1)+cmd("})
    with pytest.raises(ValueError, match="row must be"):
        tree_formula(tree, row=0)


def test_a_columns_name_never_enters_a_formula():
    assert not any(name in tree_formula(tree) for tree in grown() for name in NAMES.values())


def test_a_formula_past_excels_length_is_refused():
    with pytest.raises(ValueError, match="Excel allows 8,192"):
        tree_formula(stump(*on("in", tuple(f"category {number}" for number in range(900)))))


@pytest.mark.parametrize(
    ("columns", "letter"),
    [
        ({"age": "C"}, "C"),
        (["id", " AGE  (Years)"], "B"),
        (["age", "Age (years)", "age (years)"], "C"),
        (["age", "Age (years)"], "B"),
        (["age (months)", "age"], "B"),
    ],
)
def test_a_column_is_found_without_its_case_or_unit_but_the_whole_name_wins(columns, letter):
    X = pd.DataFrame({"age (years)": [30, 40, 70, 80] * 5})
    tree = gv.rashomon_set(X, [0, 0, 1, 1] * 4 + [1, 0, 1, 0], max_depth=1).best
    assert tree.to_formula(columns=columns) == tree.to_formula().replace("$A2", f"${letter}2")


def test_a_name_that_could_mean_two_training_columns_is_not_taken_for_either():
    X = pd.DataFrame({"age (years)": [30, 40, 70, 80] * 5, "age (days)": [1] * 20})
    tree = gv.rashomon_set(X, [0, 0, 1, 1] * 4 + [1, 0, 1, 0], max_depth=1).best
    with pytest.raises(ValueError, match=r"age \(years\)"):
        tree.to_formula(columns={"age": "C"})
