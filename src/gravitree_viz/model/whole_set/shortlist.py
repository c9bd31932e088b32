"""A few trees of a set, each the best in one respect."""

from contextlib import suppress
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.notices import error_notice, warn, warning_notice
from gravitree_viz._core.remedies import Argument
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.whole_set.gaps import measure_gaps
from gravitree_viz.model.whole_set.importance import find_best, find_importance
from gravitree_viz.model.whole_set.scope import (
    NotSavedError,
    describe_lack,
    find_once,
    fixed_sample,
    require_trees,
)
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.solver.solution import Solution
from gravitree_viz.tables.table import BinaryTable


def find_shortlist(
    trees: SetRecord, subgroups: NDArray[np.intp] | None = None, progress: Progress = None
) -> dict[str, SetRecord]:
    """Return a record of one tree under each name. `subgroups` has a code for each training row.

    A pick that a loaded set lacks is left out, with a warning.
    """
    require_trees(trees)
    found, lacking = {}, []
    finders = {
        "recommended": lambda: find_recommended(trees),
        "best": lambda: _take_best(trees),
        "simplest": lambda: find_extreme(trees, "simplest", progress),
        "quickest": lambda: find_extreme(trees, "quickest", progress),
    }
    for name, find in finders.items():
        try:
            found[name] = find()
        except NotSavedError:
            lacking.append(name)
    if lacking:
        warn(warning_notice("not-saved", *describe_lack(f"its {' or '.join(lacking)} tree")))
    if subgroups is not None:
        table = trees.require_fit("compare subgroups").result.table
        found["fairest"] = find_fairest(trees, table, subgroups, progress)
    return found


def find_recommended(trees: SetRecord) -> SetRecord:
    """Return the best tree, since no other rule gained enough on held-out rows. See docs/accuracy.md."""
    require_trees(trees)
    return _take_best(trees)


def find_extreme(
    trees: SetRecord, name: Literal["simplest", "quickest"], progress: Progress = None
) -> SetRecord:
    """Return the tree with the fewest leaves, or questions per positive case, of the whole set."""

    amount: Literal["leaves", "positive_questions"] = "leaves" if name == "simplest" else "positive_questions"

    def find() -> SetRecord:
        # A tie goes to the best tree, and then to a listed one.
        pool = trees.take(np.array([find_best(trees), trees.metrics().least(amount)]))
        if trees.is_truncated:
            if trees.fit is None:
                raise NotSavedError(f"its {name} tree")
            search = Solution.simplest if name == "simplest" else Solution.quickest
            pool = pool.append(trees.list_from_whole(lambda run, solution: search(solution, run), progress))
        return pool.take(np.array([pool.metrics().least(amount)]))

    require_trees(trees)
    return find_once(trees, name, find)


def find_fairest(
    trees: SetRecord, table: BinaryTable, subgroups: NDArray[np.intp], progress: Progress = None
) -> SetRecord:
    """Return the listed or sampled tree whose larger gap is least. Ties go by the other, then objective."""
    pool = trees.append_unlisted(fixed_sample(trees, progress)) if trees.is_truncated else trees
    gaps = measure_gaps(pool, table, subgroups, progress).dropna(axis=1).round(12)
    if gaps.empty:
        text = " has no two subgroups with the same outcome, so no tree is fairer. Choose another column."
        raise ValueError(error_notice("one-subgroup", Argument("by"), text))
    return pool.take(np.lexsort((pool.metrics().objectives(), gaps.min(axis=1), gaps.max(axis=1)))[:1])


def find_unlisted(trees: SetRecord, progress: Progress = None) -> list[SetRecord]:
    """Return the trees that, with the listed ones, hold every shortlist. A loaded set may lack some."""
    found = []
    with suppress(NotSavedError):
        found.append(fixed_sample(trees, progress))
        found.append(find_extreme(trees, "simplest", progress))
        found.append(find_extreme(trees, "quickest", progress))
    return found


def complete_findings(trees: SetRecord, progress: Progress = None) -> None:
    """Find all that cannot be found once the rows are gone."""
    if trees.fit is None or not trees.count:
        return
    for find in (find_unlisted, find_importance):
        with suppress(MemoryError):  # the trees are still worth saving, and the file will say what it lacks
            find(trees, progress)


def _take_best(trees: SetRecord) -> SetRecord:
    return trees.take(np.array([find_best(trees)]))
