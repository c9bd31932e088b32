"""Conditions of every kind, each with cells of each type that a database or a sheet might hold."""

import warnings
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cache

import numpy as np
import pandas as pd
from ward import ward

import gravitree_viz as gv
from gravitree_viz.model.node import Node
from gravitree_viz.tables.conditions import Condition
from gravitree_viz.tables.schema import Schema

GAPS = ["", " ", "NA", "n/a", "?", "-", ".", "null", "NaN"]


def on(kind, *values, **fields):
    return [Condition("t", kind, value, **fields) for value in values]


NUMBERS = on("above", 1.2, -3.0, 65.0, 999.0, 1234566.0, 0.7)
PLAIN = [1.2, 1.3, 0.7, -3.0, -2.5, 0.0, 65.0, 9.0, 1000.0, 1234567.0]
TYPED = ["1e3", "1E-2", "9", " 66\t", "\u00a070", "-2.5", ".8", "70.", "1,200", "1,5", "<0.5", ">1000"]
STRAYS = ["10-20", "1.2.3", "e", "--5", "refused", "12abc", "0x50", "5 7", "1_000", "3/4"]
DAYS = on("after", "2011-03-05", "1999-12-31", "2024-02-29")
DATES = [date(2011, 3, 5), date(2011, 3, 6), date(1999, 12, 31), date(2000, 1, 1), date(2024, 3, 1)]
STAMPS = [
    datetime.combine(day, clock) for day in DATES for clock in (time(0, 0), time(15, 59, 59), time(23, 30))
]
CITIES = [
    "İzmir",
    "İZMİR",
    "Izmir",
    "izmir",
    "Évry",
    "ÉVRY",
    "évry",
    "E\u0301vry",
    "Evry",
    "Straße",
    "Strasse",
]
CITIES += ["Москва", "МОСКВА", "ΟΔΟΣ", "οδος", "東京", "O'Hare", "a\\b", "50%_[x]*", "50ab[x]", "*/ --"]
CITIES += ["icu", "ICU\t", " icu\r\n", "icu\u00a0", "day case", "Day  case", "day\u00a0case", "daycase"]
ANSWERS = [
    "1",
    "3",
    "1,3",
    "13",
    "2, 3",
    "31,2",
    "[1, 3]",
    "{3,4}",
    "fever",
    "Fever , dry cough",
    "['fever']",
]

