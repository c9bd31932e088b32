"""Queries against `predict`, in real databases."""

import sqlite3
from contextlib import closing
from datetime import datetime
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sql.cases import CASES, awkward, disagreements_in, grown, on, predicted, stump

import gravitree_viz as gv
from gravitree_viz.export.sql import tree_sql
from gravitree_viz.tables.conditions import Condition


@pytest.mark.parametrize("case", CASES)
def test_every_condition_agrees_with_predict_in_every_type(case, database):
    assert not disagreements_in(database, case, partial(tree_sql, dialect=database.dialect))


@pytest.mark.parametrize("zone", ["UTC", "America/New_York", "UTC+05:30"])
def test_an_instant_falls_on_its_day_in_trainings_time_zone(zone, database):
    if not database.has("instant"):
        pytest.skip("SQLite holds an instant as text, which has its own day.")
    instants = pd.date_range("2024-06-30", periods=96, freq="30min", tz="UTC")
    X = pd.DataFrame({"t": instants.tz_convert(zone)})
    binarizer = gv.Binarizer(cuts={"t": ["2024-06-30"]})
    tree = gv.rashomon_set(X, (X["t"].dt.month == 7) ^ (X.index % 7 == 0), binarizer=binarizer, max_depth=1)[
        0
    ]
    # The sessions are in Tokyo.
    database.fill(
        {"t": ("instant", [f"{each:%Y-%m-%d %H:%M}" for each in instants.tz_convert("Asia/Tokyo")])}
    )
    assert database.column(tree_sql(tree, dialect=database.dialect)) == (X["t"].dt.month == 7).tolist()


def test_found_trees_give_their_labels_and_risks(database):
    X, _ = awkward(120, 1)
    kinds = {name: {"f": "double", "M": "stamp"}.get(X[name].dtype.kind, "text") for name in X}
    cells = X.astype(object).where(X.notna(), None).map(lambda c: str(c) if isinstance(c, datetime) else c)
    cells = {name: [None if pd.isna(cell) else cell for cell in cells[name]] for name in X}
    database.fill({name: (kinds[name], cells[name]) for name in X})
    for tree in grown():
        for dialect in (database.dialect, None)[: 1 if database.dialect == "mysql" else 2]:
            assert database.column(tree_sql(tree, dialect=dialect)) == predicted(tree, X)
        risks = database.column(tree_sql(tree, risk=True, dialect=database.dialect))
        assert risks == pytest.approx(tree.predict_proba(X)[:, 0]) and type(risks[0]) is float


def test_no_cell_stops_a_query_that_writes(database):
    """MySQL only warns of a bad cell in a SELECT, but stops an INSERT."""
    cells = [
        "10-20",
        "1e999",
        "9" * 400,
        "2011-99-99",
        "99999999999/1/1",
        "25:61",
        "1/",
        "-",
        "",
        "\\",
        "é",
        "1e",
    ]
    database.fill({"t": ("text", cells)})
    for conditions, _ in CASES.values():
        query = tree_sql(stump(conditions[0]), dialect=database.dialect)
        database.run(f"UPDATE t SET place = {query}")
        assert set(database.column("place")) <= {0, 1}


def test_an_absent_column_is_an_error(database):
    database.fill({"years": ("integer", [70])})
    with pytest.raises(Exception, match="age"):
        database.column(tree_sql(stump(Condition("age", "above", 65.0)), dialect=database.dialect))


def test_a_sessions_way_with_quotes_does_not_matter(database):
    setting = {
        "mysql": "SET sql_mode = 'ANSI,NO_BACKSLASH_ESCAPES'",
        "postgresql": "SET standard_conforming_strings = off",
    }.get(database.dialect)
    database.fill({"t": ("text", ["a\\b", "ab", "a\\"])})
    database.run(setting or "SELECT 1")
    try:
        query = tree_sql(stump(*on("in", ("a\\b", "a\\"))), dialect=database.dialect)
        assert database.column(query) == [1, 0, 1]
    finally:
        database.run(f"{setting.partition('=')[0]} = DEFAULT" if setting else "SELECT 1")


def test_a_query_agrees_on_the_file_that_a_blank_made_text(tmp_path):
    totals = np.arange(5, 3000, 5)
    (path := tmp_path / "customers.csv").write_text(
        "total,age\n ,30\n" + "".join(f"{t},40\n" for t in totals)
    )
    table = gv.read_table(path)
    tree = gv.rashomon_set(table, (table["total"] > 400) ^ (table.index % 9 == 0), max_depth=1)[0]
    with closing(sqlite3.connect(":memory:")) as connection:
        pd.read_csv(path).to_sql("t", connection)
        rows = connection.execute(f"SELECT {tree_sql(tree, dialect='sqlite')} FROM t").fetchall()
    assert [row[0] for row in rows] == predicted(tree, table)
