"""CART, boosting and TreeFARMS on the same splits."""

import json
import sys

import numpy as np
import pandas as pd
import psutil
import pytest
from sklearn.metrics import balanced_accuracy_score
from sklearn.tree import DecisionTreeClassifier
from studies.independent import QUICK, flags, split
from ward import ward

import gravitree_viz as gv
from gravitree_viz.studies import farms

# The documented interface of the treefarms package. Its trees are a stump on each column that it is given.
STAND_IN = """
import json, os, pathlib, time

class Tree:
    def __init__(self, feature):
        self.feature = feature
    def json(self):
        return json.dumps({"feature": self.feature, "true": {"prediction": 1}, "false": {"prediction": 0}})

class TREEFARMS:
    def __init__(self, configuration):
        told = {"pid": os.getpid(), **configuration}
        pathlib.Path(__file__).with_name("told.json").write_text(json.dumps(told))
    def fit(self, X, y):
        self.count = X.shape[1]
        FIT
    def get_tree_count(self):
        return self.count
    def __getitem__(self, place):
        return Tree(place)
"""


@pytest.fixture
def treefarms(tmp_path, monkeypatch):
    """Installs the stand-in. Gives a function that returns what it was told."""

    def install(fit="pass"):
        (tmp_path / "treefarms.py").write_text(STAND_IN.replace("FIT", fit))
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        return lambda: json.loads((tmp_path / "told.json").read_text())

    return install


def test_cart_is_scikit_learns_at_the_same_depth_support_and_weights():
    X, y = flags(rows=500, columns=8)
    results = gv.studies.against_models(X, y, models="cart", class_weight="balanced", splits=3, **QUICK)
    for row in results[results["model"] == "CART"].itertuples():
        X_train, X_test, y_train, y_test = split(X, y, row.split)
        cart = DecisionTreeClassifier(
            max_depth=3, min_samples_leaf=20, class_weight="balanced", random_state=row.split
        )
        predicted = cart.fit(X_train, y_train).predict(X_test)
        assert row.test_loss == pytest.approx(1 - balanced_accuracy_score(y_test, predicted))
        assert row.test_fnr == pytest.approx(np.mean(predicted[y_test == 1] == 0))
        assert 1 <= row.test_beta <= np.mean(cart.decision_path(X_test).sum(axis=1)) - 1


def boosting_losses(X, y, **options):
    results = gv.studies.against_models(X, y, splits=1, **QUICK, **options)
    assert results["error"].isna().all()
    return results.set_index("model")["test_loss"]


def test_raw_boosting_sees_what_the_conditions_leave_out():
    random = np.random.default_rng(0)
    X = pd.DataFrame({"unit": random.choice(list("abcdef"), 900), "dose": random.random(900)})
    y = X["unit"].isin(["a", "d", "e"]) ^ (X["dose"] > 0.5)
    losses = boosting_losses(X, y, binarizer=gv.Binarizer(1))
    assert losses["raw boosting"] < 0.05 < 0.3 < losses["boosting"]


@pytest.mark.filterwarnings("ignore:Column 'answer' gives the label away")
@pytest.mark.parametrize("options", [{"forbid": "answer"}, {"binarizer": gv.Binarizer(exclude="answer")}])
def test_no_model_sees_a_column_that_is_forbidden_or_excluded(options):
    X, y = ward()
    X["answer"] = y ^ (X.index % 25 == 0)
    assert boosting_losses(X, y).max() < 0.1 < boosting_losses(X, y, **options).min()


def test_raw_boosting_leaves_out_an_identifier_though_rows_are_repeated():
    X, y = ward()
    numbered = X.assign(patient_id=y.rank(method="first").astype(int))
    assert boosting_losses(numbered, y, rebalance="up").equals(boosting_losses(X, y, rebalance="up"))


def test_an_unknown_model_is_named():
    with pytest.raises(ValueError, match="Did you mean 'boosting'"):
        gv.studies.against_models(*flags(), models=["boostin"])


def test_treefarms_runs_in_another_process_and_its_trees_are_scored(treefarms):
    told, (X, y) = treefarms(), flags()
    results = gv.studies.against_models(
        X, y, models="TreeFARMS", leaf_cost=0.02, forbid="x1", splits=1, **QUICK
    )
    _, X_test, _, y_test = split(X, y, 0)
    row = results.iloc[1]
    assert (row["model"], row["size"], row["test_beta"]) == ("TreeFARMS", 4, 1)
    assert row["test_loss"] == pytest.approx(np.mean(y_test != X_test.drop(columns="x1").to_numpy().T))
    assert told()["pid"] != psutil.Process().pid
    assert [told()[name] for name in ("depth_budget", "regularization", "rashomon_bound_multiplier")] == [
        4,
        0.02,
        0.1,
    ]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The best tree separates")
def test_treefarms_gets_the_number_that_an_automatic_epsilon_comes_to(treefarms):
    told, (X, y), settings = treefarms(), flags(), QUICK | {"epsilon": "auto"}
    gv.studies.against_models(X, y, models="TreeFARMS", splits=1, **settings)
    X_train, _, y_train, _ = split(X, y, 0)
    epsilon = gv.rashomon_set(X_train, y_train, **settings).settings["epsilon"]
    assert told()["rashomon_bound_multiplier"] == pytest.approx(epsilon)


@pytest.mark.slow
def test_treefarms_is_stopped_at_the_time_limit_and_the_other_results_are_kept(treefarms, solver_clock):
    treefarms("time.sleep(600)")
    before = psutil.Process().children()
    with pytest.warns(UserWarning, match="1 of 3 runs failed.*TreeFARMS reached time_limit=0.5 s"):
        results = gv.studies.against_models(
            *flags(), models=["TreeFARMS", "CART"], splits=1, time_limit=0.5, **QUICK
        )
    assert results["test_loss"].notna().tolist() == results["error"].isna().tolist() == [True, False, True]
    assert set(psutil.Process().children()) <= set(before)


@pytest.mark.slow
def test_treefarms_is_stopped_before_it_takes_the_machines_memory(treefarms, monkeypatch):
    treefarms("held = b'1' * 500_000_000; time.sleep(600)")
    monkeypatch.setattr(farms, "free_memory", lambda: 800_000_000)
    with pytest.warns(UserWarning, match="MemoryError: TreeFARMS took half of the free memory"):
        gv.studies.against_models(*flags(), models="TreeFARMS", splits=1, time_limit=60, **QUICK)


@pytest.mark.parametrize(
    ("fit", "message"), [("os._exit(9)", "exit code 9"), ("raise OSError('no solver')", "OSError: no solver")]
)
def test_a_crash_of_treefarms_is_reported(treefarms, fit, message):
    treefarms(fit)
    with pytest.warns(UserWarning, match=message):
        gv.studies.against_models(*flags(), models="TreeFARMS", splits=1, **QUICK)


def test_without_treefarms_the_message_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "treefarms", None)
    with pytest.raises(ImportError, match="pip install treefarms"):
        gv.studies.against_models(*flags(), models=["CART", "TreeFARMS"])
