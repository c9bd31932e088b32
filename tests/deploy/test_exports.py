import csv
import io
import json
import re
import sqlite3
from contextlib import closing, contextmanager

import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest
from ward import ward

import gravitree_viz as gv

NAMES = {"age": 'age "at entry"', "sex": "=SUM(A1)", "lactate": "x'); DROP TABLE t; --", "cost": "費用 */"}


def awkward(rows, seed, gaps):
    """The ward, with hostile names, more kinds of column, and an outcome that depends on them all."""
    X, _ = ward(rows, seed)
    random = np.random.default_rng(seed + 100)
    X = X.assign(
        admitted=X["admitted"] + pd.to_timedelta(random.integers(0, 24, rows), "h"),
        smoker=random.choice(["Yes", "no ", "NA", "y"], rows),
        frail=random.random(rows) < 0.6,
        dose=random.choice(["9", "65", "1,200", "", "<0.5", "70.5 H", "null"], rows),
        weight=[
            f"{kilos}{unit}"
            for kilos, unit in zip(
                random.integers(40, 120, rows), [" kg", "KG", "", ".5 kg"] * rows, strict=False
            )
        ],
        grade=pd.Categorical(random.integers(1, 4, rows)),
        city=random.choice(["Évry", "ÉVRY", "O'Hare", "?"], rows),
    )
    X = X.mask(random.random(X.shape) < gaps).rename(columns=NAMES)
    return X, pd.Series(random.choice(["won't", "will"], rows), name="=end")


@contextmanager
def sqlite_with(X):
    """Yields a function from an expression to its value on each row."""
    with closing(sqlite3.connect(":memory:")) as database:
        X.to_sql("t", database, index=False)
        yield lambda sql: [row[0] for row in database.execute(f"SELECT {sql} FROM t ORDER BY rowid")]


def in_sqlite(expression, X):
    with sqlite_with(X) as select:
        return select(expression)


@pytest.fixture(scope="module", params=[0, 0.1], ids=["complete", "with gaps"])
def varied(request):
    """Trees that between them ask about every column."""
    X, y = awkward(400, 0, request.param)
    trees = gv.rashomon_set(
        X, y, positive="will", max_depth=2, epsilon=1, redundant_splits=True, binarizer=gv.Binarizer(90)
    )
    return X, trees, list(trees.sample(150))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Column .* is missing in")
def test_sql_equals_predict_in_sqlite(varied):
    _, trees, sample = varied
    new, _ = awkward(300, 1, 0.2)
    new.loc[:20, "unit"] = "never seen"
    with sqlite_with(new) as select:
        for tree in sample:
            assert select(tree.to_sql()) == tree.predict(new).tolist()
            assert select(tree.to_sql(risk=True)) == pytest.approx(tree.predict_proba(new)[:, 0])
    asked = {node.condition for tree in sample for _, node in tree._record.root.walk()} - {-1}
    assert {trees._record.schema.conditions[index].column for index in asked} == set(new)


@pytest.mark.filterwarnings("ignore:.*gives the label away")
@pytest.mark.parametrize("column", ["unit", "admitted", "smoker", "dose", "grade", "septic", "frail"])
def test_sql_knows_a_missing_value_of_any_kind(column):
    X = awkward(200, 0, 0.2)[0][[column]]
    missing = X[column].isna() | X[column].isin(["", "NA", "null"])
    tree = gv.rashomon_set(X, missing)[0]
    assert tree.to_dict()["feature"] == f"{column} is missing"
    assert in_sqlite(tree.to_sql(), X) == missing.tolist()


def test_a_single_leaf_exports():
    X, y = ward()
    tree = gv.rashomon_set(X, y, max_depth=0)[0]
    assert in_sqlite(tree.to_sql(), X) == [y.mode()[0]] * len(X)
    assert tree.to_rules()[["conditions", "rows"]].to_numpy().tolist() == [["every row", len(X)]]
    assert f"{y.mean():.1%}" in tree.to_text()


def follow(node, row):
    """Apply exported JSON to a row as docs/files.md says to."""
    while "feature" in node:
        value, kind = row[node["column"]], node["kind"]
        if pd.isna(value):
            yes = node["if_missing"]
        elif kind == "is":
            yes = value.strip().lower() == node["value"].lower()
        elif kind == "after":
            yes = value.date().isoformat() > node["value"]
        else:
            yes = kind != "missing" and value > (0 if kind == "flag" else node["value"])
        node = node["true" if yes else "false"]
    return node


