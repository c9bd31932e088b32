"""From the command's flags to a set of trees and its held-out rows."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gravitree_viz._core.formatting import quote, quote_all, suggest
from gravitree_viz.cli.arguments import BINARIZING, READING, SOLVING
from gravitree_viz.cli.flags import UsageError
from gravitree_viz.datasets import load_icu
from gravitree_viz.io import read_table, read_with_cells
from gravitree_viz.model.fit.api import rashomon_set
from gravitree_viz.model.parts import parts
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.settings import Settings
from gravitree_viz.model.storage import is_saved, load
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.labels import read_classes
from gravitree_viz.tables.weights import read_weights

Rows = tuple[pd.DataFrame, pd.Series]

_CASE_STUDY: dict[str, Any] = {
    "max_depth": 4,
    "epsilon": 0.05,
    "branching_cost": 0.01,
    "min_support": 0.04,
    "class_weight": "balanced",
}
_DEMO_BY_RISK: dict[str, Any] = {"min_support": _CASE_STUDY["min_support"]}
_DEMO_TEST_SIZE = 0.2
_RESCORING = ("risk_threshold", "column_costs")  # what a saved set may be able to take without its rows


class Inputs(NamedTuple):
    model: RashomonSet | FallingTree
    test: Rows | None
    columns: list[str] | None = None  # the file's, with the outcome among them


def read_inputs(arguments: Namespace) -> Inputs:
    if arguments.test and "test_size" in arguments:
        raise UsageError("Give --test or --test-size, not both.")
    if arguments.file and (arguments.file.suffix == ".gravitree" or is_saved(arguments.file)):
        return _reopened(arguments)

    settings = _given(arguments, SOLVING)
    if arguments.demo:
        demo = _DEMO_BY_RISK if settings.get("objective") == "log-loss" else _CASE_STUDY
        settings = demo | ({"class_weight": None} if "risk_threshold" in settings else {}) | settings
    if settings.get("class_weight") == "none":
        settings["class_weight"] = None
    # Checked here too, so that a slip is reported before a large file is read.
    Settings(**{name: value for name, value in settings.items() if hasattr(Settings, name)})
    if binarizing := _given(arguments, BINARIZING):
        from gravitree_viz.tables.binarizer import Binarizer

        settings["binarizer"] = Binarizer(**binarizing)

    target, share = getattr(arguments, "target", None), getattr(arguments, "test_size", 0)
    if arguments.demo:
        X, y = load_icu()
        table, target, source = X.assign(**{str(y.name): y}), target or str(y.name), "The ICU table"
        share = getattr(arguments, "test_size", _DEMO_TEST_SIZE)
    else:
        table, source = read_table(arguments.file, **_given(arguments, READING)), arguments.file.name
    (X, y), test = _parted(table, target, source), None
    if arguments.sample_weight and share:  # the rows that one stands for need not be held out together
        X, y = _repeated((X, y), arguments.sample_weight, source)
    elif arguments.sample_weight:
        X, settings["sample_weight"] = _parted(X, arguments.sample_weight, source)
    if arguments.test:
        test = _test_file(arguments, str(y.name))
    elif share:
        held = _held_out(y, share, getattr(arguments, "seed", 0))
        X, y, test = X[~held], y[~held], (X[held], y[held])
    return Inputs(rashomon_set(X, y, **settings), test, [str(name) for name in table.columns])


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if name in arguments}


def _reopened(arguments: Namespace) -> Inputs:
    rescoring = _given(arguments, _RESCORING)
    if given := [
        name for name in _given(arguments, (*SOLVING, *BINARIZING, "test_size")) if name not in rescoring
    ]:
        flag = given[0].replace("_", "-")
        raise UsageError(f"A saved file holds no rows, so --{flag} cannot apply. Run on the table again.")
    model = load(arguments.file)
    if rescoring:
        if isinstance(model, FallingTree):
            flag = next(iter(rescoring)).replace("_", "-")
            raise UsageError(f"{arguments.file.name} holds one tree, so --{flag} cannot apply. Use its set.")
        model = model.with_settings(**rescoring)
    target = getattr(arguments, "target", parts(model).schema.target)
    return Inputs(model, _test_file(arguments, target) if arguments.test else None)


def _test_file(arguments: Namespace, target: str | None) -> Rows:
    source = arguments.test.name
    rows = _parted(read_table(arguments.test, **_reading(arguments, arguments.test)), target, source)
    return _repeated(rows, arguments.sample_weight, source) if arguments.sample_weight else rows


def _repeated(rows: Rows, column: str, source: str) -> Rows:
    """Each row as often as its weight says, without the column of weights."""
    X, weights = _parted(rows[0], column, source)
    times = read_weights(weights, X, len(X))
    places = np.arange(len(X)).repeat(1 if times is None else times)
    return X.iloc[places].reset_index(drop=True), rows[1].iloc[places].reset_index(drop=True)


def rows_to_score(arguments: Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The file of --predict as it is read, and as it was typed."""
    return read_with_cells(arguments.predict, **_reading(arguments, arguments.predict))


def _reading(arguments: Namespace, second_file: Path) -> dict[str, Any]:
    options = _given(arguments, READING)
    if second_file.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods", ".zip"):
        options.pop("sheet", None)
    return options


def _parted(table: pd.DataFrame, target: str | None, source: str) -> Rows:
    table = as_frame(table)
    names = table.columns.tolist()
    if len(names) < 2:
        raise ValueError(f"{source} has only the column {quote_all(names)}. If it has more, pass delimiter=.")
    if target is None:
        raise UsageError(
            f"Say which column is the outcome with --target. {source} has {quote_all(names, 30)}."
        )
    alike = [name for name in names if name.strip().casefold() == target.strip().casefold()]
    if target not in names:
        if len(alike) == 1:
            target = alike[0]
        elif target.isdecimal() and 1 <= int(target) <= len(names):
            target = names[int(target) - 1]
        else:
            hint = suggest(target, names) or f" It has {quote_all(names, 30)}."
            raise ValueError(f"{source} has no column {quote(target)}.{hint}")
    return table.drop(columns=target), table[target]


def _held_out(y: pd.Series, share: float, seed: int) -> np.ndarray:
    """A random `share` of each class. Rows with no label stay behind, to be counted once."""
    positions = read_classes(y, None, len(y)).positions
    shuffled = pd.Series(positions).iloc[np.random.default_rng(seed).permutation(len(y))]
    by_class = shuffled.groupby(shuffled)
    sizes = by_class.transform("size")
    quota = (share * sizes).round().clip(upper=sizes - 1)
    held = (by_class.cumcount() < quota).sort_index().to_numpy() & (positions >= 0)
    if not held.any() and positions.max() < 2:
        raise ValueError(f"--test-size {share:g} holds out none of the {len(y):,} rows. Raise it.")
    return held
