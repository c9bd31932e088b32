"""From the command's flags to an analysis, or to one saved tree."""

from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields, replace
from inspect import signature
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from gravitree_viz._core.formatting import quote, quote_all
from gravitree_viz._core.notices import add_context, info_notice, warn
from gravitree_viz._core.remedies import Argument
from gravitree_viz.analysis import Analysis
from gravitree_viz.cli.flags import UsageError
from gravitree_viz.evaluation.source import Censoring, LoadedTable, Outcome, Source
from gravitree_viz.io import read_table, read_with_cells
from gravitree_viz.model.records import SetRecord, TreeRecord
from gravitree_viz.model.settings import SETTING_NAMES, Settings
from gravitree_viz.model.storage import is_saved, load
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.runtime.runner import Runner
from gravitree_viz.tables.binarize.params import BinarizerParams
from gravitree_viz.tables.column_lookup import find_column, match_columns
from gravitree_viz.tables.containers import as_frame
from gravitree_viz.tables.dataset import Dataset

# Flags have the names of the keywords that they set.
_RUNNING = ("time_limit", "n_jobs")
_BINARIZING = tuple(each.name for each in fields(BinarizerParams))
_READING = tuple(signature(read_table).parameters)[1:]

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


class SavedTree(NamedTuple):
    tree: FallingTree
    test: Dataset | None


def read_inputs(arguments: Namespace) -> Analysis | SavedTree:
    if arguments.test and "test_size" in arguments:
        raise UsageError("Give --test or --test-size, not both.")
    if arguments.file and (arguments.file.suffix == ".gravitree" or is_saved(arguments.file)):
        return _reopen(arguments)
    _check_follow_up(arguments)
    settings = _read_settings(arguments)  # first, so that a mistake is reported before a large file is read
    binarizing = _given(arguments, _BINARIZING)
    target: str | None
    if arguments.demo:
        table = LoadedTable.icu()
        target = getattr(arguments, "target", None) or table.frame.columns[-1]
        share = getattr(arguments, "test_size", _DEMO_TEST_SIZE)
    else:
        table = _load(arguments.file, _given(arguments, _READING))
        target, share = getattr(arguments, "target", None), getattr(arguments, "test_size", 0)
    source = _describe_source(arguments, table, target, share or None)
    if missing := binarizing.pop("missing", None):  # the outcome's own codes are the source's
        of_predictors = {
            name: missing[name] for name in missing if not _names(table, name, source.outcome.column)
        }
        binarizing |= {"missing": of_predictors} if of_predictors else {}
    binarizer = None
    if binarizing:
        from gravitree_viz.tables.binarizer import Binarizer

        binarizer = Binarizer(**binarizing)
    return Analysis.solve(source, settings, binarizer, Runner(**_given(arguments, _RUNNING)))


