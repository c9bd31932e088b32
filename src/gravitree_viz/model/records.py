"""The data behind a tree and a set. Code inside the package reads it as `tree._record` or `trees._record`.

`FallingTree` and `RashomonSet` are the public faces of these records, so a name added here is not public.
"""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.notices import error_notice, notice_of
from gravitree_viz._core.remedies import Argument, PythonOnly
from gravitree_viz.model.apply import Placement, place, place_raw
from gravitree_viz.model.codegen import design_arguments
from gravitree_viz.model.fit.session import FitSession, SolveResult
from gravitree_viz.model.identity import TreeKey, digests, find_tree, match_trees
from gravitree_viz.model.metrics import MOST_TIES, ColumnCosts, Metrics
from gravitree_viz.model.node import Node, first_side, nest
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.risks import Calibration, LeafRisk
from gravitree_viz.model.scoring import falling_only_splits
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.solver.bits import pack
from gravitree_viz.solver.forest import Counts, Forest, append_trees, keep_trees
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.objective import Objective
from gravitree_viz.solver.region_sizes import RegionSizes, measure_regions
from gravitree_viz.solver.run import Result, Run
from gravitree_viz.solver.solution import Solution
from gravitree_viz.solver.sums import count_regions
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.schema import Schema
from gravitree_viz.tables.table import BinaryTable


@dataclass(frozen=True, eq=False)
class TreeRecord:
    """One tree. A tree grown by hand, or saved by release 0.1, has no `origin`."""

    root: Node
    schema: Schema
    objective: Objective
    origin: Origin | None = None
    calibration: Calibration | None = None
    training: Dataset | None = field(default=None, repr=False)  # only in the process that solved it

    def __getstate__(self) -> dict[str, Any]:
        """A pickle, like a saved file, holds no rows."""
        return {each.name: getattr(self, each.name) for each in fields(self)} | {"training": None}

    @cached_property
    def risks(self) -> dict[str, LeafRisk]:
        """Each leaf's risk, by its path. Everything that predicts or shows a risk takes it from here."""
        if self.calibration is not None:
            return self.calibration.risks
        return {path: LeafRisk.in_training(node) for path, node in self.root.walk() if node.is_leaf}

    @property
    def threshold(self) -> float:
        return (self.calibration or self.objective).threshold

    @property
    def is_weighted(self) -> bool:
        """Whether the risks are weighted, so that they are not the real positives over the real rows."""
        return any(node.sample[:2] != node[:2] for _, node in self.root.walk())

    @property
    def risk_description(self) -> str:
        """What to say of the risks, such as "weighted, and adjusted to new rows". Empty for plain rates."""
        adjusted = [] if self.calibration is None else [self.calibration.description]
        return ", and ".join(["weighted", *adjusted] if self.is_weighted else adjusted)

    @cached_property
    def key(self) -> TreeKey:
        conditions = self.schema.conditions
        return tuple(
            None if node.is_leaf else conditions[node.condition].name for _, node in self.root.walk()
        )

    @cached_property
    def leaf_numbers(self) -> dict[str, int]:
        """Each leaf's number, by its path: from 1, in the order in which the tree is written and drawn."""

        def paths(node: Node, path: str) -> list[str]:
            if node.is_leaf:
                return [path]
            sides = list(zip(node.children, "TF", strict=True))[:: 1 if first_side(*node.children) else -1]
            return [each for child, letter in sides for each in paths(child, path + letter)]

        return {path: number for number, path in enumerate(paths(self.root, ""), 1)}

    @property
    def flagged(self) -> dict[str, bool]:
        """Whether each leaf, by its path, predicts the positive class."""
        if self.calibration is not None:
            return {path: risk.value >= self.threshold for path, risk in self.risks.items()}
        leaves = self.root.leaf_counts()
        return {path: bool(self.objective.predicts_positive(*leaves[path])) for path in leaves}

    @property
    def falling_only(self) -> set[str]:
        """The paths of the questions that are asked only to keep the tree falling."""
        return falling_only_splits(self.root.leaf_counts(), self.objective)

    def place_rows(self, X: Any) -> Placement:
        """Find the leaf of each row of a table that has the raw columns that the tree asks about."""
        return place_raw(self.root, self.schema, X)

    def place_binary(self, table: BinaryTable) -> Placement:
        """Find the leaf of each row of a table that has this tree's conditions."""
        return place(self.root, table.answers, len(table.outcomes))

    def place(self, rows: Dataset) -> Placement:
        """Find the leaf of each labelled row."""
        asked = self.root.asked()
        answers = self.schema.answers(rows.labelled.frame, asked)
        return place(self.root, dict(zip(asked, answers, strict=True)), answers.shape[1])


