"""A scenario for each notice code of `io` and `tables`. Each runs in an empty current folder."""

import csv
import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat

import gravitree_viz as gv
from gravitree_viz.io import limits, readstat

ROWS = 200
BODY = "".join(f"{30 + row},{row % 2}\n" for row in range(12))
CELLS = [["age", "died"], *([30 + row, row % 2] for row in range(12))]


def read_text(text, encoding="utf-8"):
    Path("table.csv").write_bytes(text.encode(encoding))
    gv.read_table("table.csv")


def read_workbook(rows=CELLS, percent_cells=(), extra_cells=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address in percent_cells:
        book.active[address].number_format = "0%"
    for address, value in (extra_cells or {}).items():
        book.active[address] = value
    book.save("table.xlsx")
    gv.read_table("table.xlsx")


def read_zip_of_two_tables():
    with zipfile.ZipFile("tables.zip", "w") as archive:
        archive.writestr("all.csv", "age,died\n" + BODY)
        archive.writestr("one.csv", "age,died\n30,1\n")
    gv.read_table("tables.zip")


def read_invalid_utf8():
    Path("table.csv").write_bytes("town,died\nKöln,1\nBonn,0\n".encode("cp1252"))
    gv.read_table("table.csv", encoding="utf-8")


def read_over_size_limit():
    with patch.object(limits, "MAX_BYTES", 10):
        read_text("age,died\n" + BODY)


def read_partly_labelled():
    frame = pd.DataFrame({"age": [*range(30, 70), 99]})
    pyreadstat.write_sav(frame, "table.sav", variable_value_labels={"age": {99: "99 or older"}})
    gv.read_table("table.sav")


def read_with_damaged_catalog():
    # No library writes .sas7bdat, so the table is an SPSS file, and only the catalog's failure is simulated.
    pyreadstat.write_sav(pd.DataFrame({"age": [30, 40]}), "table.sas7bdat")
    Path("formats.sas7bcat").write_bytes(b"damaged")
    ask = readstat._ask

    def reply(_format, data, catalog, encoding):
        return {"fault": "Invalid file"} if catalog else ask("sav", data, None, encoding)

    with patch.object(readstat, "format_of", return_value="sas7bdat"), patch.object(readstat, "_ask", reply):
        gv.read_table("table.sas7bdat")


def make_table(**columns):
    """Return X and y. Each keyword is a further column, whose values are repeated to fill it."""
    rng = np.random.default_rng(0)
    age = rng.integers(20, 90, ROWS)
    X = pd.DataFrame({"age": age} | {name: np.resize(cells, ROWS) for name, cells in columns.items()})
    return X, pd.Series(rng.random(ROWS) < age / 100, name="died").astype(int)


def binarize(binarizer=None, **columns):
    return (binarizer or gv.Binarizer(4)).fit(*make_table(**columns)).notes_


def solve(X=None, y=None, **options):
    table, outcome = make_table()
    X, y = table if X is None else X, outcome if y is None else y
    return gv.rashomon_set(X, y, max_depth=1, **options).notes


def solve_for(labels, **options):
    return solve(y=pd.Series(np.resize(labels, ROWS), name="outcome"), **options)


def binarize_regions():
    rng = np.random.default_rng(0)
    region = rng.integers(0, 40, 2000)
    X = pd.DataFrame({"region": [f"{'abcdefgh'[each % 8]}{'vwxyz'[each // 8]}shire" for each in region]})
    return gv.Binarizer().fit(X, rng.random(2000) < 0.1 + 0.7 * (region % 2)).notes_


def binarize_grades():
    X = pd.DataFrame({"pain": np.resize(["none", "mild", "moderate", "severe"], ROWS)})
    return gv.Binarizer().fit(X, X["pain"].isin(["moderate", "severe"])).notes_


def transform_new_rows(**columns):
    X, y = make_table(sex=["female", "male"])
    gv.Binarizer(cuts={"age": [65]}).fit(X, y).transform(X.assign(**columns))


SCENARIOS: dict[str, Callable[[], object]] = {
    # Reading files
    "ambiguous-dates": lambda: read_text("seen,died\n01/02/2024,1\n03/04/2024,0\n"),
    "ambiguous-decimal": lambda: read_text("dose;died\n1.234;1\n2.345;0\n"),
    "file-too-large": read_over_size_limit,
    "footer": lambda: read_text(f"age,died\n{BODY}Total,6\n"),
    "guessed-century": lambda: read_text(
        "born,died\n" + "".join(f"3/13/{year},1\n" for year in range(30, 90, 5))
    ),
    "guessed-decimal": lambda: read_text('dose,level\n"1,5",2.501\n"2,5",3.127\n'),
    "guessed-encoding": lambda: read_text("town,died\nKöln,1\nBonn,0\n", "cp1252"),
    "guessed-sheet": read_zip_of_two_tables,
    "invalid-read-option": lambda: gv.read_table(io.BytesIO(BODY.encode()), delimiter="::"),
    "joined-header": lambda: read_text(
        "Before,,After,\nsystolic,diastolic,systolic,diastolic\n" + "120,80,130,85\n125,82,135,88\n" * 5
    ),
    "joined-lines": lambda: read_text('age,died,ward\n30,1,"a\n31,0,b"\n' + "32,1,c\n33,0,d\n" * 5),
    "long-cell": lambda: read_text(f"age,died\n{BODY}{'x' * (csv.field_size_limit() + 1)},1\n"),
    "mixed-percents": lambda: read_workbook(percent_cells=["A2"]),
    "no-header": lambda: read_text(BODY),
    "partial-labels": read_partly_labelled,
    "percent-cells": lambda: read_workbook(percent_cells=[f"A{line}" for line in range(2, 14)]),
    "repeated-header": lambda: read_text("ward,sex\nicu,f\ner,m\nward,sex\nicu,m\ner,f\n"),
    "short-rows": lambda: read_text(f"age,died\n{BODY}50\n{BODY}"),
    "stray-cells": lambda: read_workbook(extra_cells={"Z500": "checked"}),
    "too-many-cells": lambda: read_text(f"age,died\n{BODY}50,1,7\n{BODY}"),
    "uncalculated-formulas": lambda: read_workbook(extra_cells={"A3": "=A2+1"}),
    "units-row": lambda: read_text(f"age,died\n(years),(yes/no)\n{BODY}"),
    "unreadable-catalog": read_with_damaged_catalog,
    "wrong-encoding": read_invalid_utf8,
    # Columns
    "absent-category": lambda: binarize(
        gv.Binarizer(groups={"ward": {"acute": ["icu", "theatre"]}}), ward=["icu", "er", "day"]
    ),
    "ambiguous-column": lambda: binarize(seen=["01/02/2024", "03/04/2024", "05/06/2024"]),
    "column-left-out": lambda: binarize(site=["north"]),
    "columns-renamed": lambda: solve(make_table(other=[1, 2, 3])[0].set_axis(["age", "age"], axis=1)),
    "detection-limits": lambda: binarize(troponin=["<0.1", *(f"{each / 10}" for each in range(1, 20))]),
    "grouped-by-risk": binarize_regions,
    "guessed-order": binarize_grades,
    "guessed-type": lambda: binarize(pressure=[f"{110 + each}/{70 + each}" for each in range(30)]),
    "identifier": lambda: binarize(patient_id=np.arange(ROWS)),
    "incomplete-order": lambda: binarize(gv.Binarizer(kinds={"stage": ["I", "II"]}), stage=["I", "II", "X"]),
    "invalid-binarizer": lambda: binarize(gv.Binarizer(cuts={"age": []})),
    "leakage": lambda: solve(make_table(buried=make_table()[1])[0]),
    "merged-spellings": lambda: binarize(ward=["icu", "ICU", "er"]),
    "missing-code": lambda: binarize(drinks=[1, 2, 3, 4, 5, 999]),
    "no-conditions": lambda: solve(make_table(site=["north"])[0][["site"]]),
    "possible-identifier": lambda: binarize(
        ref=np.random.default_rng(1).normal(500_000, 50_000, ROWS).round()
    ),
    "rare-categories": lambda: binarize(town=["York"] * 40 + [f"town {each}" for each in range(60)]),
    "two-spellings": lambda: binarize(sex=["M", "Male", "Female"]),
    "unknown-column": lambda: binarize(gv.Binarizer(exclude=["agee"])),
    "unreadable-cells": lambda: binarize(dose=["refused", *map(str, range(40))]),
    "unseen-category": lambda: transform_new_rows(sex="other"),
    "unseen-missing": lambda: transform_new_rows(age=np.nan),
    # Labels and weights
    "ambiguous-outcome": lambda: solve_for(["died", "home", "transfer"]),
    "continuous-outcome": lambda: solve_for([0.5, 1.5, 2.5]),
    "invalid-weights": lambda: solve(sample_weight=np.full(ROWS, 0.5), weight_kind="frequency"),
    "outcome": solve,
    "rows-left-out": lambda: solve_for([0, 1, np.nan]),
    "undecided-outcome": lambda: solve_for(["died", "home", "Unknown"], positive="died"),
    "unknown-label": lambda: solve_for(["died", "home"], positive="dead"),
}
