"""One analysis: its rows, its set of trees, and what has been done with them. It needs no widget.

The command, the app and the explorer each show an `Analysis`. It never changes: an edit returns another.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from gravitree_viz._core.notices import Notice, add_context
from gravitree_viz.evaluation.check import Check, check_tree
from gravitree_viz.evaluation.recalibration import threshold_follows_risk
from gravitree_viz.evaluation.subgroups import FEWEST_NAMED
from gravitree_viz.evaluation.validation import Validation, validate_set
from gravitree_viz.export.script import check_script
from gravitree_viz.model.fit.api import solve_dataset
from gravitree_viz.model.identity import TreeKey
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.risks import Calibration
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.report import adjust_for_optimism, report_html
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.table import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.evaluation.source import Source
    from gravitree_viz.tables.binarizer import Binarizer

GivenSettings = dict[str, Any]
"""Settings as the user gave them: None where they follow the objective."""

HELD_OUT = "In the held-out rows: "
_FOLDS = 5


class Edit(NamedTuple):
    """A change of settings, as the state to go back to: the settings before it, and the current tree then."""

    settings: GivenSettings
    current: TreeKey | None


class Recalibration(NamedTuple):
    """One tree's risks, adjusted to the rows of another table. `digest` is that table's.

    The calibration's threshold is those rows' overall risk, for as long as the user chooses none.
    """

    key: TreeKey
    calibration: Calibration
    table: str
    digest: str


@dataclass(frozen=True, eq=False)
class Analysis:
    """`source` is None if the user's own code made the rows. A solved `trees` holds the training rows."""

    trees: RashomonSet
    test: BinaryTable | None = None
    source: "Source | None" = None
    validation: "Validation | None" = None
    edits: tuple[Edit, ...] = ()
    recalibration: Recalibration | None = None

    @classmethod
    def solve(
        cls,
        source: "Source",
        settings: Settings,
        binarizer: "Binarizer | None",
        runner: Runner,
        data: Dataset | None = None,
    ) -> "Analysis":
        """Split the source's table and solve its training rows. `data` is `source.parse()`, if known."""
        train, test = source.split(source.parse() if data is None else data)
        analysis = cls(solve_dataset(train, settings, binarizer, runner), source=source)
        return analysis.with_test(source.read_test_table(analysis.trees._record) if test is None else test)

    def with_test(self, rows: Dataset | None) -> "Analysis":
        try:
            test = None if rows is None else BinaryTable.transform(self.trees._record.schema, rows)
        except ValueError as error:
            raise ValueError(add_context(error, HELD_OUT)) from None
        return replace(self, test=test)

    @property
    def train(self) -> BinaryTable | None:
        return self.trees._record.table

    @property
    def settings(self) -> GivenSettings:
        return self.trees._record.given_settings

    @property
    def notices(self) -> tuple[Notice, ...]:
        held_out = () if self.test is None else self.test.notices
        return (*self.trees.notes, *(add_context(notice, HELD_OUT) for notice in held_out))

    def edit(
        self, changes: Mapping[str, Any], current: TreeKey | None = None, progress: Progress = None
    ) -> "Analysis":
        """Solve again with these changes. `current` is the tree for `undo` to go back to."""
        trees = self.trees.with_settings(progress=progress, **changes)
        return self.with_trees(trees, (*self.edits, Edit(self.settings, current)))

    def undo(self, progress: Progress = None) -> "Analysis":
        changes = changes_between(self.settings, self.edits[-1].settings)
        return self.with_trees(self.trees.with_settings(progress=progress, **changes), self.edits[:-1])

    def with_trees(self, trees: RashomonSet, edits: tuple[Edit, ...]) -> "Analysis":
        test = self.test and self.test.with_schema(trees._record.schema)
        validation = self.validation if self.has_same_trees(trees) else None
        return replace(self, trees=trees, test=test, validation=validation, edits=edits)

    def has_same_trees(self, trees: RashomonSet) -> bool:
        """Return whether `trees` differ only in what changes no tree, such as a column's cost."""
        return trees._record.forest is self.trees._record.forest

    def check(self, tree: FallingTree, by: Any = None) -> Check:
        """Check one of the set's trees on the held-out rows."""
        if self.test is None:
            raise ValueError("There are no held-out rows to check the tree on.")
        placement = tree._record.place_binary(self.test)
        return check_tree(tree._record, self.test.data, placement, by=by, pool_under=FEWEST_NAMED)

    def validate(self, progress: Progress = None) -> Validation:
        """Cross-validate the procedure that gave the set, on its training rows."""
        groups = self.train and self.train.data.labelled.groups
        folds = min(_FOLDS, groups.count) if groups else _FOLDS
        return validate_set(
            self.trees, folds=folds, seed=self.source.seed if self.source else 0, progress=progress
        )

    def report(self, tree: FallingTree, **options: Any) -> str:
        """Return the report on a tree. `options` are those of `report_html`, such as `by` and `title`."""
        test = None if self.test is None else self.test.data
        if (found := self.recalibration) is not None and found.key == tree._record.key:
            tree, new_rows = self.adjust(tree), self.source and self.source.new_rows
            if (
                new_rows and new_rows.digest == found.digest
            ):  # rows cannot check risks that were fitted to them
                test, options = None, options | {"by": None}
        return report_html(
            tree,
            test=test,
            validation=self.validation,
            source=self.source,
            trees=self.trees._record,
            **options,
        )

    def adjust(self, tree: FallingTree) -> FallingTree:
        """Return the tree with the risks of its report: recalibrated to new rows, or by cross-validation."""
        if (found := self.recalibration) is not None and found.key == tree._record.key:
            record = tree._record
            chosen = (
                found.calibration.threshold if threshold_follows_risk(record) else record.objective.threshold
            )
            return tree._of(replace(record, calibration=replace(found.calibration, threshold=chosen)))
        return adjust_for_optimism(tree, self.validation)

    def script(self, tree: FallingTree) -> str:
        """Return the Python that goes from the table to this tree."""
        return check_script(tree, self.source)


def changes_between(now: GivenSettings, wanted: GivenSettings) -> GivenSettings:
    """Return what `with_settings` needs, to go from one to the other."""
    changes = {name: value for name, value in wanted.items() if value != now[name]}
    return changes | ({"bound": wanted["bound"]} if "epsilon" in changes else {})
