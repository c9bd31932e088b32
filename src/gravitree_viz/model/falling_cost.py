"""Whether the trees of a set do much worse for having to fall.

A larger search always fits the training rows a little better. So a gain counts only if it is large, and if
both the loss and the objective, which charges for a tree's size, improve by more than chance would explain.
"""

from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gravitree_viz._core.notices import Notice, info_notice
from gravitree_viz._core.remedies import Remedy
from gravitree_viz.model.apply import place
from gravitree_viz.model.fit.session import FitSession, SolveResult
from gravitree_viz.model.metrics import Metrics
from gravitree_viz.model.node import nest
from gravitree_viz.runtime.runner import Progress, Runner
from gravitree_viz.solver.forest import keep_trees
from gravitree_viz.solver.run import Run

if TYPE_CHECKING:
    from gravitree_viz.model.rashomon import RashomonSet

_LEAST_GAIN = 0.02  # in score
_STANDARD_ERRORS = 3


class _Best(NamedTuple):
    """The first tree of a solve, on the training rows."""

    objective: float
    score: float  # the AUROC under log-loss, and else 1 less the loss
    row_losses: NDArray[np.float64]  # their weighted mean is the tree's loss


def falling_cost_notice(trees: "RashomonSet", progress: Progress = False) -> Notice | None:
    """Say how much better the best tree would do if it need not fall, if that is clearly better.

    It costs up to one search, and one more if there is something to say. A loaded set gives None.
    """
    fit = trees._record.fit
    if fit is None or not fit.result.settings.falling or not fit.result.solution.count:
        return None
    own = _score_best(fit.result)
    if not own.score <= 1 - _LEAST_GAIN:  # it is NaN if the rows have one outcome
        return None
    with suppress(MemoryError):  # advice is not worth an error
        found = Runner(fit.n_jobs, None, progress).run(
            lambda run: dict(_find_better(run, _fork(fit.session), fit.result, own))
        )
        return _describe(own, found, fit.result) if found else None
    return None


def _find_better(
    run: Run, session: FitSession, solved: SolveResult, own: _Best
) -> Iterator[tuple[str, _Best]]:
    """Each setting whose opposite gives a clearly better tree, with that tree."""
    settings = replace(solved.settings, epsilon=0, bound=None, max_trees=1)
    unconstrained = replace(settings, falling=False)
    if session.best_objective(run, unconstrained) == solved.best_objective:
        return  # before counting the ties, of which noise has very many
    free = _score_best(session.solve(run, unconstrained))
    if not _is_clearly_better(free, own, solved):
        return  # nor can redundant splits do much: the free tree has an objective as low as any
    yield "falling", free
    if solved.objective.splits_must_pay:  # under errors, redundant splits do not change the best objective
        padded = _score_best(session.solve(run, replace(settings, redundant_splits=True)))
        if _is_clearly_better(padded, own, solved):
            yield "redundant_splits", padded


def _fork(session: FitSession) -> FitSession:
    """Return a session that starts from this one's stages, and leaves them in place for the next edit."""
    fork = copy(session)
    if session._latest is not None:
        asked, search = session._latest
        fork._latest = asked, copy(search)
        fork._latest[1]._stages = dict(search._stages)
    return fork


def _score_best(solved: SolveResult) -> _Best:
    objective, table = solved.objective, solved.table
    forest, counts = keep_trees(*solved.listing, np.zeros(1, np.intp))
    metrics = Metrics(forest, counts, objective).frame(None, False, None).iloc[0]
    root = nest(forest, counts, forest.roots[0])
    rows, positives = place(root, table.answers, len(table.outcomes)).training_counts()
    if objective.ranks:
        # A row whose sampling weight was rounded to 0 may be the only one of its class in a leaf.
        losses = -np.log(np.maximum(np.where(table.outcomes, positives, rows - positives), 0.5) / rows)
    else:
        weights = np.where(table.outcomes, float(objective.positive_weight), objective.negative_weight)
        wrong = objective.predicts_positive(rows, positives) != table.outcomes
        losses = wrong * weights * (root.rows / objective.unit(root.rows, root.positives))
    return _Best(metrics["objective"], metrics["auroc"] if objective.ranks else 1 - metrics["loss"], losses)


def _is_clearly_better(other: _Best, own: _Best, solved: SolveResult) -> bool:
    data, gains = solved.table.data.labelled, own.row_losses - other.row_losses
    gain = np.average(gains, weights=data.weights)
    error = np.sqrt(np.average((gains - gain) ** 2, weights=data.weights) / data.effective_rows)
    is_sure = min(gain, own.objective - other.objective) > _STANDARD_ERRORS * error
    return bool(is_sure and other.score - own.score >= _LEAST_GAIN)


def _describe(own: _Best, found: dict[str, _Best], solved: SolveResult) -> Notice:
    free = found["falling"]
    if solved.objective.ranks:
        measure, before, after = "AUROC", f"{own.score:.3f}", f"{free.score:.3f}"
    else:
        measure = solved.settings.loss_name(solved.objective)
        before, after = f"{1 - own.score:.1%}", f"{1 - free.score:.1%}"
    text = (
        f"Trees do clearly better on this table if they need not fall: the best tree's {measure} on the "
        f"training rows goes from {before} to {after}."
    )
    remedies = [Remedy("Allow trees that do not fall", falling=False)]
    if padded := found.get("redundant_splits"):
        advice = f"Or allow redundant splits, with which a falling tree reaches {padded.score:.3f}"
        remedies.append(Remedy(advice, redundant_splits=True))
    return info_notice("falling-cost", text, *remedies)
