"""What the command writes and prints."""

import json
import math
import os
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from gravitree_viz._files import write_atomically
from gravitree_viz._messages import counted
from gravitree_viz.cli.flags import EXPORTS, UsageError
from gravitree_viz.cli.inputs import Rows, model_and_test
from gravitree_viz.model.parts import best_index, parts
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.schema import Table


class Report(NamedTuple):
    """`result` is for standard output; what comes before and after it is for standard error."""

    notes: list[str]
    result: str
    closing: list[str]


def run(arguments: Namespace) -> Report:
    _check_outputs(arguments)
    model, test = model_and_test(arguments)
    if isinstance(model, FallingTree):
        if arguments.output or arguments.json or test or "tree" in arguments:
            raise UsageError(f"{arguments.file.name} holds one tree. It can be printed or given to --export.")
        return Report([], str(model).rstrip(), _write(arguments, model, model, None))

    held_out = None if test is None else _read_held_out(model, test)
    notes = [
        *model.notes,
        *(f"In the held-out rows: {note}" for note in (held_out.notes if held_out else ())),
    ]
    index = arguments.tree - 1 if "tree" in arguments else best_index(model) if len(model) else 0
    if not 0 <= index < len(model) and ("tree" in arguments or arguments.export):
        raise ValueError(
            f"There is no tree {index + 1}: the set lists {counted(len(model), 'tree')}, from 1."
        )
    result = _as_json(model) if arguments.json else _summary(model, index, held_out)
    closing = _write(arguments, model, model[index] if len(model) else None, test)
    if not closing and not arguments.json and len(model):
        closing.append("To explore the set in a browser, add -o trees.html.")
    if arguments.open and not _open(arguments.output):
        closing.append("There is no browser here. Open the page on a machine that has one.")
    return Report(notes, result, closing)


def _read_held_out(trees: RashomonSet, test: Rows) -> Table:
    try:
        return parts(trees).schema.table(*test)
    except ValueError as error:
        raise ValueError(f"In the held-out rows: {error}") from None


def _outputs(arguments: Namespace) -> list[Path]:
    return [path.expanduser() for path in (arguments.output, arguments.save, *arguments.export) if path]


def _check_outputs(arguments: Namespace) -> None:
    """Find out before a long solve that its result could not be written, or would replace the user's data."""
    taken = {path.expanduser().resolve() for path in (arguments.file, arguments.test) if path}
    for path in _outputs(arguments):
        if path.resolve() in taken:
            raise UsageError(
                f"'{path}' is named twice, and would be overwritten. Give each file its own name."
            )
        if path.is_dir():
            raise UsageError(f"'{path}' is a folder. Give the name of a file.")
        if not path.parent.is_dir():
            raise UsageError(f"Cannot write '{path}': its folder does not exist. Create the folder first.")
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise UsageError(f"Cannot write '{path}': permission denied. Try another place.")
        taken.add(path.resolve())
    if arguments.output and arguments.output.suffix.lower() in (
        *EXPORTS,
        ".xlsx",
        ".parquet",
        ".tsv",
        ".gravitree",
    ):
        raise UsageError("-o writes a web page, so name it .html. For other files, use --export or --save.")


def _write(
    arguments: Namespace, model: RashomonSet | FallingTree, tree: FallingTree | None, test: Rows | None
) -> list[str]:
    """Make every file before replacing any, so that a failure leaves them all as they were."""
    writers: list[Callable[[Path], object]] = []
    if arguments.output and isinstance(model, RashomonSet):
        explorer = model.explore(test=test)
        if "tree" in arguments:
            explorer.current = arguments.tree - 1
        writers.append(explorer.save_html)
    if arguments.save:
        writers.append(model.save)
    writers += [getattr(tree, EXPORTS[path.suffix.lower()]) for path in arguments.export]
    contents = {}
    with TemporaryDirectory() as folder:
        for path, write in zip(_outputs(arguments), writers, strict=True):
            write(draft := Path(folder, path.name))
            contents[path] = draft.read_bytes()
    for path, content in contents.items():
        write_atomically(path, content)
    return [f"Wrote {path}" for path in contents]


def _as_json(trees: RashomonSet) -> str:
    best = trees.best.to_dict() if len(trees) else None
    rows = int(parts(trees).counts.rows[0])
    return json.dumps(
        {"rows": rows, "count": trees.count, "best_objective": trees.best_objective, "best": best}
    )


def _summary(trees: RashomonSet, index: int, held_out: Table | None) -> str:
    lines = [repr(trees).splitlines()[0].removeprefix("RashomonSet: ") + "."]
    if trees.truncated:
        lines.append(f"The {len(trees):,} with the lowest objectives are listed.")
    if len(trees):
        scores = trees[[index]].to_frame(held_out).iloc[0]
        name, column, form = _headline(trees)
        best = ", the best" if index == best_index(trees) else ""
        line = f"Tree {index + 1:,}{best}: {name} {scores[column]:{form}} in training"
        if held_out is not None:
            tested, rows = scores[f"test_{column}"], counted(len(held_out.outcomes), "held-out row")
            line += (
                f" and {tested:{form}} on {rows}"
                if math.isfinite(tested)
                else f", and none on {rows} of one class"
            )
        if "cost" in scores:
            line += (
                f". Asking costs {scores['cost']:,.4g} a row, and {scores['cost_pos']:,.4g} a positive row"
            )
        lines += ["", f"{line}.", str(trees[index]).rstrip()]
    return "\n".join(lines)


def _headline(trees: RashomonSet) -> tuple[str, str, str]:
    """The score that sums a tree up: its name, its column and its format."""
    _, _, _, objective, settings, *_ = parts(trees)
    if objective.ranks:
        return "AUROC", "auroc", ".3f"
    weighted = "" if objective.threshold == 0.5 else "weighted "
    return f"{'balanced ' if settings.class_weight == 'balanced' else weighted}error", "loss", ".1%"


def _open(page: Path) -> bool:
    has_screen = sys.platform in ("darwin", "win32") or any(
        map(os.getenv, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    if not has_screen:
        return False
    # In a process of its own, because some browsers do not return until they are closed.
    with suppress(OSError):
        subprocess.Popen(
            [sys.executable, "-m", "webbrowser", page.expanduser().resolve().as_uri()],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        return True
    return False
