"""One study on many tables, from the command line."""

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from gravitree_viz._core.files import write_atomically
from gravitree_viz.export.csv import frame_csv
from gravitree_viz.io import read_table
from gravitree_viz.model.settings import Settings
from gravitree_viz.studies import baselines, comparisons
from gravitree_viz.studies.markdown import report
from gravitree_viz.tables.binarizer import Binarizer
from gravitree_viz.tables.labels import read_classes

_STUDIES: dict[str, Callable[..., pd.DataFrame]] = {
    "trees_vs_lists": comparisons.trees_vs_lists,
    "branching_sweep": comparisons.branching_sweep,
    "without_falling": comparisons.without_falling,
    "quantized_cache": comparisons.quantized_cache,
    "against_frame": baselines.against_frame,
    "against_models": baselines.against_models,
    "against_treefarms": partial(baselines.against_models, models="TreeFARMS"),
    "against_sorted": partial(baselines.against_models, models=baselines.SORTED),
}
_WITH_PEERS = ("against_models", "against_treefarms", "against_sorted")
_MISTAKES = (ValueError, OSError, MemoryError)
_DESCRIPTION = """\
Run the paper's Table 1, or another of its studies, and print the results as Markdown.

Each table's last column is its label. Where the rarer class has under a third of the rows, it is upsampled on
the training rows. A file that is named after one of the paper's tables, such as compas.csv, is shown beside
the paper's figures. With --objective log-loss or --risk-threshold no row is repeated, so risks stay real."""
_EXAMPLES = """\
examples:
  python -m gravitree_viz.studies tables/ -o results.csv
  python -m gravitree_viz.studies tables/fico.csv --study without_falling
  python -m gravitree_viz.studies tables/ --scheduler tcp://127.0.0.1:8786"""


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 1 if any table or run failed. What did not fail is still reported."""
    options = _parser().parse_args(arguments)
    try:
        paths, settings = _tables(options.paths), _settings(options)
        if options.output and (options.output.is_dir() or not options.output.parent.is_dir()):
            raise ValueError(f"Cannot write {options.output}. Name a file in a folder that exists.")
        if options.output and options.output.resolve() in [path.resolve() for path in paths.values()]:
            raise ValueError(f"{options.output} is one of the tables. Write the results somewhere else.")
        with _executor(options.scheduler) as executor:
            runs = {name: _run(name, path, options, settings, executor) for name, path in paths.items()}
        if not (done := {name: run for name, run in runs.items() if run is not None}):
            return 1
        results = pd.concat(done, names=["table"]).reset_index("table")
        print(report(results, beside_paper=options.study == "trees_vs_lists" and not settings))
        if options.output:
            write_atomically(options.output, frame_csv(results))
    except (*_MISTAKES, ImportError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return int(len(done) < len(runs) or results["error"].notna().any())


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m gravitree_viz.studies",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="a folder of CSV files, or one table")
    add("--study", choices=_STUDIES, default="trees_vs_lists", metavar="NAME", help=", ".join(_STUDIES))
    add("--splits", type=int, default=5, metavar="N", help="80/20 splits of each table (default: 5)")
    add("--seed", type=int, default=0, metavar="N", help="of the first split (default: 0)")
    add("--conditions", type=int, metavar="N", help="the most conditions to make from each table")
    add("--objective", choices=("error", "log-loss", "log_loss"), metavar="NAME", help="error or log-loss")
    add("--leaf-cost", type=float, metavar="COST", help="of each leaf of the falling trees")
    add("--risk-threshold", type=float, metavar="RISK", help="from which a leaf predicts positive")
    add("--peer-leaf-cost", type=float, metavar="COST", help="of SORTeD's and TreeFARMS's (default: 0.005)")
    add("--time-limit", type=float, metavar="SECONDS", help="for each solve")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run on")
    add("-o", "--output", type=Path, metavar="FILE", help="a CSV file for every split's results")
    return parser


def _settings(options: argparse.Namespace) -> dict[str, Any]:
    """The study's keywords for the flags that depart from the paper's protocol."""
    settings = {name: getattr(options, name) for name in ("leaf_cost", "risk_threshold")}
    Settings(**settings)  # a mistake is told once, and not for each table
    if options.objective not in (None, "error"):
        settings["objective"] = "log_loss"
    if options.study in _WITH_PEERS:
        settings |= {"falling_leaf_cost": options.leaf_cost, "leaf_cost": options.peer_leaf_cost}
    elif options.peer_leaf_cost is not None:
        raise ValueError("--peer-leaf-cost is for --study against_sorted or against_treefarms.")
    return {name: value for name, value in settings.items() if value is not None}


def _tables(paths: list[Path]) -> dict[str, Path]:
    tables: dict[str, Path] = {}
    for path in paths:
        if not path.exists():
            raise ValueError(f"There is no file or folder {path}.")
        inside = sorted(path.iterdir()) if path.is_dir() else []
        files = [file for file in inside if file.suffix.lower() == ".csv" and not file.name.startswith(".")]
        if path.is_dir() and not files:
            raise ValueError(f"The folder {path} has no .csv files.")
        for file in files or [path]:
            tables[file.stem if tables.get(file.stem, file) == file else str(file)] = file
    return tables


def _executor(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    if find_spec("distributed") is None:
        raise ImportError('--scheduler needs Dask: pip install "dask[distributed]"')
    from distributed import Client

    return Client(address, set_as_default=False)


def _run(
    name: str, path: Path, options: argparse.Namespace, settings: dict[str, Any], executor: Any
) -> pd.DataFrame | None:
    def tell(message: object, *_: Any) -> None:
        print(f"{name}: {message}", file=sys.stderr, flush=True)

    with warnings.catch_warnings():
        warnings.showwarning = tell  # type: ignore[assignment]
        try:
            table = read_table(path)
            X, y = table.iloc[:, :-1], table.iloc[:, -1]
            shares = pd.Series(read_classes(y, X, len(X)).positions).loc[lambda s: s >= 0].value_counts(True)
            rebalance = (
                "up"
                if shares.min() < 1 / 3 and not settings.keys() & {"objective", "risk_threshold"}
                else None
            )
            tell(f"{len(X):,} rows{', rarer class upsampled' if rebalance else ''}")
            return _STUDIES[options.study](
                X,
                y,
                splits=options.splits,
                seed=options.seed,
                rebalance=rebalance,
                executor=executor,
                binarizer=None if options.conditions is None else Binarizer(options.conditions),
                time_limit=options.time_limit,
                progress=sys.stderr.isatty(),
                **settings,
            )
        except _MISTAKES as error:
            tell(f"left out. {error}")
            return None
