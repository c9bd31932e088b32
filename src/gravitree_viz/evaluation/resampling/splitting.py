"""Training and held-out rows. Nothing is learnt from a held-out row."""

import math
import time
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from gravitree_viz.evaluation.resampling.plan import ResamplingPlan, positive_weight
from gravitree_viz.model.fit.api import rashomon_set
from gravitree_viz.model.fit.session import FitSession
from gravitree_viz.model.rashomon import RashomonSet, solve
from gravitree_viz.model.settings import Settings
from gravitree_viz.runtime.progress import COMPILING, ProgressBar
from gravitree_viz.runtime.runner import Runner
from gravitree_viz.tables.dataset import RowIndices
from gravitree_viz.tables.prepare import binarize_dataset
from gravitree_viz.tables.table import BinaryTable


@dataclass(frozen=True)
class Split:
    plan: ResamplingPlan
    seed: int
    train: BinaryTable
    distinct_rows: BinaryTable  # the training rows before any was repeated or left out
    held_out: dict[str, BinaryTable]
    _references: dict[str, RashomonSet] = field(default_factory=dict)

    @property
    def test(self) -> BinaryTable:
        return self.held_out["test"]

    @property
    def ranks(self) -> bool:
        """Whether models are fitted for their risks, so that a weight only moves the threshold."""
        return self.plan.settings.objective == "log_loss"

    def solve(self, settings: Settings) -> tuple[RashomonSet, float]:
        """A set and its seconds. It reuses nothing of another solve, so that times can be compared."""
        _warm_up()
        started = time.perf_counter()
        trees = solve(FitSession(self.train), settings, Runner(self.plan.n_jobs, self.plan.time_limit, False))
        return trees, time.perf_counter() - started

    def reference(self, settings: Settings) -> RashomonSet:
        """A set that several configurations take their bound from. It lists only its best tree."""
        if (key := repr(settings)) not in self._references:
            self._references[key] = self.solve(replace(settings, max_trees=1))[0]
        return self._references[key]

    def bound_of(self, settings: Settings) -> float:
        """The absolute bound that `settings` come to, rounded up so that no tree on it is lost."""
        if settings.bound is not None:
            return settings.bound
        return math.nextafter(self.reference(settings).bound, math.inf)

    def weight(self, table: BinaryTable) -> float:
        return positive_weight(self.plan.settings, table.data)

    def allowed(self) -> RowIndices:
        """The conditions that the trees may ask."""
        settings = self.plan.settings
        allowed = [
            condition.column not in settings.forbid and (settings.ask_missing or condition.kind != "missing")
            for condition in self.train.schema.conditions
        ]
        if not any(allowed):
            raise ValueError(
                "No condition is left to fit a model on. To choose conditions without a column, pass "
                "binarizer=gv.Binarizer(exclude=[...]) instead of forbid."
            )
        return np.flatnonzero(allowed)


def train_test(plan: ResamplingPlan, number: int) -> Split:
    """80/20."""
    seed = plan.seed + number
    train, test = _divided(plan, np.arange(len(plan.data)), 0.2, seed)
    return _split(plan, seed, train, test=test)


def train_validation_test(plan: ResamplingPlan, number: int) -> Split:
    """70/10/20, with the test rows of `train_test`."""
    seed = plan.seed + number
    rest, test = _divided(plan, np.arange(len(plan.data)), 0.2, seed)
    train, validation = _divided(plan, rest, 0.125, seed)
    return _split(plan, seed, train, validation=validation, test=test)


def bootstrap(plan: ResamplingPlan, number: int) -> Split:
    seed = plan.seed + number
    drawn = draw_bootstrap(len(plan.data), seed)
    distinct, copies = np.unique(drawn, return_inverse=True)
    return _split(plan, seed, distinct, copies)


def fold(plan: ResamplingPlan, held_out: NDArray[np.bool_], number: int) -> Split:
    return _split(plan, plan.seed + number, np.flatnonzero(~held_out), test=np.flatnonzero(held_out))


def draw_bootstrap(rows: int, seed: int) -> RowIndices:
    return np.random.default_rng(seed).integers(rows, size=rows)


def _divided(
    plan: ResamplingPlan, rows: RowIndices, share: float, seed: int
) -> tuple[RowIndices, RowIndices]:
    from sklearn.model_selection import train_test_split  # late: an explorer opens without it

    return train_test_split(rows, test_size=share, stratify=plan.data.outcomes[rows], random_state=seed)


def _split(
    plan: ResamplingPlan,
    seed: int,
    train: RowIndices,
    copies: RowIndices | None = None,
    **held_out: RowIndices,
) -> Split:
    # Rows are repeated only after binarizing: among copies, an identifier would no longer look like one.
    table = binarize_dataset(plan.data.take(train), plan.binarizer, plan.settings.objective)
    training = replace(table, notices=())
    if copies is not None or plan.rebalance is not None:
        kept = np.arange(len(train)) if copies is None else copies
        if plan.rebalance is not None:
            kept = kept[_balanced(table.outcomes[kept], plan.rebalance == "up", seed)]
        training = replace(
            training, answers=np.ascontiguousarray(table.answers[:, kept]), data=table.data.take(kept)
        )
    parts = {
        name: BinaryTable.transform(table.schema, plan.data.take(rows)) for name, rows in held_out.items()
    }
    return Split(plan, seed, training, table, parts)


def _balanced(outcomes: NDArray[np.bool_], up: bool, seed: int) -> RowIndices:
    """Going up, every row of the rarer class is repeated equally often, give or take one."""
    rng = np.random.default_rng(seed)
    classes = np.flatnonzero(outcomes), np.flatnonzero(~outcomes)
    size = (max if up else min)(map(len, classes))
    return np.sort(np.concatenate([np.resize(rng.permutation(rows), size) for rows in classes]))


@cache
def _warm_up() -> None:
    """Load the compiled solver, or compile it, before any clock starts."""
    X = np.random.default_rng(0).random((64, 6)) < 0.5
    bar = ProgressBar(delay=1)

    def tell_of_compiling(stage: str, done: float) -> None:
        if stage == COMPILING:
            bar(stage, done)

    rashomon_set(X, X[:, :3].sum(axis=1) > 1, epsilon=1, n_jobs=1, progress=tell_of_compiling)