def rows_to_score(arguments: Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the file of --predict as it is read, and as it was typed."""
    return read_with_cells(arguments.predict, **_reading(arguments, arguments.predict))


def _given(arguments: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names if name in arguments}


def _read_settings(arguments: Namespace) -> Settings:
    settings = _given(arguments, SETTING_NAMES)
    if arguments.demo:
        demo = _DEMO_BY_RISK if settings.get("objective") == "log-loss" else _CASE_STUDY
        settings = demo | ({"class_weight": None} if "risk_threshold" in settings else {}) | settings
    if settings.get("class_weight") == "none":
        settings["class_weight"] = None
    return Settings(**settings)


def _check_follow_up(arguments: Namespace) -> None:
    if bool(arguments.time) != ("horizon" in arguments) or ("censored" in arguments and not arguments.time):
        raise UsageError("--time and --horizon go together, as in --target status --time days --horizon 365.")


def _recall_follow_up(arguments: Namespace, model: SetRecord | TreeRecord) -> Namespace:
    """Return the flags with the status, time and horizon of a saved model, where --test needs them."""
    if not arguments.test or (horizon := model.schema.labels.horizon) is None:
        return arguments
    design = model.origin and model.origin.design
    saved = {
        "target": design.status_column if design else None,
        "time": design.time_column if design else None,
        "horizon": horizon.time,
    }
    recalled = {name: value for name, value in saved.items() if getattr(arguments, name, None) is None}
    if unknown := [f"--{name} COLUMN" for name, value in recalled.items() if value is None]:
        raise UsageError(
            f"{arguments.file.name} predicts {quote(model.schema.target)}, and does not name the columns of "
            f"its follow-up, which --test needs. Add {' and '.join(unknown)}."
        )
    if "time" in recalled and "positive" not in arguments and "censored" not in arguments:
        text = (
            f"The test rows' follow-up time is {quote(recalled['time'])}, as in training. A saved file does "
            "not keep the statuses, so 1 was taken as the event and 0 as censored. If training had "
            "others, give "
        )
        warn(
            info_notice("recalled-follow-up", text, Argument("positive"), " and ", Argument("censored"), ".")
        )
    return Namespace(**vars(arguments) | recalled)


def _refuse_without_rows(arguments: Namespace, names: Iterable[str]) -> None:
    if given := [name for name in _given(arguments, names) if name not in _RESCORING]:
        flag = given[0].replace("_", "-")
        raise UsageError(f"A saved file holds no rows, so --{flag} cannot apply. Run on the table again.")


def _reopen(arguments: Namespace) -> Analysis | SavedTree:
    rescoring = _given(arguments, _RESCORING)
    # With --test, the outcome's codes are for those rows, and any others are refused below.
    binarizing = [name for name in _BINARIZING if name != "missing" or not arguments.test]
    _refuse_without_rows(arguments, (*SETTING_NAMES, *_RUNNING, *binarizing, "test_size"))
    model = load(arguments.file)
    arguments = _recall_follow_up(arguments, model._record)
    _check_follow_up(arguments)
    if not arguments.time:
        _refuse_without_rows(arguments, ["positive"])
    if rescoring:
        if isinstance(model, FallingTree):
            flag = next(iter(rescoring)).replace("_", "-")
            raise UsageError(f"{arguments.file.name} holds one tree, so --{flag} cannot apply. Use its set.")
        model = model.with_settings(**rescoring)
    schema, test = model._record.schema, None
    if arguments.test:
        table = _load(arguments.test, _reading(arguments, arguments.test))
        source = _describe_source(arguments, table, getattr(arguments, "target", schema.target), table)
        if not all(_names(table, name, source.outcome.column) for name in getattr(arguments, "missing", ())):
            raise UsageError(
                "A saved file keeps its predictors' codes for missing, so --missing can name only the "
                "outcome. To change the others, run on the table again."
            )
        test = source.read_test_table(model._record)
    return SavedTree(model, test) if isinstance(model, FallingTree) else Analysis(model).with_test(test)


def _describe_source(
    arguments: Namespace, table: LoadedTable, target: str | None, test: LoadedTable | float | None
) -> Source:
    if table.frame.shape[1] < 2:
        only = quote_all(table.frame.columns.tolist())
        raise ValueError(f"{table.name} has only the column {only}. If it has more, give --delimiter.")
    if target is None:
        names = quote_all(table.frame.columns.tolist(), 30)
        raise UsageError(f"Say which column is the outcome with --target. {table.name} has {names}.")
    target = _find(table, table.frame.columns, target, "target")
    weight = arguments.sample_weight and _find(
        table, table.frame.columns.drop(target), arguments.sample_weight, "sample_weight"
    )
    cluster = arguments.cluster and _find(
        table, table.frame.columns.drop(target), arguments.cluster, "groups"
    )
    time = arguments.time and _find(table, table.frame.columns.drop(target), arguments.time, "time")
    if arguments.test and not isinstance(test, LoadedTable):
        test = _load(arguments.test, _reading(arguments, arguments.test))
        for column, argument in (
            (target, "target"),
            (weight, "sample_weight"),
            (cluster, "groups"),
            (time, "time"),
        ):
            if column is not None:  # under the name that it has in the first table
                found = _find(test, test.frame.columns, column, argument)
                test = replace(test, frame=test.frame.rename(columns={found: column}))
    missing = getattr(arguments, "missing", {})
    unknown = tuple(code for name in missing if _names(table, name, target) for code in missing[name])
    positives = tuple(dict.fromkeys(getattr(arguments, "positive", ())))
    follow_up = Censoring(time, arguments.horizon, getattr(arguments, "censored", None)) if time else None
    outcome = Outcome(
        target, positives[0] if len(positives) == 1 else positives or None, unknown, follow_up=follow_up
    )
    return Source(
        table, outcome, test, weight, arguments.weight_kind, cluster, seed=getattr(arguments, "seed", 0)
    )


def _load(path: Path, options: dict[str, Any]) -> LoadedTable:
    return LoadedTable(as_frame(read_table(path, **options)), path.name, "path", str(path), options)


def _reading(arguments: Namespace, second_file: Path) -> dict[str, Any]:
    options = _given(arguments, _READING)
    if second_file.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods", ".zip"):
        options.pop("sheet", None)
    return options


def _find(table: LoadedTable, columns: pd.Index, name: str, argument: str) -> str:
    """Find a column as every argument does or, failing that, by its position from 1."""
    if name.isdecimal() and name not in columns and 1 <= int(name) <= len(columns):
        return str(columns[int(name) - 1])
    try:
        return find_column(columns, name, argument)
    except ValueError as error:
        raise ValueError(add_context(error, f"In {table.name}: ")) from None


def _names(table: LoadedTable, name: str, column: str) -> bool:
    return match_columns(table.frame.columns, name) == [column]
