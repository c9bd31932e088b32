"""The paper's measures of a set of models, averaged over the set."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import xlogy

from gravitree_viz.evaluation.resampling.splitting import Split
from gravitree_viz.evaluation.scores import Ranking, auroc_and_variance, brier
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.settings import Settings
from gravitree_viz.studies.arms import Record
from gravitree_viz.tables.table import BinaryTable

SAMPLE = 10_000
_AVERAGED = ("loss", "test_loss", "test_fnr", "test_fpr", "test_beta", "test_beta_pos", "nci", "branches")
_ALWAYS = ("test_error", "test_auroc", "test_brier", "test_log_loss")
_COSTS = ("test_cost", "test_cost_pos")  # only with column_costs
SCORES = (*_ALWAYS, *_COSTS)


class Ask(NamedTuple):
    """A split in another method's tree. Its `true` side takes the rows that meet every one of `answers`."""

    answers: tuple[tuple[int, bool], ...]
    true: "Ask | bool"
    false: "Ask | bool"


Model = Ask | bool  # a leaf is its prediction


def representative(trees: RashomonSet, seed: int) -> RashomonSet:
    """The whole set, or a uniform sample: the trees that a truncated set lists are its best."""
    return trees.sample(SAMPLE, seed) if trees.truncated else trees


def measure_solve(settings: Settings, split: Split) -> Record:
    return measure_set(split, *split.solve(settings))


def measure_set(split: Split, trees: RashomonSet, seconds: float) -> Record:
    record = _averages(representative(trees, split.seed)._record.to_frame(split.test), trees.count, seconds)
    notice = next((each for each in trees.notes if each.code == "single-leaf"), None)
    return record | {"best_objective": trees.best_objective, "bound": trees.bound, "notice": notice}


def measure_models(split: Split, models: list[Model], count: int, seconds: float) -> Record:
    train = scores(models, split.train, None, split.weight(split.train), split.plan.settings)
    test = scores(models, split.train, split.test, split.weight(split.test), split.plan.settings)
    shapes = pd.DataFrame(map(_shape, models))
    return _averages(pd.concat([train, test.add_prefix("test_"), shapes], axis=1), count, seconds)


def _averages(frame: pd.DataFrame, count: int, seconds: float) -> Record:
    names = [*_AVERAGED, *_ALWAYS, *(name for name in _COSTS if name in frame)]
    means = frame.reindex(columns=names).astype(float).mean()
    size = count if count < 2**63 else float(count)
    return {
        "size": size,
        "averaged": len(frame),
        **{name: means[name] for name in names},
        "seconds": seconds,
    }


class Predictions(NamedTuple):
    """What a model says of each leaf or row, and the `rows` and `positives` that are there."""

    risks: NDArray[np.float64]
    finite_risks: NDArray[np.float64]  # never 0 or 1, for the log-loss
    flagged: NDArray[np.bool_]
    rows: Any
    positives: NDArray[Any]

    def scores(self, weight: float, ranks: bool) -> Record:
        """As `RashomonSet.to_frame`. "loss" is the log-loss if `ranks`, and else the weighted error."""
        positives = self.positives.astype(np.int64)
        negatives = self.rows - positives
        missed, false_alarms = int(positives[~self.flagged].sum()), int(negatives[self.flagged].sum())
        yes, no = int(positives.sum()), int(negatives.sum())
        surprise = xlogy(positives, self.finite_risks) + xlogy(negatives, 1 - self.finite_risks)
        log_loss = float(-surprise.sum() / (yes + no))
        ranking = Ranking.of(self.risks, self.rows, positives)
        return {
            "loss": log_loss if ranks else (weight * missed + false_alarms) / (weight * yes + no),
            "fnr": missed / yes,
            "fpr": false_alarms / no,
            "error": (missed + false_alarms) / (yes + no),
            "auroc": auroc_and_variance(ranking)[0],
            "brier": brier(ranking).value,
            "log_loss": log_loss,
        }


def scores(
    models: Iterable[Model], train: BinaryTable, test: BinaryTable | None, weight: float, settings: Settings
) -> pd.DataFrame:
    """As `RashomonSet.to_frame`, on `test` or else on `train`, for models that our solver did not make."""
    costs, conditions = settings.column_costs or {}, train.schema.conditions
    trained, scored = _Bits(train), _Bits(train if test is None else test)
    smoothing, records = 0 if test is None else 0.5, []
    for model in models:
        paths, predicted = zip(*_paths(model), strict=True)
        seen, found = np.array(trained.counts(model)).T
        rows, positives = np.array(scored.counts(model)).T
        # Another method's leaf may have no training rows.
        risks = np.where(seen > 0, found / np.maximum(seen, 1), 0.5)
        finite = (found + smoothing) / np.maximum(seen + 2 * smoothing, 1)
        predictions = Predictions(risks, finite, np.array(predicted), rows, positives)
        record = predictions.scores(weight, settings.objective == "log_loss")
        efforts: dict[str, list[float]] = {"beta": [len(path) for path in paths]}
        if costs:
            columns = [{conditions[number].column for number in path} for path in paths]
            efforts["cost"] = [sum(costs.get(name, 0) for name in names) for names in columns]
        for name, each in efforts.items():
            record |= {name: rows @ each / rows.sum(), f"{name}_pos": positives @ each / positives.sum()}
        records.append(record)
    return pd.DataFrame(records)


def _paths(node: Model, asked: tuple[int, ...] = ()) -> Iterator[tuple[tuple[int, ...], bool]]:
    """For each leaf, the true side first: the conditions on the way to it, and its prediction."""
    if isinstance(node, Ask):
        for side in (node.true, node.false):
            yield from _paths(side, (*asked, *(condition for condition, _ in node.answers)))
    else:
        yield asked, node


class _Bits:
    """A table with each set of rows as the bits of an integer."""

    def __init__(self, table: BinaryTable) -> None:
        self._yes, self._positive = list(map(_bits, table.answers)), _bits(table.outcomes)
        self._all = (1 << len(table.outcomes)) - 1

    def counts(self, node: Model, rows: int | None = None) -> list[tuple[int, int]]:
        """The rows and positives of each leaf, in the order of `_paths`."""
        caught = rows = self._all if rows is None else rows
        if not isinstance(node, Ask):
            return [(rows.bit_count(), (rows & self._positive).bit_count())]
        for condition, side in node.answers:
            caught &= self._yes[condition] if side else ~self._yes[condition]
        return self.counts(node.true, caught) + self.counts(node.false, rows ^ caught)


def _shape(model: Model) -> Record:
    def walk(node: Model) -> tuple[int, int, int]:
        """Leaves, branches and the Colless index."""
        if not isinstance(node, Ask):
            return 1, 0, 0
        a, b = walk(node.true), walk(node.false)
        return a[0] + b[0], a[1] + b[1] + (min(a[0], b[0]) > 1), a[2] + b[2] + abs(a[0] - b[0])

    leaves, branches, imbalance = walk(model)
    nci = 2 * imbalance / ((leaves - 1) * (leaves - 2)) if leaves > 2 else 1.0
    return {"nci": nci, "branches": branches}


def _bits(row: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")
