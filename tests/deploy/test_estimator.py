import inspect
import pickle

import numpy as np
import pytest
import sklearn
from sklearn.compose import make_column_transformer
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.utils.estimator_checks import check_classifiers_train, parametrize_with_checks
from ward import ward

import gravitree_viz as gv

X, y = ward()
NEW, NEW_LABELS = ward(200, seed=1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@parametrize_with_checks([gv.FallingTreeClassifier()])
@pytest.mark.slow
def test_is_a_scikit_learn_classifier(estimator, check):
    if "sample_weight_equivalence" in check.func.__name__ and sklearn.__version__.startswith("1.6."):
        pytest.skip("That version's check makes its two fits' labels binary in different ways.")
    check(estimator)


def test_it_meets_the_accuracy_check_that_poor_score_waives():
    class Strict(gv.FallingTreeClassifier):
        def __sklearn_tags__(self):
            tags = super().__sklearn_tags__()
            tags.classifier_tags.poor_score = False
            return tags

    check_classifiers_train("Strict", Strict())


def test_a_heavier_class_is_predicted_more():
    light, heavy = (
        gv.FallingTreeClassifier(max_depth=2, class_weight={1: weight}).fit(X, y) for weight in (0.2, 5)
    )
    assert light.predict(NEW).mean() < NEW_LABELS.mean() < heavy.predict(NEW).mean()


def test_defaults_and_trees_are_those_of_rashomon_set():
    defaults = inspect.signature(gv.rashomon_set).parameters
    own = gv.FallingTreeClassifier(progress=None).get_params()
    assert own == {name: defaults[name].default for name in own}
    model = gv.FallingTreeClassifier(max_depth=3).fit(X, y)
    assert list(model.rashomon_set_) == list(gv.rashomon_set(X, y, max_depth=3))
    assert model.feature_names_in_.tolist() == list(X)


@pytest.mark.slow
def test_grid_search_reaches_the_binarizer_and_prefers_a_tree_to_a_stump():
    grid = {"max_depth": [1, 3], "binarizer__n_conditions": [1, 10]}
    search = GridSearchCV(
        gv.FallingTreeClassifier(binarizer=gv.Binarizer()), grid, cv=3, scoring="roc_auc"
    ).fit(X, y)
    assert search.best_params_ == {"max_depth": 3, "binarizer__n_conditions": 10}
    assert roc_auc_score(NEW_LABELS, search.predict_proba(NEW)[:, 1]) > 0.75


def test_a_pipeline_with_the_binarizer_equals_the_classifier_alone():
    pipeline = make_pipeline(gv.Binarizer(), gv.FallingTreeClassifier(max_depth=3)).fit(X, y)
    alone = gv.FallingTreeClassifier(max_depth=3).fit(X, y)
    assert pipeline[-1].tree_.to_dict() == alone.tree_.to_dict()
    assert (pipeline.predict_proba(NEW) == alone.predict_proba(NEW)).all()


@pytest.mark.filterwarnings("ignore:.*gives the label away")
def test_a_pipeline_may_hand_over_sparse_rows():
    encoder = make_column_transformer((OneHotEncoder(), ["unit", "septic"]), sparse_threshold=1)
    scores = cross_val_score(make_pipeline(encoder, gv.FallingTreeClassifier()), X, X["unit"] == "ICU", cv=2)
    assert scores.tolist() == [1, 1]


def test_it_predicts_with_the_tree_picked_in_the_explorer_even_after_pickling():
    model = gv.FallingTreeClassifier(max_depth=3, epsilon=0.3).fit(X, y)
    best, explorer = model.predict(NEW), model.rashomon_set_.explore()
    explorer.current = len(model.rashomon_set_) - 1
    copy = pickle.loads(pickle.dumps(model.select(explorer.tree)))
    assert copy.predict(NEW).tolist() == explorer.tree.predict(NEW).tolist() != best.tolist()
    assert copy.select(0).predict(NEW).tolist() == best.tolist()
    with pytest.raises(ValueError, match="predicts 'no', 'yes'"):
        model.select(gv.rashomon_set(X, np.where(y, "yes", "no"), max_depth=1)[0])


def test_the_risk_class_is_scikit_learns_unless_given():
    words = np.where(y, "died", "home")
    with pytest.warns(UserWarning, match="Took 'home' as the risk"):
        gv.FallingTreeClassifier(max_depth=1).fit(X, words)
    model = gv.FallingTreeClassifier(max_depth=2, positive="died").fit(X, words)
    assert model.classes_.tolist() == ["died", "home"]
    assert (
        model.predict_proba(NEW)[:, 0] == gv.rashomon_set(X, y, max_depth=2)[0].predict_proba(NEW)[:, 1]
    ).all()


def test_one_against_the_rest_is_scored_as_such():
    with pytest.warns(UserWarning, match="predicts only whether a row is 'ICU'"):
        model = gv.FallingTreeClassifier(positive="ICU").fit(X[:15], X["unit"][:15])
    assert model.score(NEW, NEW["unit"]) == 1


def test_a_bound_that_admits_no_tree_is_an_error():
    with pytest.raises(ValueError, match="No tree is within bound=0"):
        gv.FallingTreeClassifier(bound=0, max_depth=1).fit(X, y)


def test_more_than_two_labels_warn_that_scorers_will_mislead():
    labels = np.where(y, "died", np.resize(["home", "moved"], len(y)))
    with pytest.warns(UserWarning, match="scikit-learn's scorers do not: for those, fit on y == 'died'"):
        gv.FallingTreeClassifier(max_depth=1, positive="died").fit(X, labels)


def test_a_grid_search_scores_with_weights_that_are_named():
    X, y = ward(200)
    X, w = X[["age", "sex"]], np.random.default_rng(0).uniform(0.5, 3, 200)
    search = GridSearchCV(gv.FallingTreeClassifier(weight_kind="sampling"), {"max_depth": [1]}, cv=2)
    named = search.fit(X.assign(w=w), y, sample_weight="w").best_score_
    assert named == search.fit(X, y, sample_weight=w).best_score_