@pytest.fixture(scope="module")
def plain():
    X, y = ward()
    return X, y, gv.rashomon_set(X, y, max_depth=4, epsilon=0.5)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Column .* is missing in")
def test_json_is_enough_to_predict(plain):
    new = ward(100, 1)[0]
    new = new.mask(np.random.default_rng(0).random(new.shape) < 0.2)
    for tree in plain[2].sample(30):
        leaves = [follow(json.loads(tree.to_json())["tree"], row) for row in new.to_dict("records")]
        assert [leaf["prediction"] for leaf in leaves] == tree.predict(new).tolist()
        assert [leaf["risk"] for leaf in leaves] == tree.predict_proba(new)[:, 1].tolist()


def meets(X, wording):
    """Which rows meet one condition, going only by its words."""
    if wording == "septic" or wording == "not septic":
        return X["septic"] == (wording == "septic")
    name, verb, value, or_missing = re.fullmatch(
        r"\(?(\w+) (>|≤|after|on or before|is not|is) (.*?)( or missing)?\)?", wording
    ).groups()
    column = X[name]
    if value in ("missing", "recorded"):
        return column.isna() == (value == "missing")
    if verb.startswith("is"):
        return (column == value) == (verb == "is")
    value = float(value) if verb in ">≤" else value
    return (column > value if verb in (">", "after") else column <= value) | (
        column.isna() & bool(or_missing)
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Column .* is missing in")
def test_each_row_meets_exactly_one_rule_as_worded(plain):
    X, y, trees = plain
    for tree in trees.sample(100):
        rules, met = tree.to_rules(), 0
        for rule in rules.itertuples():
            rows = np.all([meets(X, wording) for wording in rule.conditions.split(" and ")], axis=0)
            assert (rows.sum(), y[rows].sum(), y[rows].mean()) == (rule.rows, rule.positives, rule.risk)
            assert set(tree.predict(X[rows])) == {rule.prediction}
            interval = binomtest(rule.positives, rule.rows).proportion_ci(method="wilson")
            assert (rule.risk_low, rule.risk_high) == pytest.approx(interval)
            met += rows
        assert (met == 1).all()
        assert rules["risk"].is_monotonic_decreasing


@pytest.fixture(scope="module")
def by_age():
    ages = [90] * 10 + [70] * 20 + [40] * 30
    died = [1] * 10 + [1, 0, 0, 0] * 5 + [0] * 30
    binarizer = gv.Binarizer(cuts={"age": [65, 80]})
    return gv.rashomon_set(
        {"age": ages}, pd.Series(died, name="died"), binarizer=binarizer, redundant_splits=True
    )


def test_text_reads_as_if_and_else(by_age):
    assert str(by_age[1]).splitlines() == [
        "Risk of died = 1 in 60 training rows, with 95% intervals",
        "if age > 80:       100.0% (72.2–100.0%) 10 rows, predict 1",
        "else if age > 65:   25.0% (11.2–46.9%)  20 rows, predict 0",
        "else:                0.0% (0.0–11.4%)   30 rows, predict 0",
    ]


def test_a_rule_leaves_out_what_it_implies(by_age):
    assert by_age[1].to_rules()["conditions"].tolist() == ["age > 80", "age ≤ 80 and age > 65", "age ≤ 65"]


def test_set_csv_has_metrics_and_rules(by_age, tmp_path):
    by_age.to_csv(tmp_path / "set.csv")
    table = pd.read_csv(tmp_path / "set.csv", index_col="tree")
    assert table["rules"][1] == "if age > 80 then 100.0% else if age > 65 then 25.0% else 0.0%"
    pd.testing.assert_frame_equal(
        table.drop(columns="rules"), by_age.to_frame(), check_names=False, check_dtype=False
    )


@pytest.mark.parametrize("name", ["=1+1", "+x", "-x", "@x", " =x", "\t=x"])
def test_csv_cells_are_never_formulas(name):
    trees = gv.rashomon_set({name: [1, 1, 0, 0]}, ["=a", "=a", "-b", "-b"], positive="=a")
    first, second = csv.DictReader(io.StringIO(trees[0].to_csv()))
    assert (first["conditions"], first["prediction"], second["prediction"]) == (f"'{name}", "'=a", "'-b")
