"""Weights, groups, several risk labels and follow-up times, as the steps take them."""

import io

import numpy as np
import pandas as pd
import pytest

import gravitree_viz as gv
from app.study import choose, study
from app.user import User
from gravitree_viz.app.remedies import label_argument

pytestmark = pytest.mark.filterwarnings("ignore::gravitree_viz.GravitreeWarning")


def asked(user):
    return {each.column for each in user.start.explorer.trees._record.schema.conditions}


def test_several_labels_are_the_risk():
    user = User(table := study())
    assert choose(user, transplant="risk")["positives"] == (table.status != "alive").sum()
    user.solve()
    user.run_python(table=table)
    assert "positive=['died', 'transplant']" in user.start.python


@pytest.mark.parametrize(("column", "kind"), [("survey weight", "sampling"), ("copies", "frequency")])
@pytest.mark.parametrize("is_censored", [False, True])
def test_the_python_gives_the_tree_of_each_design(column, kind, is_censored):
    user = User(table := study())
    choose(user)
    if is_censored:
        user.outcome(time=user.position("follow-up days"), horizon=365)
    user.do("go", step="columns")
    user.correct(column, missing=["1"] if kind == "frequency" else [])
    user.do("weights", weights={"column": user.position(column), "kind": kind})
    user.do("group", column=user.position("site"))
    assert (user.column(column)["role"], user.column("site")["role"]) == ("the weight", "the patient or site")
    user.solve()
    names = user.run_python(table=table.copy())
    assert len(names["X_test"]) == user.state["wizard"]["heldOut"]["rows"]
    assert asked(user).isdisjoint([column, "site", *["follow-up days"] * is_censored])


def test_the_notices_lead_to_a_weight_and_to_a_risk_by_a_horizon():
    user = User(table := study())
    choose(user)
    user.do("go", step="columns")
    user.press(user.column("survey weight")["notices"], "Use it as the weight")
    assert user.state["wizard"]["weights"] == {"column": 3, "kind": "sampling"}
    user.press(user.column("follow-up days")["notices"], "Use it as the follow-up time")
    assert user.state["step"] == "outcome" and not user.state["wizard"]["outcome"]["ready"]

    risk = user.outcome(horizon=365)["followUp"]["risk"]
    by_time = table.sort_values("follow-up days").assign(at_risk=np.arange(len(table), 0, -1))
    deaths = by_time[(by_time.status == "died") & (by_time["follow-up days"] <= 365)]
    assert risk == pytest.approx(1 - (1 - 1 / deaths.at_risk).prod(), abs=1e-4)  # Kaplan-Meier
    texts = [each["text"] for each in user.state["wizard"]["outcome"]["values"]]
    assert user.outcome(value=texts.index("transplant"), role="rest")["followUp"]["risk"] < risk
    user.solve()
    user.run_python(table=table)
    assert "censored='alive'" in user.start.python


def test_a_long_tables_weight_is_noticed_too():
    user = User(study(25_000).assign(seen=pd.date_range("2001", periods=25_000, freq="h"), pressure="120/80"))
    choose(user)
    user.do("go", step="columns")
    assert user.column("survey weight")["notices"][0]["remedies"][0]["label"] == "Use it as the weight"


def test_bad_times_horizons_and_weights_are_explained_at_their_step():
    table = study().assign(negative=lambda rows: rows.age - 40)
    user = User(table)
    choose(user)
    assert "negative in" in user.outcome(time=user.position("negative"), horizon=10)["problem"]
    assert "past all" in user.outcome(time=user.position("follow-up days"), horizon=9000)["problem"]
    assert "above 0" in user.outcome(horizon=0)["problem"]
    assert user.outcome(horizon=365)["ready"]
    user.do("go", step="columns")
    for name, kind, words in [
        ("negative", "sampling", "The weight is negative"),
        ("survey weight", "frequency", "whole number"),
        ("follow-up days", "sampling", "follow-up time already"),
    ]:
        with pytest.raises(ValueError, match=words):
            user.do("weights", weights={"column": user.position(name), "kind": kind})

    user.do("weights", weights={"column": user.position("copies"), "kind": "frequency"})
    user.drop(
        "gaps.csv", table.assign(copies=table.copies.where(table.age > 35)).to_csv(index=False).encode()
    )
    user.do("go", step="columns")
    assert "missing in" in user.state["wizard"]["designProblem"]
    with pytest.raises(ValueError, match="missing in"):
        user.solve()


@pytest.mark.parametrize(
    ("name", "value"), [("ask_missing", False), ("falling", False), ("redundant_splits", True)]
)
def test_a_remedy_on_the_settings_reaches_the_solve(name, value):
    user = User(table := study())
    choose(user)
    user.do("remedy", arguments={name: value})
    assert label_argument(name, value) in user.state["wizard"]["limits"]
    user.solve()
    assert user.start.explorer.trees.settings[name] is value
    user.run_python(table=table)


def test_it_opens_on_the_recommended_tree_and_scores_with_the_reports_risks():
    X, y = gv.datasets.load_icu()
    user = User(table := X.iloc[:1200, :8].join(y))
    user.outcome(y.name)
    user.solve()
    names = user.run_python(table=table)
    settings = {"objective": "log_loss", "max_depth": 2, "epsilon": "auto"}
    tree = gv.rashomon_set(names["X"], names["y"], **settings).shortlist()["recommended"]
    assert user.start.explorer.tree == tree
    assert b"adjusted for optimism by cross-validation" in user.download("report")

    new, column = X.iloc[-50:, :8], tree._record.schema.conditions[tree._record.root.condition].column
    user.drop("new.csv", new.rename(columns={column: "other"}).to_csv(index=False).encode(), second=True)
    matches = user.ask("matches")
    assert [(each["name"], each["column"]) for each in matches["wanted"]] == [(column, None)]
    user.ask("matches", name=column, column=matches["offered"].index("other"))
    scores = pd.read_csv(io.StringIO(user.score()))
    adjusted = tree.recalibrate(gv.validate(names["X"], names["y"], **settings))
    assert scores.risk.to_numpy() == pytest.approx(adjusted.predict_proba(new)[:, 1], rel=1e-3)
    assert column not in scores