# A name, conditions on the column t, and its cells in each type.
CASES = {
    "numbers": (
        NUMBERS,
        {
            "double": [*PLAIN, 1.2000001, 1e300, 1e-300],
            "single": [float(np.float32(each)) for each in PLAIN],
            "decimal": [Decimal(str(each)) for each in PLAIN],
            "integer": [9, 65, 66, -3, 1234567],
            "text": TYPED + STRAYS + GAPS,
        },
    ),
    "numbers that were text": (
        [replace(each, notation="text") for each in NUMBERS],
        {"text": [*TYPED, *STRAYS, "$1,250.50", "70%", "70.5 H", "90+", "≤ 1.1", "1 200"], "double": PLAIN},
    ),
    "decimal commas": (
        [replace(each, notation="decimal comma") for each in NUMBERS],
        {
            "text": ["1,2", "1,25", "1.200", "1.234.567,5", "1.5", "70 €", "1 200,5", *STRAYS],
            "double": [2.501],
        },
    ),
    "units": (
        on("above", 4.0, 9.0, notation="text", unit="years"),
        {"text": ["1 year", "5 years", "5 Yrs", "10+ years", "< 1 year", "7", "50 months", "years"]},
    ),
    "rates": (
        on("above", 1.0, notation="text", unit="packs/day"),
        {"text": ["1 pack/day", "2 packs/day", "2 Pack/day", "3 packs/week"]},
    ),
    "durations": (
        on("above", 2.0, 2.5, notation="days"),
        {"double": [2.0, 2.25, 3.0], "interval": [timedelta(2), timedelta(2, 3600), timedelta(40)]},
    ),
    "codes for missing": (
        on("above", 5.0, missing_codes=("77", "999.9", "refused")),
        {
            "single": [3.0, 77.0, 78.0, float(np.float32(999.9))],
            "text": ["77", "77.0", "8", "Refused", "999.9"],
        },
    ),
    "pairs": (
        on("above", 110.0, 80.0, notation="first of pair") + on("above", 80.0, notation="second of pair"),
        {"text": ["120/80", "110 / 85", "90/60 mmHg", "120", "120/", "/90", "120/80/60", "a/90", "120/x"]},
    ),
    "flags": (
        on("flag", None) + on("flag", None, notation="words"),
        {
            "integer": [0, 1, 2],
            "double": [0.0, 1.0],
            "boolean": [True, False],
            "text": ["Yes", "no\t", "Y", "TRUE", "f", "1", "0.0", "unknown", *GAPS],
            "enum": ["yes", "no"],
        },
    ),
    "categories": (
        on(
            "is",
            "İzmir",
            "izmir",
            "Évry",
            "Straße",
            "Москва",
            "Οδος",
            "東京",
            "O'Hare",
            "a\\b",
            "50%_[x]*",
            "*/ --",
        )
        + on("in", ("ICU", "day case", "Évry"), known=("İzmir",)),
        {"text": CITIES + GAPS, "enum": ["icu", "day case", "ward"]},
    ),
    "codes": (
        on("is", "2", "250.01", notation="codes") + on("in", ("02139", "428.0", "V45.8")),
        {
            "text": ["2", "02139", "428.0", "v45.8", "250.01", "3"],
            "integer": [2, 2139, 428, 5],
            "double": [2.0, 250.01, 428.0],
            "decimal": [Decimal("250.01"), Decimal(2)],
        },
    ),
    "signs": (
        on("is", "-", notation="signs")
        + on("in", ("+", "++"), notation="signs", missing_codes=("9", "Refusé")),
        {"text": ["-", "+", "++", "+++", "", "NA", "9", "REFUSÉ"]},
    ),
    "answers": (
        on("has", "3", "fever", "dry cough", separator=",") + on("has", "fièvre", separator=";"),
        {"text": [*ANSWERS, "toux; FIÈVRE", "fièvres", *GAPS], "integer": [3, 13]},
    ),
    "answers between spaces": (on("has", "3", separator=" "), {"text": ["3", "1 3", "13", "3  4", "1 2"]}),
    "dates": (
        DAYS,
        {
            "date": DATES,
            "stamp": STAMPS,
            "text": [
                *map(str, STAMPS),
                "2011-03-05T23:00:00-05:00",
                "2011/3/6",
                "3/6/2011",
                "12/31/99",
                "13/6/2011",
                *("soon", "10-20", *GAPS),
            ],
        },
    ),
    "a date for missing": (
        on("after", "2011-03-05", missing_codes=("2024-03-01",)),
        {"date": DATES, "stamp": STAMPS, "text": list(map(str, DATES))},
    ),
    "days first": (
        on("after", "2011-03-05", "1945-01-01", notation="day first", first_year=1925),
        {
            "text": ["6/3/2011", "05.03.2011 14:30", "1-4-11", "1/1/30", "2/1/45", "1/1/24", "6/13/2011"],
            "date": DATES,
        },
    ),
    "named months": (
        DAYS,
        {"text": ["6 Mar 2011", "05MAR2011:14:00:00", "March 6, 2011", "31-Dec-99"]},
    ),
    "digits": (
        [replace(each, notation="digits") for each in DAYS],
        {"integer": [20110305, 20110306, 19991231], "text": ["20110306", "2011-03-06", "x"], "date": DATES},
    ),
    "months": (
        on("after", "2011-02", "2011-03", "1999-12", notation="month"),
        {
            "text": [
                "2011-03",
                "2011-02",
                "2011/04",
                "Mar-2011",
                "Apr-11",
                "Dec-99",
                "03/2011",
                "201104",
                "x",
            ],
            "integer": [201103, 201104],
            "date": DATES,
        },
    ),
    "quarters": (
        on("after", "2011-03", notation="month"),
        {"text": ["2011Q1", "2011-Q2", "Q3 2011", "2011-Apr"]},
    ),
    "clock times": (
        on("after", "15:59", "00:29", "07:05", "12:00", notation="clock"),
        {
            "text": [
                "7:05",
                "07:06:30",
                "16:00",
                "3:59 PM",
                "4:00 p.m.",
                "12:15 am",
                "12:30 pm",
                "16h30",
                "late",
            ],
            "time": [time(15, 59, 59), time(16, 0), time(0, 30)],
            "stamp": STAMPS,
        },
    ),
}


@cache
def _objective():
    return gv.rashomon_set(*ward(60), max_depth=0)[0]._record.objective