@dataclass(frozen=True)
class FitState:
    """What a set has only in the process that solved it."""

    session: FitSession
    result: SolveResult
    n_jobs: int | None
    progress: bool | None


class ColumnImportance(NamedTuple):
    """`drop_cost` is infinite if no tree can do without the column, and NaN if it is not known."""

    trees: int  # that ask about the column
    drop_cost: float
    substitutes: tuple[str, ...]


@dataclass
class Findings:
    """What has been found out about a whole set. It is saved with the set, and holds no rows."""

    importance: dict[str, ColumnImportance] | None = None
    trees: dict[str, tuple[Listing, RegionSizes | None]] = field(default_factory=dict)  # by `FOUND_TREES`


FOUND_TREES = ("sample", "simplest", "quickest")


@dataclass(eq=False)
class SetRecord:
    """The listed trees of a set, as shared subtrees with the training counts of their regions."""

    forest: Forest
    counts: Counts
    origin: Origin
    whole_count: int | None = None  # None for trees that were picked from a set
    front: "SetRecord | None" = None  # of a truncated set, once it is known; a loaded one cannot compute it
    fit: FitState | None = None
    explorer_state: dict[str, Any] | None = None  # as it was saved with the set, unchecked
    sizes: RegionSizes | None = None  # where the rows are clustered or have sampling weights
    findings: Findings = field(default_factory=Findings)  # shared by the records of the same trees

    def __getstate__(self) -> dict[str, Any]:
        """A pickle, like a saved file, holds no rows."""
        return self.__dict__ | {"fit": None}

    @property
    def schema(self) -> Schema:
        return self.origin.schema

    @property
    def objective(self) -> Objective:
        return self.origin.objective

    @property
    def settings(self) -> Settings:
        return self.origin.settings

    @property
    def given_settings(self) -> dict[str, Any]:
        """The settings as the user gave them: None where they follow the objective, or "auto"."""
        return asdict(self.settings.as_given(self.origin.following))

    @property
    def listing(self) -> Listing:
        return Listing(self.forest, self.counts)

    @property
    def effective_rows(self) -> float:
        return int(self.counts.rows[0]) if self.origin.design is None else self.origin.design.effective_rows

    @property
    def is_subset(self) -> bool:
        return self.whole_count is None

    @property
    def count(self) -> int:
        return len(self.forest.roots) if self.whole_count is None else self.whole_count

    @property
    def is_truncated(self) -> bool:
        return len(self.forest.roots) < self.count

    @property
    def table(self) -> BinaryTable | None:
        """The training rows, which a loaded set lacks."""
        return None if self.fit is None else self.fit.result.table

    def require_fit(self, purpose: str) -> FitState:
        """Return `fit`, or raise an error that says that a loaded set cannot `purpose`."""
        if self.fit is None:
            given = ", ".join(["X", "y", *design_arguments(self.origin.design, self.origin.weighted)])
            raise ValueError(
                error_notice(
                    "no-rows",
                    f"A loaded set holds no rows, so it cannot {purpose}. Solve it again from the table",
                    PythonOnly(f", with gv.rashomon_set({given}, **trees.settings)"),
                    ".",
                )
            )
        return self.fit

    def run(self, work: Callable[[Run], Result], progress: Progress = None) -> Result:
        """Do work that can be stopped, on the threads of the solve. `progress=None` is the solve's too."""
        if self.fit is None:
            return Runner(None, None, progress).run(work)
        try:
            return Runner(self.fit.n_jobs, None, self.fit.progress if progress is None else progress).run(
                work
            )
        except MemoryError as error:
            if notice_of(error).code != "other":
                raise
        text = "There is not enough memory to ask this of the whole set. Lower "
        raise MemoryError(error_notice("out-of-memory", text, Argument("epsilon"), "."))

    def list_from_whole(
        self, work: Callable[[Run, Solution], Listing], progress: Progress = None
    ) -> "SetRecord":
        """Return the trees that `work` picks from all of the set's, listed or not."""
        result = self.require_fit("be sampled beyond the trees that it lists").result
        listing = result.usable.in_schema(self.run(lambda run: work(run, result.solution), progress))
        return self.subset(listing, measure_sizes(listing.forest, result.table))

    def find_front(self, progress: Progress = None) -> "SetRecord":
        """Return the Pareto front of a truncated set, which is then kept."""
        if self.front is None:
            self.front = self.list_from_whole(lambda run, solution: solution.pareto_front(run), progress)
        return self.subset(self.front.listing, self.front.sizes)

    def sample(self, size: int, seed: int | None, progress: Progress = None) -> "SetRecord":
        """Draw `size` different trees uniformly, or all of them if there are no more."""
        size = min(size, self.count)
        if self.is_truncated:
            return self.list_from_whole(lambda run, solution: solution.sample(run, size, seed), progress)
        return self.take(np.sort(np.random.default_rng(seed).choice(self.count, size, replace=False)))

    def changed_settings(self, changes: Mapping[str, Any]) -> Settings:
        """Return the settings as the user gave them, with these changes."""
        return self.settings.as_given(self.origin.following).changed(changes)

    def tree(self, index: int) -> TreeRecord:
        root = nest(self.forest, self.counts, self.forest.roots[index], self.sizes)
        training = None if self.table is None else self.table.data
        return TreeRecord(root, self.schema, self.objective, self.origin, training=training)

    def subset(self, listing: Listing, sizes: RegionSizes | None) -> "SetRecord":
        """Return the record of some trees of this set."""
        return SetRecord(*listing, self.origin, fit=self.fit, sizes=sizes)

    def take(self, indices: NDArray[np.intp]) -> "SetRecord":
        sizes = None if self.sizes is None else keep_trees(self.forest, self.sizes, indices)[1]
        return self.subset(Listing(*keep_trees(self.forest, self.counts, indices)), sizes)

    def append(self, more: "SetRecord") -> "SetRecord":
        """Return this record with the trees of `more`, which are on the same table, listed after its own."""
        forest, counts = append_trees(*self.listing, *more.listing)
        sizes = self.sizes
        if sizes is not None and more.sizes is not None:
            sizes = append_trees(self.forest, sizes, more.forest, more.sizes)[1]
        return replace(self, forest=forest, counts=counts, sizes=sizes)

    def append_unlisted(self, more: "SetRecord") -> "SetRecord":
        """Return `append` of those trees of `more` that are not listed yet."""
        is_listed = pd.Index(digests(more.forest)).isin(digests(self.forest))  # far quicker than np.isin
        return self.append(more.take(np.flatnonzero(~is_listed)))

    def find(self, key: TreeKey | None) -> int | None:
        """Return the index of the listed tree with this key, if there is one."""
        return None if key is None else find_tree(self.forest, self.schema, key)

    def match(self, other: "SetRecord") -> NDArray[np.intp]:
        """Return the index here of each tree of another set, or `identity.ABSENT`."""
        return match_trees(other.forest, other.schema, self.forest, self.schema)

    def best_index(self) -> int:
        if not len(self.forest.roots):
            raise IndexError("The set has no trees, so none is the best. Raise its bound, or use epsilon.")
        tied = self.metrics().best()[:MOST_TIES].tolist()
        return int(min(tied, key=lambda index: [name or "" for name in self.tree(index).key]))

    def metrics(self) -> Metrics:
        return Metrics(self.forest, self.counts, self.objective)

    def to_frame(self, test: BinaryTable | None = None) -> pd.DataFrame:
        held_out = None if test is None else self.count_regions(test)
        return self.metrics().frame(held_out, self.settings.class_weight == "balanced", self.column_costs())

    def count_regions(self, table: BinaryTable) -> Counts:
        """Count another table's rows in each of the forest's regions."""
        table = table.with_schema(self.schema)
        return count_regions(self.forest.regions, pack(table.answers, table.outcomes, table.weights))

    def column_costs(self) -> ColumnCosts | None:
        if (costs := self.settings.column_costs) is None:
            return None
        columns = [condition.column for condition in self.schema.conditions]
        numbers = np.array([columns.index(column) for column in columns], np.intp)
        return ColumnCosts(numbers, np.array([costs.get(column, 0.0) for column in columns]))


def measure_sizes(forest: Forest, table: BinaryTable) -> RegionSizes | None:
    """Return the real and effective rows in each region, or None if the solver's counts are both."""
    if not (rows := table.data.labelled).is_complex_sample:
        return None
    groups = None if rows.groups is None else rows.groups.codes
    return measure_regions(
        forest.regions, table.answers, rows.outcomes, groups, rows.exact_weights, rows.frequencies
    )
