"""A falling tree as a scikit-learn classifier."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, column_or_1d

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)
from gravitree_viz._core.remedies import (
    Remedy,
)
from gravitree_viz.model.fit.api import solve_dataset
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.runtime.runner import Runner
from gravitree_viz.tables.binarizer import Binarizer, check_width, remember_columns
from gravitree_viz.tables.column_lookup import find_column
from gravitree_viz.tables.containers import as_frame, training_frame
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.labels import (
    Classes,
    Labels,
    as_labels,
    check_classes,
    choose_labels,
    is_obvious,
    outcomes_of,
    read_classes,
    write_test,
)

__all__ = ["FallingTreeClassifier"]


class FallingTreeClassifier(ClassifierMixin, BaseEstimator):
    """A binary classifier that finds the Rashomon set and predicts with one of its trees, at first the best.

    As everywhere in scikit-learn, rows and labels are matched by position, and the greater label is the risk
    unless `positive` or the labels themselves say otherwise.

    Parameters
    ----------
    objective : {"error", "log_loss"}, default="error"
        "log_loss" ranks rows by risk. "error" makes the fewest errors, as in the paper.
    max_depth : int, default=5
        The most questions on any path.
    branching_cost : float, default=None
        μ, the cost of a node whose two sides both ask further questions. 1 gives rule lists. None is 0.01, or
        0.002 under log-loss.
    leaf_cost : float, default=None
        λ, the cost of each leaf. None is 0, or ln(n) / n for n effective rows under log-loss.
    min_support : float, default=None
        α, the least share of the rows in any leaf. None is 0.05, or 0.02 under log-loss.
    epsilon : float or "auto", default=0.01
        How far above the best objective a tree may be, as a share of it. "auto" is one standard error of the
        best tree's loss, on the effective sample size.
    bound : float, default=None
        An absolute bound on the objective, instead of `epsilon`.
    falling : bool, default=True
        False admits trees that do not fall.
    redundant_splits : bool, default=False
        True keeps splits that change no decision and are not needed for the tree to fall, or under log-loss
        those that gain less than their leaves cost.
    class_weight : "balanced" or dict, default=None
        "balanced" gives each class half the weight, which suits a rare outcome. A dict such as ``{"died":
        5}`` weighs each row by its label. Under log-loss it changes only the predictions.
    risk_threshold : float, default=None
        The risk from which a leaf predicts positive, instead of `class_weight`. With neither it is 0.5, or
        the table's overall rate under log-loss.
    weight_kind : {"frequency", "sampling"}, default=None
        A frequency weight counts equal rows. With sampling weights, such as a survey's, each row is one case,
        and their scale changes nothing. None is "sampling" if any weight is a fraction.
    positive : label or list of labels, default=None
        The label that is the risk, where that is not obvious. Several are predicted as one, such as "2 or 3".
    binarizer : Binarizer, default=None
        How columns become yes-or-no conditions. A fitted one is used as it is.
    forbid : sequence of str, default=()
        Columns that no tree may ask about. The other columns keep their conditions.
    ask_missing : bool, default=True
        False keeps trees from asking whether a value is missing. They can still ask about the values.
    sketch : dict or "leaf", default=None
        The top of the tree, such as ``{"feature": "age > 70", "true": "leaf"}``. The solver fills each side
        that is absent or None. ``tree.to_dict()`` gives just that tree.
    directions : dict of str to int, default=None
        By column: +1 if its higher side must be at least as risky at each split, -1 if at most.
    column_costs : dict of str to float, default=None
        By column: what it costs to ask about. `RashomonSet.to_frame` then has "cost" and "cost_pos".
    quantization : float, default=None
        q, to round risk ceilings as the paper's cache does. The set is then inexact.
    max_trees : int, default=100_000
        The most trees to list. The count, the front and samples still cover the whole set.
    time_limit : float, default=None
        Seconds, after which the solve stops with a `TimeoutError`.
    n_jobs : int, default=None
        The number of threads. None uses every core.
    progress : bool or callable, default=False
        None shows a bar on long work, True sooner and False never. A function is called with the stage's name
        and the share of it that is done.

    Attributes
    ----------
    rashomon_set_ : RashomonSet
        Every good tree. ``rashomon_set_.explore()`` shows them.
    tree_ : FallingTree
        The tree that predicts. `select` changes it.
    classes_ : ndarray of shape (2,)
        The two labels, in the order of `predict_proba`'s columns.
    n_features_in_ : int
        The number of columns seen in `fit`.
    feature_names_in_ : ndarray of str
        Their names, if they all were strings.

    Notes
    -----
    ``cross_val_predict(method="predict_proba")`` recodes the labels to 0 and 1 before it fits, so on labels 1
    and 2, ``positive=1`` would there mean the label 2. Give it ``y == 1`` instead, and leave `positive` out.

    scikit-learn's scorers do not allow for censoring. With `event_by`, use `score` or `gv.validate`.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> model = gv.FallingTreeClassifier().fit(X, y)
    >>> model.predict_proba(X).shape
    (25, 2)
    """

    def __init__(
        self,
        *,
        objective: Literal["error", "log_loss"] = "error",
        max_depth: int = 5,
        branching_cost: float | None = None,
        leaf_cost: float | None = None,
        min_support: float | None = None,
        epsilon: float | Literal["auto"] = 0.01,
        bound: float | None = None,
        falling: bool = True,
        redundant_splits: bool = False,
        class_weight: Literal["balanced"] | Mapping[Any, float] | None = None,
        risk_threshold: float | None = None,
        weight_kind: Literal["frequency", "sampling"] | None = None,
        positive: Any = None,
        binarizer: Binarizer | None = None,
        forbid: Sequence[str] = (),
        ask_missing: bool = True,
        sketch: Mapping[str, Any] | Literal["leaf"] | None = None,
        directions: Mapping[str, int] | None = None,
        column_costs: Mapping[str, float] | None = None,
        quantization: float | None = None,
        max_trees: int = 100_000,
        time_limit: float | None = None,
        n_jobs: int | None = None,
        progress: bool | None = False,
    ) -> None:
        self.objective = objective
        self.max_depth = max_depth
        self.branching_cost = branching_cost
        self.leaf_cost = leaf_cost
        self.min_support = min_support
        self.epsilon = epsilon
        self.bound = bound
        self.falling = falling
        self.redundant_splits = redundant_splits
        self.class_weight = class_weight
        self.risk_threshold = risk_threshold
        self.weight_kind = weight_kind
        self.positive = positive
        self.binarizer = binarizer
        self.forbid = forbid
        self.ask_missing = ask_missing
        self.sketch = sketch
        self.directions = directions
        self.column_costs = column_costs
        self.quantization = quantization
        self.max_trees = max_trees
        self.time_limit = time_limit
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(self, X: Any, y: Any, sample_weight: Any = None, groups: Any = None) -> Self:
        """Find the Rashomon set, and take its best tree.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            The predictors.
        y : array-like of shape (n_rows,)
            The labels, or a censored outcome from `event_by`.
        sample_weight : str or array-like of shape (n_rows,), default=None
            A column's name, or a weight for each row. See `weight_kind`.
        groups : str or array-like of shape (n_rows,), default=None
            A column's name, or a value for each row, that says which rows belong together.

        Returns
        -------
        FallingTreeClassifier
            This classifier.
        """
        frame, _ = training_frame(X)
        if isinstance(y, np.ndarray) and y.shape[1:] == (1,):
            y = column_or_1d(y, warn=True)
        # A step before this one in a Pipeline may have given X a new index.
        if isinstance(y, pd.Series | pd.DataFrame) and len(y) == len(frame):
            y = y.set_axis(frame.index)
        sample_weight, groups = (
            each.to_numpy() if isinstance(each, pd.Series) else each for each in (sample_weight, groups)
        )
        weight_kind = None if sample_weight is None else self.weight_kind
        settings = Settings.among(self.get_params(deep=False))
        runner = Runner(self.n_jobs, self.time_limit, self.progress)
        data = Dataset.parse(
            frame,
            y,
            sample_weight=sample_weight,
            weight_kind=weight_kind,
            groups=groups,
            choose=self._choose_labels,
        )
        trees = solve_dataset(data, settings, self.binarizer, runner)
        if not len(trees):
            raise ValueError(
                f"No tree is within bound={self.bound}: the best objective is {trees.best_objective:.4f}. "
                "Raise bound, or use epsilon."
            )
        self.rashomon_set_, self.tree_, self.classes_ = trees, trees.best, trees._record.schema.classes
        remember_columns(self, X, trees._record.schema)
        return self

    def select(self, tree: FallingTree | int) -> Self:
        """Predict with this tree until the next `fit`.

        Parameters
        ----------
        tree : FallingTree or int
            A tree, such as ``explorer.tree``, or an index into `rashomon_set_`.

        Returns
        -------
        FallingTreeClassifier
            This classifier.
        """
        check_is_fitted(self)
        if isinstance(tree, int | np.integer):
            tree = self.rashomon_set_[tree]
        if not isinstance(tree, FallingTree):
            raise TypeError(f"select takes a tree, such as explorer.tree, or its index, not {quote(tree)}.")
        if (classes := tree._record.schema.classes.tolist()) != self.classes_.tolist():
            raise ValueError(
                f"That tree predicts {quote_all(classes)}, but this classifier was fitted "
                f"on {quote_all(self.classes_.tolist())}. Pick one from rashomon_set_.explore()."
            )
        self.tree_ = tree
        return self

    def predict(self, X: Any) -> NDArray[Any]:
        """Predict the label of each row.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the tree asks about.

        Returns
        -------
        ndarray of shape (n_rows,)
            The predicted labels, as `y` wrote them.
        """
        check_is_fitted(self)
        check_width(self, X)
        return self.tree_.predict(X)

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Predict the probability of each label for each row.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the tree asks about.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            The training rate of each label in each row's leaf, with the labels in sorted order.
        """
        check_is_fitted(self)
        check_width(self, X)
        return self.tree_.predict_proba(X)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Compute the accuracy on the rows that have a label.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the tree asks about.
        y : array-like of shape (n_rows,)
            Their labels, which are read as `fit` reads them.
        sample_weight : str or array-like of shape (n_rows,), default=None
            The weight of each row, or the name of the column of `X` that holds it.

        Returns
        -------
        float
            The weighted share of right predictions. A censored outcome adds its own weights.
        """
        predicted, labels = self.predict(X), self.tree_._record.schema.labels
        if isinstance(sample_weight, str):
            frame = as_frame(X)
            sample_weight = frame[find_column(frame.columns, sample_weight, "sample_weight")]
        classes = read_classes(y, None, len(predicted))
        right = (predicted == labels.positive) == outcomes_of(classes, labels)
        weights = (classes.positions >= 0) * np.asarray(1 if sample_weight is None else sample_weight)
        if classes.follow_up is not None:
            given = None if sample_weight is None else np.asarray(sample_weight, np.float64)
            weights = weights * classes.follow_up.estimate_censoring_weights(given)
        return float(np.average(right, weights=weights))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier version lacks the later parameters."""
        super().__setstate__(FallingTreeClassifier().get_params(deep=False) | state)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        # One check wants extreme class weights to all but silence a class on 50 rows of noise. An optimal
        # tree rightly keeps every pure leaf of that class, whatever its weight.
        tags.classifier_tags.poor_score = True
        tags.input_tags.allow_nan = tags.input_tags.string = tags.input_tags.sparse = True
        return tags

    def _choose_labels(self, classes: Classes) -> Labels:
        check_classes(classes)
        positive = self.positive
        if as_labels(positive) and len(classes.labels) > 2:
            text = (
                f"{classes.subject} has {quote_all(classes.labels)}, but the classifier predicts "
                "only whether "
                f"a row is {' or '.join(map(quote, as_labels(positive)))}. Its own score() allows for "
                f"that, and scikit-learn's scorers do not: for those, fit on {write_test(positive)}."
            )
            warn(warning_notice("one-against-rest", text))
        elif positive is None and not is_obvious(classes):
            if len(classes.labels) > 2:
                raise ValueError(
                    f"Only binary classification is supported. {classes.subject} has "
                    f"{quote_all(classes.labels)}: set positive= to take one against the rest."
                )
            lesser, positive = classes.labels
            remedy = Remedy(f"If {quote(lesser)} is, say so", positive=lesser)
            warn(warning_notice("guessed-outcome", f"Took {quote(positive)} as the risk.", remedy))
        return choose_labels(classes, positive)
