"""One tree: what it predicts, and the forms in which it can be taken away."""

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.files import StrPath, write_output
from gravitree_viz._core.formatting import for_console
from gravitree_viz.model.falling import rises
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.node import Node
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.records import SetRecord, TreeRecord
from gravitree_viz.model.scoring import tree_loss
from gravitree_viz.solver.objective import Objective
from gravitree_viz.tables.dataset import check_pair
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    import pandas as pd

    from gravitree_viz.evaluation.check import Check
    from gravitree_viz.evaluation.validation import Validation
    from gravitree_viz.model.rashomon import RashomonSet


class FallingTree:
    """A tree of a Rashomon set. Get one by indexing the set, from the explorer, or from `load`.

    Two trees are equal if they ask the same questions in the same places, whatever their risks.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> X, y = gv.datasets.load_toy()
    >>> tree = gv.rashomon_set(X, y).best
    >>> len(tree.to_rules()), tree.falls
    (5, True)
    >>> tree.predict(X).shape
    (25,)
    """

    def __init__(
        self, root: Node, schema: Schema, objective: Objective, origin: Origin | None = None
    ) -> None:
        self._record = TreeRecord(root, schema, objective, origin)

    @classmethod
    def _of(cls, record: TreeRecord) -> "FallingTree":
        tree = cls.__new__(cls)
        tree._record = record
        return tree

    @property
    def threshold(self) -> float:
        """The risk from which a leaf predicts the positive class.

        Returns
        -------
        float
            A risk between 0 and 1.
        """
        return self._record.threshold

    @property
    def falls(self) -> bool:
        """Whether the adjacent leaves' risks never rise along any path, on the training rows.

        Returns
        -------
        bool
            Always True, unless the set was solved with ``falling=False``.
        """
        return not rises(self._record.root.leaf_counts())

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
        positive = self._record.place_rows(X).look_up(self._record.flagged)
        risk_class = self._record.schema.positive_index
        return self._record.schema.classes[np.where(positive, risk_class, 1 - risk_class)]

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """Predict the probability of each label for each row.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the tree asks about.

        Returns
        -------
        ndarray of shape (n_rows, 2)
            The probability of each label in each row's leaf, with the labels in sorted order. It is the
            training rate, unless the tree was recalibrated.
        """
        risks = self._record.place_rows(X).look_up(self._record.risks)[:, 0]
        rates = np.empty((len(risks), 2))
        rates[:, self._record.schema.positive_index] = risks
        rates[:, 1 - self._record.schema.positive_index] = 1 - risks
        return rates

    def apply(self, X: Any) -> NDArray[np.object_]:
        """Find each row's leaf.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the tree asks about.

        Returns
        -------
        ndarray of str, of shape (n_rows,)
            The path to each leaf through `to_dict`, such as "TFT", as in `to_rules`.
        """
        return self._record.place_rows(X).paths()

    def evaluate(
        self,
        X: Any,
        y: Any,
        by: Any = None,
        compare: Any = None,
        *,
        groups: Any = None,
        sample_weight: Any = None,
        weight_kind: Literal["frequency", "sampling"] | None = None,
    ) -> "Check":
        """Check the tree on rows that it was not fitted to.

        Parameters
        ----------
        X : DataFrame or array-like of shape (n_rows, n_columns)
            Rows with the raw columns that the tree asks about.
        y : array-like of shape (n_rows,)
            Their labels.
        by : str or array-like of shape (n_rows,), default=None
            A column's name, or a value for each row, to score each subgroup too.
        compare : dict, default=None
            Existing risks or scores for these rows, by name. Each is a column's name or a value for each row,
            as in ``{"APACHE": "apache"}``.
        groups : str or array-like of shape (n_rows,), default=None
            Which rows belong together. None takes the column that the tree was fitted with, if any.
        sample_weight : str or array-like of shape (n_rows,), default=None
            The rows' weights. None takes the column that the tree was fitted with, if any.
        weight_kind : {"frequency", "sampling"}, default=None
            As in `rashomon_set`. None takes the kind that the tree was fitted with.

        Returns
        -------
        Check
            A verdict, scores with intervals, drift in each leaf, and net benefit.
        """
        from gravitree_viz.evaluation.check import check_tree

        rows = parse_held_out(
            self._record, X, y, groups=groups, sample_weight=sample_weight, weight_kind=weight_kind
        )
        return check_tree(self._record, rows, by=by, compare=compare)

    def recalibrate(
        self,
        X: Any = None,
        y: Any = None,
        *,
        prevalence: float | None = None,
        groups: Any = None,
        sample_weight: Any = None,
        weight_kind: Literal["frequency", "sampling"] | None = None,
    ) -> "FallingTree":
        """Adjust the leaves' risks: for optimism, to new rows, or to a stated prevalence.

        The new risks are expit(a + b·logit(training rate)) with b ≥ 0, so they keep their order, and none
        is 0 or 1. A threshold that you chose stays. One that was the overall risk follows that risk.

        Parameters
        ----------
        X : Validation, DataFrame or array-like of shape (n_rows, n_columns), default=None
            The result of `validate` on the training rows, to undo the luck of the search. Or rows from
            another site or year. Either starts again from the training rates.
        y : array-like of shape (n_rows,), default=None
            The new rows' labels.
        prevalence : float, default=None
            The overall risk where the tree will be used, if rows were sampled by their outcome. It applies
            on top of any other adjustment.
        groups : str or array-like of shape (n_rows,), default=None
            Which new rows belong together, as in `evaluate`.
        sample_weight : str or array-like of shape (n_rows,), default=None
            The new rows' weights, as in `evaluate`.
        weight_kind : {"frequency", "sampling"}, default=None
            As in `evaluate`.

        Returns
        -------
        FallingTree
            A tree with the same questions and counts. Its predictions and exports use the new risks.
        """
        from gravitree_viz.evaluation.recalibration import recalibrate

        design = {"groups": groups, "sample_weight": sample_weight, "weight_kind": weight_kind}
        return self._of(recalibrate(self._record, X, y, prevalence, **design))

    def report(
        self,
        path: StrPath | None = None,
        test: tuple[Any, Any] | None = None,
        validation: "Validation | None" = None,
        by: Any = None,
        *,
        compare: Any = None,
        title: str | None = None,
        population: str | None = None,
        note: str = "",
        trees: "RashomonSet | None" = None,
    ) -> str:
        """Write one offline page to print: a bedside card, and then the evidence. It holds no rows.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.
        test : tuple of (X_test, y_test), default=None
            Held-out rows and their labels.
        validation : Validation, default=None
            The result of `validate`.
        by : str or array-like of shape (n_rows,), default=None
            A column's name, or a value for each row, to score each subgroup too.
        compare : dict, default=None
            Existing risks or scores for these rows, by name. Each is a column's name or a value for each row,
            as in ``{"APACHE": "apache"}``.
        title : str, default=None
            The heading. None names the outcome.
        population : str, default=None
            Whom the rows describe, for the bedside card.
        note : str, default=""
            Why you chose this tree.
        trees : RashomonSet, default=None
            The set that the tree came from, to say how far its other trees agree.

        Returns
        -------
        str
            The page, as HTML.
        """
        from gravitree_viz.report import report_html

        rows = None if test is None else parse_held_out(self._record, *check_pair(test))
        words: dict[str, Any] = {"title": title, "population": population, "note": note}
        if trees is not None:
            if not isinstance(record := getattr(trees, "_record", None), SetRecord):
                raise TypeError(f"trees must be what gv.rashomon_set gives, not a {type(trees).__name__}.")
            words["trees"] = record
        return write_output(
            report_html(self, test=rows, validation=validation, by=by, compare=compare, **words), path
        )

    def to_dict(self) -> dict[str, Any]:
        """Convert the tree to nested dicts.

        Returns
        -------
        dict
            Each node has "samples" and "positives", and a split has "feature", "true" and "false".
            A leaf has a "risk" too, if that is weighted or recalibrated, and the root's "risks" says which.
        """
        record = self._record
        has_own_risks = bool(record.risk_description)

        def convert(node: Node, path: str) -> dict[str, Any]:
            entry: dict[str, Any] = {"samples": node.sample.rows, "positives": node.sample.positives}
            if not node.is_leaf:
                entry["feature"] = record.schema.conditions[node.condition].name
                entry["true"], entry["false"] = map(convert, node.children, (path + "T", path + "F"))
            elif has_own_risks:
                entry["risk"] = record.risks[path].value
            return entry

        return ({"risks": record.risk_description} if has_own_risks else {}) | convert(record.root, "")

    def to_rules(self) -> "pd.DataFrame":
        """Convert the tree to a table of rules.

        Returns
        -------
        DataFrame
            A row for each leaf: its path, conditions, counts, risk and interval.
        """
        from gravitree_viz.export.rules import rules_frame

        return rules_frame(self)

    def to_text(self, path: StrPath | None = None) -> str:
        """Write the tree as rules that a person can read.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.

        Returns
        -------
        str
            The rules.
        """
        from gravitree_viz.export.rules import tree_text

        return write_output(tree_text(self), path)

    def to_csv(self, path: StrPath | None = None) -> str:
        """Write `to_rules` as CSV that is safe to open in a spreadsheet.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.

        Returns
        -------
        str
            The CSV.
        """
        from gravitree_viz.export.csv import tree_csv

        return write_output(tree_csv(self), path)

    def to_json(self, path: StrPath | None = None) -> str:
        """Write the tree as JSON, with all that another program needs to apply it.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.

        Returns
        -------
        str
            The JSON.
        """
        from gravitree_viz.export.json import tree_json

        return write_output(tree_json(self), path)

    def to_sql(self, path: StrPath | None = None, *, risk: bool = False, dialect: str | None = None) -> str:
        """Write the tree as a SQL ``CASE`` expression.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.
        risk : bool, default=False
            Whether to give the risk instead of the label.
        dialect : str, default=None
            "sqlite", "duckdb", "postgresql", "mysql", "sqlserver" or "bigquery". Name yours: None is standard
            SQL, which cannot read every cell as `predict` does.

        Returns
        -------
        str
            The expression.
        """
        from gravitree_viz.export.sql import tree_sql

        return write_output(tree_sql(self, risk=risk, dialect=dialect), path)

    def to_formula(
        self, path: StrPath | None = None, *, columns: Any = None, row: int = 2, risk: bool = False
    ) -> str:
        """Write the tree as a spreadsheet formula.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.
        columns : sequence of str, DataFrame or dict, default=None
            The sheet's column names from A, or each name's letter. None takes the training table's.
        row : int, default=2
            The row that the formula is for. Fill it down for the others.
        risk : bool, default=False
            Whether to give the risk instead of the label.

        Returns
        -------
        str
            The formula.
        """
        from gravitree_viz.export.formula import tree_formula

        return write_output(tree_formula(self, columns, row=row, risk=risk), path)

    def to_svg(self, path: StrPath | None = None) -> str:
        """Draw the tree as the explorer does.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.

        Returns
        -------
        str
            The image, as SVG.
        """
        from gravitree_viz.export.drawing.svg import tree_svg

        return write_output(tree_svg(self), path)

    def to_png(self, path: StrPath | None = None) -> bytes:
        """Draw the tree as a PNG image, which needs vl-convert-python.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.

        Returns
        -------
        bytes
            The image.
        """
        from gravitree_viz.export.drawing.png import tree_png

        return write_output(tree_png(self), path)

    def to_html(
        self, path: StrPath | None = None, *, title: str | None = None, population: str | None = None
    ) -> str:
        """Write a calculator: one small offline page that asks the tree's questions, one at a time.

        It holds this tree's counts alone, which makes it safer to share than a whole set.

        Parameters
        ----------
        path : str or path-like, default=None
            A file to write the result to as well.
        title : str, default=None
            The heading. None names the outcome.
        population : str, default=None
            Whom the tree is for.

        Returns
        -------
        str
            The page, as HTML.
        """
        from gravitree_viz.report import calculator_html

        return write_output(calculator_html(self, title, population), path)

    def save(self, path: StrPath) -> None:
        """Write the tree, without any rows, to a file that `load` opens.

        Parameters
        ----------
        path : str or path-like
            The file to write. Its usual suffix is ".gravitree".
        """
        from gravitree_viz.model.storage import save

        save(self, path)

    def __eq__(self, other: object) -> bool:
        return self._record.key == other._record.key if isinstance(other, FallingTree) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._record.key)

    def __str__(self) -> str:
        return for_console(self.to_text())

    def __repr__(self) -> str:
        root = self._record.root
        leaves, loss = root.leaves(), float(tree_loss(root, self._record.objective))
        depth = max(len(path) for path, _ in root.walk())
        branches = sum(node.is_branch for _, node in root.walk())
        remarks = [] if self.falls else ["does not fall"]
        if (calibration := self._record.calibration) is not None:
            remarks.append(f"risks {calibration.description}")
        return (
            f"<FallingTree: {len(leaves)} {'leaf' if root.is_leaf else 'leaves'}, depth {depth}, "
            f"{branches} {'branch' if branches == 1 else 'branches'}, loss {loss:.4f}"
            f"{''.join(f', {remark}' for remark in remarks)}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_record" not in state:  # releases 0.1 and 0.2
            objective = state.get("_objective") or state["_scoring"]
            state = {"_record": TreeRecord(state["_root"], state["_schema"], objective, state.get("_origin"))}
        self.__dict__.update(state)

    def _repr_svg_(self) -> str:
        return self.to_svg()
