"""One tree: what it predicts, and the forms in which it can be taken away."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.files import StrPath, write_output
from gravitree_viz._core.formatting import for_console
from gravitree_viz.model.falling import rises
from gravitree_viz.model.node import Node
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.records import TreeRecord
from gravitree_viz.model.scoring import tree_loss
from gravitree_viz.solver.objective import Objective
from gravitree_viz.tables.dataset import check_pair
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    import pandas as pd

    from gravitree_viz.evaluation.check import Check
    from gravitree_viz.evaluation.validation import Validation


class FallingTree:
    """A tree of a Rashomon set. Get one by indexing the set, from the explorer, or from `gv.load`.

    Two trees are equal if they ask the same questions in the same places. The `to_*` methods that take a
    `path` return their content, and write it to the file too if one is given.
    """

    def __init__(
        self, root: Node, schema: Schema, objective: Objective, origin: Origin | None = None
    ) -> None:
        self._record = TreeRecord(root, schema, objective, origin)

    @property
    def threshold(self) -> float:
        """The risk from which a leaf predicts the risk class."""
        return self._record.objective.threshold

    @property
    def falls(self) -> bool:
        """Whether the adjacent leaves' risks never rise along any path, on the training rows."""
        return not rises(self._record.root.leaf_counts())

    def predict(self, X: Any) -> NDArray[Any]:
        """The predicted label of each row of `X`, which has the raw columns that the tree asks about."""
        positive = self._record.objective.predicts_positive(*self._record.place_rows(X).training_counts())
        risk_class = self._record.schema.positive_index
        return self._record.schema.classes[np.where(positive, risk_class, 1 - risk_class)]

    def predict_proba(self, X: Any) -> NDArray[np.float64]:
        """The training rate of each label in each row's leaf: a column for each label, in sorted order."""
        rows, positives = self._record.place_rows(X).training_counts()
        rates = np.empty((len(rows), 2))
        rates[:, self._record.schema.positive_index] = positives / rows
        rates[:, 1 - self._record.schema.positive_index] = (rows - positives) / rows
        return rates

    def apply(self, X: Any) -> NDArray[np.object_]:
        """Each row's leaf, as its path through `to_dict()`, such as "TFT", as in `to_rules()`."""
        return self._record.place_rows(X).paths()

    def evaluate(self, X: Any, y: Any, by: Any = None, compare: Any = None) -> "Check":
        """Check the tree on rows that it was not fitted to: scores with intervals, drift and net benefit.

        Args:
            X: The rows, with the raw columns that the tree asks about.
            y: Their labels.
            by: A column's name, or a value for each row, to score each group too.
            compare: Existing risks or scores for these rows, by name, such as `{"APACHE": X["apache"]}`.
        """
        from gravitree_viz.evaluation.check import check_tree

        return check_tree(self._record, self._record.schema.read_labelled(X, y), by=by, compare=compare)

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
    ) -> str:
        """One offline page for a committee, to print: a bedside card, then the evidence. It holds no rows.

        Args:
            path: Where to write it.
            test: Held-out rows, as `(X_test, y_test)`.
            validation: What `gv.validate` gave.
            by: Groups of the held-out rows, as in `evaluate`.
            compare: Existing scores for the held-out rows, as in `evaluate`.
            title: Its heading.
            population: Whom the rows are of, for the bedside card.
            note: Why you chose this tree.
        """
        from gravitree_viz.report import report_html

        rows = None if test is None else self._record.schema.read_labelled(*check_pair(test))
        words: dict[str, Any] = {"title": title, "population": population, "note": note}
        return write_output(
            report_html(self, test=rows, validation=validation, by=by, compare=compare, **words), path
        )

    def to_dict(self) -> dict[str, Any]:
        """Nested dicts: "samples" and "positives" and, for a split, "feature", "true" and "false"."""

        def convert(node: Node) -> dict[str, Any]:
            entry: dict[str, Any] = {"samples": node.rows, "positives": node.positives}
            if not node.is_leaf:
                entry["feature"] = self._record.schema.conditions[node.condition].name
                entry["true"], entry["false"] = map(convert, node.children)
            return entry

        return convert(self._record.root)

    def to_rules(self) -> "pd.DataFrame":
        """A row for each leaf: its conditions, rows, risk and interval."""
        from gravitree_viz.export.rules import rules_frame

        return rules_frame(self)

    def to_text(self, path: StrPath | None = None) -> str:
        """The tree as plain rules."""
        from gravitree_viz.export.rules import tree_text

        return write_output(tree_text(self), path)

    def to_csv(self, path: StrPath | None = None) -> str:
        """`to_rules()` as CSV that is safe to open in a spreadsheet."""
        from gravitree_viz.export.csv import tree_csv

        return write_output(tree_csv(self), path)

    def to_json(self, path: StrPath | None = None) -> str:
        """The tree as JSON, with all that another program needs to apply it."""
        from gravitree_viz.export.json import tree_json

        return write_output(tree_json(self), path)

    def to_sql(self, path: StrPath | None = None, *, risk: bool = False, dialect: str | None = None) -> str:
        """The tree as a SQL `CASE` expression that gives the label, or with `risk` the leaf's risk.

        `dialect` is "sqlite", "duckdb", "postgresql", "mysql", "sqlserver" or "bigquery". Name yours:
        standard SQL, the default, cannot read every cell as `predict` does.
        """
        from gravitree_viz.export.sql import tree_sql

        return write_output(tree_sql(self, risk=risk, dialect=dialect), path)

    def to_formula(
        self, path: StrPath | None = None, *, columns: Any = None, row: int = 2, risk: bool = False
    ) -> str:
        """The tree as a spreadsheet formula that gives the label, or with `risk` the leaf's risk.

        Args:
            path: Where to write it.
            columns: The sheet's column names from A, or a dict of each name's letter. By default, training's.
            row: The row that the formula is for. Fill it down for the others.
        """
        from gravitree_viz.export.formula import tree_formula

        return write_output(tree_formula(self, columns, row=row, risk=risk), path)

    def to_svg(self, path: StrPath | None = None) -> str:
        """The tree drawn as in the explorer."""
        from gravitree_viz.export.drawing.svg import tree_svg

        return write_output(tree_svg(self), path)

    def to_png(self, path: StrPath | None = None) -> bytes:
        """`to_svg()` as a PNG image."""
        from gravitree_viz.export.drawing.png import tree_png

        return write_output(tree_png(self), path)

    def save(self, path: StrPath) -> None:
        """Write the tree, without any rows, to a file that `gv.load` opens."""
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
        return (
            f"<FallingTree: {len(leaves)} {'leaf' if root.is_leaf else 'leaves'}, depth {depth}, "
            f"{branches} {'branch' if branches == 1 else 'branches'}, loss {loss:.4f}"
            f"{'' if self.falls else ', does not fall'}>"
        )

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_record" not in state:  # releases 0.1 and 0.2
            objective = state.get("_objective") or state["_scoring"]
            state = {"_record": TreeRecord(state["_root"], state["_schema"], objective, state.get("_origin"))}
        self.__dict__.update(state)

    def _repr_svg_(self) -> str:
        return self.to_svg()
