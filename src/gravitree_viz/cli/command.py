"""One run of the command: what it reads, works out, writes and prints."""

from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from gravitree_viz._core.files import write_output
from gravitree_viz._core.formatting import pluralize
from gravitree_viz.cli import outputs, summary
from gravitree_viz.cli.flags import EXPORTS, UsageError
from gravitree_viz.cli.inputs import Rows, read_inputs, rows_to_score
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.parts import best_index, parts, saved_session
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.schema import BinaryTable

if TYPE_CHECKING:
    from gravitree_viz.evaluation.validation import Validation


class Printed(NamedTuple):
    """`result` is for standard output; what comes before and after it is for standard error."""

    notes: list[str]
    result: str
    closing: list[str]


def run(arguments: Namespace) -> Printed:
    outputs.check(arguments)
    model, test, columns = read_inputs(arguments)
    held_out = None if test is None else _read_held_out(model, test)
    notes = [f"In the held-out rows: {note}" for note in (held_out.notes if held_out else ())]
    validation = None
    if isinstance(model, FallingTree):
        if outputs.page(arguments) or arguments.json or arguments.validate or "tree" in arguments:
            raise UsageError(
                f"{arguments.file.name} holds one tree. It can be printed, or given --export, --predict, "
                "--test or --report."
            )
        tree, index, result = model, None, str(model).rstrip()
    else:
        notes, index = [*model.notes, *notes], _chosen(arguments, model)
        tree = None if index is None else model[index]  # type: ignore[assignment]
        validation = _validated(model, getattr(arguments, "seed", 0)) if arguments.validate else None
        result = summary.as_json(model) if arguments.json else summary.of_set(model, index, held_out)
    if not arguments.json:
        verdict = test and tree and tree.evaluate(*test).verdict
        result = "\n\n".join(str(part) for part in (result, verdict, validation) if part is not None)

    writers: dict[Path, Callable[[Path], object]] = {}
    if arguments.predict:
        scored = scored_csv(tree, *rows_to_score(arguments))
        if arguments.output:
            writers[arguments.output] = partial(write_output, scored)
        else:
            result = scored.removeprefix("\ufeff").removesuffix("\n")
    elif arguments.output and isinstance(model, RashomonSet):
        explorer = model.explore(test=test)
        if "tree" in arguments:
            explorer.current = index
        writers[arguments.output] = explorer.save_html
    if arguments.save:
        writers[arguments.save] = model.save
    if arguments.report:
        writers[arguments.report] = partial(tree.report, test=test, validation=validation, by=arguments.by)
    options: dict[str, dict[str, Any]] = {
        ".sql": {"dialect": arguments.dialect},
        ".formula": {"columns": columns},
    }
    for path in arguments.export:
        suffix = path.suffix.lower()
        writers[path] = partial(getattr(tree, EXPORTS[suffix]), **options.get(suffix, {}))
    closing = outputs.write(writers)
    if index is not None and not (closing or arguments.json or arguments.predict):
        closing.append("To explore the set in a browser, add -o trees.html.")
    if arguments.open and not outputs.open_page(outputs.page(arguments) or arguments.report):
        closing.append("There is no browser here. Open the page on a machine that has one.")
    return Printed(notes, result, closing)


def _chosen(arguments: Namespace, trees: RashomonSet) -> int | None:
    """The tree that was asked for, or else the one that a saved explorer had on show, or else the best."""
    if "tree" not in arguments and len(trees):
        return best_index(trees) if saved_session(trees) is None else int(trees.explore().current)
    number: int = getattr(arguments, "tree", 1)
    if 1 <= number <= len(trees):
        return number - 1
    if "tree" in arguments or arguments.export or arguments.predict or arguments.report:
        raise ValueError(f"There is no tree {number}: the set lists {pluralize(len(trees), 'tree')}, from 1.")
    return None


def _read_held_out(model: RashomonSet | FallingTree, test: Rows) -> BinaryTable | None:
    """One tree needs only its own columns, and reads them when it is checked."""
    try:
        return parts(model).schema.table(*test) if isinstance(model, RashomonSet) else None
    except ValueError as error:
        raise ValueError(f"In the held-out rows: {error}") from None


def _validated(trees: RashomonSet, seed: int) -> "Validation":
    from gravitree_viz.evaluation.validation import validate_set

    return validate_set(trees, seed=seed)
