"""What can be checked of a query without a server."""

import numpy as np
import pandas as pd
import pytest
import sqlglot
from sql import databases
from sql.cases import CASES, disagreements_in, grown, stumps

import gravitree_viz as gv
from gravitree_viz.export.formula import tree_formula
from gravitree_viz.export.sql import DIALECTS, tree_sql

NEWER_KINDS = [
    "pairs",
    "signs",
    "answers",
    "digits",
    "months",
    "quarters",
    "clock times",
    "codes for missing",
]


@pytest.mark.parametrize("case", NEWER_KINDS)
def test_standard_sql_covers_the_newer_kinds(case):
    with databases.sqlite() as database:
        assert not disagreements_in(database, case, tree_sql, ["text", "date", "time"])


@pytest.mark.parametrize("case", CASES)
def test_bigquery_agrees_with_predict_once_translated_for_duckdb(case):
    def translated(tree):
        return sqlglot.transpile(tree_sql(tree, dialect="bigquery"), "bigquery", "duckdb")[0]

    with databases.duckdb() as database:
        assert not disagreements_in(database, case, translated, ["text", "integer", "date"])


@pytest.mark.parametrize(("dialect", "parser"), [("sqlserver", "tsql"), ("bigquery", "bigquery")])
def test_queries_for_the_other_databases_parse_and_name_only_their_columns(dialect, parser):
    trees = [*grown(), *(next(stumps(conditions)) for conditions, _ in CASES.values())]
    for tree in trees:
        parsed = sqlglot.parse_one(f"SELECT {tree_sql(tree, dialect=dialect)} FROM t", parser)
        asked, waiting = set(), [tree.to_dict()]
        for node in waiting:
            if "feature" in node:
                waiting += [node["true"], node["false"]]
                asked.add(node["feature"])
        names = {column.name for column in parsed.find_all(sqlglot.exp.Column)}
        assert names and all(any(feature.startswith(name) for feature in asked) for name in names)


def test_a_question_that_only_keeps_the_tree_falling_is_marked():
    random = np.random.default_rng(0)
    X = pd.DataFrame({name: random.integers(0, 2, 4000) for name in ("new", "fibre", "monthly")})
    risk = np.where(X["new"], np.where(X["fibre"], 0.8, 0.3), np.where(X["monthly"], 0.35, 0.03))
    tree = gv.rashomon_set(X, random.random(4000) < risk, max_depth=2).best
    for dialect in (None, *DIALECTS):
        _, after = tree_sql(tree, dialect=dialect).split("/* the next question only keeps it falling */\n")
        assert "monthly" in after.splitlines()[0]
    assert tree_formula(tree).count('N("only keeps it falling")') == 1


def test_a_dialect_may_have_its_other_names_but_not_a_wrong_one():
    tree = grown()[0]
    assert tree_sql(tree, dialect="Postgres") == tree_sql(tree, dialect="postgresql")
    with pytest.raises(ValueError, match="Did you mean 'sqlite'"):
        tree_sql(tree, dialect="sqllite")
