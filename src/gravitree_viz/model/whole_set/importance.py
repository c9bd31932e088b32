"""Which columns the trees of a set need, what doing without each would cost, and what takes its place."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz._core.notices import warn, warning_notice
from gravitree_viz.model.fit.session import FitSession
from gravitree_viz.model.fit.sketch import asked_in
from gravitree_viz.model.metrics import MOST_TIES
from gravitree_viz.model.records import ColumnImportance, FitState, SetRecord
from gravitree_viz.model.usage import column_numbers, columns_asked
from gravitree_viz.model.whole_set.scope import NotSavedError, describe_lack, require_trees, scope_attrs
from gravitree_viz.runtime.runner import Progress
from gravitree_viz.solver.run import Run


def importance_frame(trees: SetRecord, progress: Progress = None) -> pd.DataFrame:
    found = find_importance(trees, progress)
    if not trees.is_subset and any(math.isnan(each.drop_cost) for each in found.values()):
        warn(warning_notice("not-saved", *describe_lack("the cost of dropping its needed columns")))
    frame = pd.DataFrame(
        [(asking / trees.count, asking == trees.count, *rest) for asking, *rest in found.values()],
        pd.Index(list(found), name="column"),
        ["share", "needed", "drop_cost", "substitutes"],
    )
    frame.attrs = scope_attrs(trees, by_sample=False)
    return frame


def find_importance(trees: SetRecord, progress: Progress = None) -> dict[str, ColumnImportance]:
    """Return the exact importance of each column, in the table's order."""
    require_trees(trees)
    if trees.findings.importance is None:
        if trees.is_truncated and trees.fit is None:
            raise NotSavedError("the importance of its columns")
        trees.findings.importance = trees.run(lambda run: _measure(run, trees), progress)
    return trees.findings.importance


def _measure(run: Run, trees: SetRecord) -> dict[str, ColumnImportance]:
    columns, asked = trees.schema.columns, columns_asked(trees)
    asking = dict(enumerate(asked.sum(axis=0).tolist()))
    fit = None if trees.is_subset else trees.fit
    if fit is not None and trees.is_truncated:
        numbers = column_numbers(trees.schema)[fit.result.usable.numbers]
        asking = fit.result.solution.count_asking(run, numbers)
        asked = asked[: trees.settings.max_trees]  # any after these were appended, and are not the lowest
    objectives = trees.metrics().objectives()
    best = find_best(trees)
    found = {}
    for number, column in enumerate(columns):
        run.begin(f"Dropping column {number + 1} of {len(columns)}")
        # The lowest trees are listed, so a search is needed only for a column that they all ask about.
        if not asked[best, number]:
            objective, instead = objectives[best], asked[best]
        elif fit is not None and (asked[:, number].all() or _hides_a_copy(fit, column)):
            objective, instead = _search_without(run, trees, fit, column)
        elif asked[:, number].all():
            objective, instead = math.nan, asked[best]
        else:
            other = find_best(trees, ~asked[:, number])
            objective, instead = objectives[other], asked[other]
        with np.errstate(divide="ignore"):
            cost = 0.0 if objective == objectives[best] else float(objective / objectives[best] - 1)
        substitutes = tuple(columns[each] for each in np.flatnonzero(instead & ~asked[best]))
        found[column] = ColumnImportance(asking.get(number, 0), cost, substitutes)
    return found


def _hides_a_copy(fit: FitState, column: str) -> bool:
    """Whether another column has a copy of one of this column's conditions, which the search left out."""
    conditions = fit.result.table.schema.conditions
    return any(
        conditions[original].column == column != conditions[copy].column
        for copy, original in fit.result.usable.copies
    )


def _search_without(
    run: Run, trees: SetRecord, fit: FitState, column: str
) -> tuple[float, NDArray[np.bool_]]:
    """Return the best objective with a column forbidden, and the columns of the best tree."""
    settings, impossible = trees.settings, (math.inf, np.zeros(len(trees.schema.columns), bool))
    sketched = set(asked_in(settings.sketch).values())
    if any(each.column == column and each.name in sketched for each in trees.schema.conditions):
        return impossible
    settings = replace(
        settings, forbid=(*settings.forbid, column), epsilon=0, bound=None, max_trees=MOST_TIES
    )
    session = FitSession(fit.session.table)  # not the set's own, which keeps its search for the next edit
    if sketched and session.best_objective(run, settings) is None:
        return impossible
    result = session.solve(run, settings)
    tied = trees.subset(result.listing, None)
    return float(result.best_objective), columns_asked(tied)[tied.best_index()]


def find_best(trees: SetRecord, among: NDArray[np.bool_] | None = None) -> int:
    """Return the index of the tree that would be `best` if these were a set. They may be in any order."""
    metrics = trees.metrics()
    objectives, leaves = metrics.objectives(), metrics.leaves
    tied = np.arange(len(leaves)) if among is None else np.flatnonzero(among)
    for values in (objectives, leaves):
        tied = tied[values[tied] == values[tied].min()]
    return int(tied[trees.take(tied).best_index()])


def describe_drop_cost(cost: float) -> str:
    if math.isnan(cost):
        return "not known"
    return (
        "no tree"
        if math.isinf(cost)
        else f"+{100 * cost:.2g}%"
        if 0 < cost < 0.1
        else f"+{cost:.0%}"
        if cost
        else "none"
    )
