"""A tree scores the same rows wherever they are kept: as labels or codes, and anywhere in a sheet."""

import json
import shutil
import subprocess
import zipfile
from decimal import Decimal
from functools import cache

import numpy as np
import openpyxl
import pandas as pd
import pytest
from reading.samples import Shown, heard, statistical, xlsx
from sql.cases import on, predicted, stump

import gravitree_viz as gv
from gravitree_viz.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")

# The codes, their labels, the risky codes, and the file's other declarations.
SURVEYS = {
    "nominal": ([1, 2, 3], {1: "Low", 2: "Middle", 3: "High"}, [1], {}),
    "ordinal": (
        [1, 2, 3, 4, 9],
        {1: "Never", 2: "Monthly", 3: "Weekly", 4: "Daily", 9: "Refused"},
        [3, 4],
        {"variable_measure": {"t": "ordinal"}},
    ),
    "1 is no": ([1, 2], {1: "No", 2: "Yes"}, [2], {}),
    "0 is yes": ([0, 1], {0: "Yes", 1: "No"}, [0], {}),
    "declared missing": (
        [20, 40, 60, 80, 998],
        {},
        [60, 80],
        {"missing_ranges": {"t": [{"lo": 997, "hi": 999}]}},
    ),
}


@cache
def survey(name):
    """The codes, which of them are risky, the table with labels, and a tree that was fitted to that."""
    codes, labels, risky, options = SURVEYS[name]
    frame = pd.DataFrame({"t": np.repeat(codes, 30).astype(float)})
    table, _ = heard(statistical("sav", frame, variable_value_labels={"t": labels}, **options))
    y = frame["t"].isin(risky).astype(int)
    return frame, y.tolist(), table, gv.rashomon_set(table, y, max_depth=1).best


@pytest.mark.parametrize("name", SURVEYS)
def test_a_saved_tree_scores_labels_and_codes(name, tmp_path):
    codes, y, table, tree = survey(name)
    tree.save(path := tmp_path / "tree")
    assert json.loads(zipfile.ZipFile(path).read("manifest.json"))["version"] == 3
    for rows in (table, codes, codes.astype(int).astype(str)):
        assert predicted(gv.load(path), rows) == y


@pytest.mark.parametrize("name", ["nominal", "1 is no"])
def test_a_tree_fitted_to_codes_scores_the_labels(name):
    codes, y, table, _ = survey(name)
    assert predicted(gv.rashomon_set(codes, y, max_depth=1).best, table) == y


def test_labels_are_forgotten_once_a_column_is_recoded():
    _, y, table, _ = survey("nominal")
    recoded = table.assign(t=table["t"].cat.codes + 1)
    assert "value_labels" not in gv.rashomon_set(recoded, y, max_depth=1).best.to_json()


@pytest.mark.parametrize("name", SURVEYS)
def test_a_query_scores_the_codes(name, database):
    codes, y, _, tree = survey(name)
    for kind in ("double", "decimal", "text"):
        database.fill({"t": (kind, [str(int(code)) if kind == "text" else code for code in codes["t"]])})
        assert database.column(tree.to_sql(dialect=database.dialect)) == y
        if database.dialect != "mysql" and kind != "text":
            assert database.column(tree.to_sql()) == y


@pytest.mark.parametrize("kind", ["decimal", "double"])
def test_a_flag_is_compared_by_value(kind, database):
    tree = stump(*on("flag", None))
    assert predicted(tree, pd.DataFrame({"t": [Decimal("0.00"), Decimal("1.00"), None]})) == [0, 1, 0]
    database.fill({"t": (kind, [0.0, 1.0, None])})
    assert database.column(tree.to_sql(dialect=database.dialect)) == [0, 1, 0]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed.")
def test_a_formula_reads_the_sheet_that_it_came_from(tmp_path, capsys):
    percents = [*range(1, 15)] * 5
    y = [int(percent > 7) for percent in percents]
    rows = [[None, 50, None, Shown(each / 100, "0%"), died] for each, died in zip(percents, y, strict=True)]
    (path := tmp_path / "in.xlsx").write_bytes(
        xlsx({"Echo": [["Ward 7"], [], [None, "age", None, "ef", "died"], *rows]})
    )
    assert (
        main([str(path), "--target", "died", "--max-depth", "1", "--export", str(tmp_path / "t.formula")])
        == 0
    )
    assert "into row 4" in capsys.readouterr().err
    book, table = openpyxl.load_workbook(path), gv.read_table(path)
    book["Echo"]["H4"] = (tmp_path / "t.formula").read_text(encoding="utf-8")
    book["Echo"]["D5"], book["Echo"]["D12"] = "2%", 9
    book["Echo"]["D12"].number_format = "General"
    book.save(path)
    tree, mixed = gv.rashomon_set(table[["ef"]], y, max_depth=1).best, gv.read_table(path)
    for line in range(5, 4 + len(y)):
        book["Echo"][f"H{line}"] = tree.to_formula(columns=mixed if line < 14 else table, row=line)
    for name in SURVEYS:
        codes, _, _, tree = survey(name)
        sheet = book.create_sheet(name)
        for line, code in enumerate(codes["t"], 1):
            sheet.append([code, tree.to_formula(row=line)])
    book.save(path)

    command = ["soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}", "--headless"]
    subprocess.run([*command, "--convert-to", "xlsx", "--outdir", tmp_path / "out", path], check=True)
    results = openpyxl.load_workbook(tmp_path / "out" / "in.xlsx", data_only=True)
    assert [cell.value for cell in results["Echo"]["H"][3:]] == y
    for name in SURVEYS:
        assert [cell.value for cell in results[name]["B"]] == survey(name)[1], name


def test_a_csv_tells_where_its_columns_are_and_which_a_sheet_takes_for_percents():
    table, _ = heard(",age,t\n" + "".join(f",50,{each}%\n" for each in range(20, 40)))
    tree = stump(*on("above", 30.0))
    assert "ROUND($C2*100,10)" in tree.to_formula(columns=table)
    assert "ISNUMBER($A2),$A2," in tree.to_formula(columns=table[["t", "age"]])
