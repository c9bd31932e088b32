"""The paper's measures of a set of models, averaged over the set."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.remarks import SINGLE_LEAF
from gravitree_viz.model.settings import Settings
from gravitree_viz.studies.running import Record
from gravitree_viz.studies.splitting import Split
from gravitree_viz.tables.schema import Table

SAMPLE = 10_000
_AVERAGED = ("loss", "test_loss", "test_fnr", "test_fpr", "test_beta", "test_beta_pos", "nci", "branches")


class Ask(NamedTuple):
    """A split in another method's tree. Its `true` side takes the rows that give every one of `answers`."""

    answers: tuple[tuple[int, bool], ...]
    true: "Ask | bool"
    false: "Ask | bool"


Model = Ask | bool  # a leaf is its prediction


def representative(trees: RashomonSet, seed: int) -> RashomonSet:
    """The whole set, or a uniform sample: the trees that a truncated set lists are its best."""
    return trees.sample(SAMPLE, seed) if trees.truncated else trees


def scored(trees: RashomonSet, held_out: Table) -> pd.DataFrame:
    return trees.to_frame(held_out)


def measure_solve(settings: Settings, split: Split) -> Record:
    return measure_set(split, *split.solve(settings))


def measure_set(split: Split, trees: RashomonSet, seconds: float) -> Record:
    record = _averages(scored(representative(trees, split.seed), split.test), trees.count, seconds)
    remark = next((note for note in trees.notes if note.startswith(SINGLE_LEAF)), None)
    return record | {"best_objective": trees.best_objective, "bound": trees.bound, "remark": remark}


def measure_models(split: Split, models: list[Model], count: int, seconds: float) -> Record:
    train, test = (scores(models, table, split.weight(table)) for table in (split.train, split.test))
    shapes = pd.DataFrame(map(_shape, models))
    return _averages(pd.concat([train, test.add_prefix("test_"), shapes], axis=1), count, seconds)


def _averages(frame: pd.DataFrame, count: int, seconds: float) -> Record:
    means = frame.reindex(columns=_AVERAGED).astype(float).mean()
    size = count if count < 2**63 else float(count)
    return {
        "size": size,
        "averaged": len(frame),
        **{name: means[name] for name in _AVERAGED},
        "seconds": seconds,
    }


def error_rates(missed: int, false_alarms: int, outcomes: NDArray[np.bool_], weight: float) -> Record:
    positives = np.count_nonzero(outcomes)
    negatives = len(outcomes) - positives
    loss = (weight * missed + false_alarms) / (weight * positives + negatives)
    return {"loss": loss, "fnr": missed / positives, "fpr": false_alarms / negatives}


def scores(models: Iterable[Model], table: Table, weight: float) -> pd.DataFrame:
    """As `RashomonSet.to_frame`, for trees and lists that our solver did not make."""
    yes, positive = list(map(_bits, table.answers)), _bits(table.outcomes)

    def walk(node: Model, rows: int) -> NDArray[np.int64]:
        """Positives missed, false alarms, questions to all rows and questions to positive ones."""
        size, positives = rows.bit_count(), (rows & positive).bit_count()
        if not isinstance(node, Ask):
            return np.array([0, size - positives, 0, 0] if node else [positives, 0, 0, 0])
        caught = rows
        for condition, side in node.answers:
            caught &= yes[condition] if side else ~yes[condition]
        asked = [0, 0, size * len(node.answers), positives * len(node.answers)]
        return walk(node.true, caught) + walk(node.false, rows ^ caught) + asked

    size, records = len(table.outcomes), []
    for model in models:
        missed, false_alarms, questions, positive_questions = walk(model, (1 << size) - 1)
        rates = error_rates(missed, false_alarms, table.outcomes, weight)
        records.append(
            rates | {"beta": questions / size, "beta_pos": positive_questions / positive.bit_count()}
        )
    return pd.DataFrame(records)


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