def stumps(conditions):
    """One-question trees: with a gap on each side, and whether there is a gap."""
    for condition in conditions:
        for missing in (False, True):
            yield stump(replace(condition, missing=missing))
    last = conditions[-1]
    yield stump(replace(last, kind="missing", value=None, missing=True, reads=last.column_kind))


def stump(condition):
    root = Node(20, 10, 0, Node(10, 9), Node(10, 1))
    return gv.FallingTree(root, Schema((condition,), columns=(condition.column,)), _objective())


def on_its_no_side(tree):
    """The same answers from a tree whose query tests for the no side, since its yes side is no leaf."""
    root, schema, objective = tree._record.root, tree._record.schema, tree._record.objective
    twice = Node(10, 9, 0, Node(5, 5), Node(5, 4))
    return gv.FallingTree(root._replace(true=twice), schema, objective)


def predicted(tree, X):
    with warnings.catch_warnings(action="ignore"):
        return tree.predict(X).tolist()


@cache
def expected(case):
    """A case's trees, and for each type its cells and what each tree predicts for them."""
    conditions, columns = CASES[case]
    trees = [on_its_no_side(tree) if turn % 3 == 1 else tree for turn, tree in enumerate(stumps(conditions))]
    trees.append(on_its_no_side(trees[-1]))
    by_type = {}
    for kind, cells in columns.items():
        series = pd.Series(cells := [*cells, None], dtype="float32" if kind == "single" else object)
        by_type[kind] = cells, [predicted(tree, series.infer_objects().to_frame("t")) for tree in trees]
    return trees, by_type


def disagreements(case, answers_for, kinds):
    """`answers_for` is given a type and its cells, and returns each tree's answers."""
    trees, by_type = expected(case)
    return {
        (kind, cell, tree.to_dict()["feature"])
        for kind, (cells, due) in by_type.items()
        if kinds(kind)
        for tree, *answers in zip(trees, answers_for(kind, cells), due, strict=True)
        for cell, got, right in zip(cells, *answers, strict=True)
        if got != right
    }


def disagreements_in(database, case, query_of, kinds=None):
    queries = list(map(query_of, expected(case)[0]))

    def answers_for(kind, cells):
        database.fill({"t": (kind, cells)})
        return database.columns(queries)

    return disagreements(case, answers_for, lambda kind: database.has(kind) and (not kinds or kind in kinds))


NAMES = {
    "age": 'age "at `entry`"',
    "sex": "=SUM(A1)",
    "lactate": "x'); DROP TABLE t; --",
    "cost": "費用 */ [a]\\",
}


def awkward(rows, seed):
    """The ward with hostile names and more kinds of column, and an outcome that depends on several."""
    X, y = ward(rows, seed)
    random = np.random.default_rng(seed + 100)
    X = X.assign(
        smoker=random.choice(["Yes", "no ", "NA", "y"], rows),
        weight=[f"{kilos} kg" for kilos in random.integers(40, 120, rows)],
        stage=pd.Categorical(random.choice(["I", "II", "III", "IV"], rows), ordered=True),
        pressure=[f"{high}/{high - 40}" for high in random.integers(90, 170, rows)],
        arrived=[f"{hour}:30" for hour in random.integers(0, 24, rows)],
        symptoms=random.choice(
            ["fever", "cough", "rash", "fever; rash", "cough; fever", "cough; rash"], rows
        ),
    )
    y = pd.Series(np.where(y ^ (random.random(rows) < 0.2), 'won\'t \\ "go"', "will"), name="end")
    return X.mask(random.random(X.shape) < 0.1).rename(columns=NAMES), y


@cache
def grown():
    """Found trees that between them ask about every column, one of them deep."""
    X, y = awkward(400, 0)
    # So many conditions that each column gets one, however this scikit-learn ranks them.
    settings = {"positive": "will", "redundant_splits": True, "binarizer": gv.Binarizer(100)}
    found = {}
    for tree in gv.rashomon_set(X, y, max_depth=2, epsilon=1, **settings).sample(400):
        root, schema = tree._record.root, tree._record.schema
        for number in root.asked():
            found.setdefault(schema.conditions[number].column, tree)
    assert set(found) == set(X)
    deep = gv.rashomon_set(
        X, y, positive="will", max_depth=4, branching_cost=0, epsilon=0, binarizer=gv.Binarizer(12)
    )
    return [*dict.fromkeys(found.values()), deep[0]]
