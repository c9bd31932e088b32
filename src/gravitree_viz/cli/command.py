"""One run of the command: what it reads, works out, writes and prints."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gravitree_viz._core.files import write_output
from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import Notice
from gravitree_viz.analysis import Analysis
from gravitree_viz.cli import outputs, summary
from gravitree_viz.cli.flags import EXPORTS, UsageError
from gravitree_viz.cli.inputs import SavedTree, read_inputs, rows_to_score
from gravitree_viz.evaluation.check import check_tree
from gravitree_viz.evaluation.overview import Pick, score_shortlist
from gravitree_viz.evaluation.subgroups import find_subgroups
from gravitree_viz.explorer.session import saved_current
from gravitree_viz.export.scored import scored_csv
from gravitree_viz.model.falling_cost import falling_cost_notice
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.whole_set.scope import describe_scope
from gravitree_viz.report import report_html
from gravitree_viz.tables.sheet_layout import layout_of

Writers = dict[Path, Callable[[Path], object]]


class Printed(NamedTuple):
    """`result` is for standard output; what comes before and after it is for standard error."""

    notices: Sequence[Notice]
    result: str
    closing: list[str]


def run(arguments: Namespace) -> Printed:
    outputs.check(arguments)
    inputs = read_inputs(arguments)
    _check_by(arguments.by, inputs)
    if isinstance(inputs, SavedTree):
        return _run_tree(arguments, inputs)
    analysis, trees = inputs, inputs.trees
    shortlist = cache(partial(score_shortlist, trees._record, analysis.test, arguments.by))
    choice = _choose_tree(arguments, trees, shortlist)
    if arguments.validate or arguments.recalibrate:
        analysis = replace(analysis, validation=analysis.validate())
    tree = None if choice is None else FallingTree._of(choice.one.tree(0))
    if tree is not None:
        tree = _to_prevalence(arguments, analysis.adjust(tree) if arguments.recalibrate else tree)
    parts: list[object] = [summary.describe_set(trees, choice, tree, analysis.test)]
    writers: Writers = {}
    if page := outputs.page(arguments):
        writers[page] = partial(_write_page, analysis, tree if "tree" in arguments else None)
    if arguments.save:
        writers[arguments.save] = trees.save
    if tree is not None:
        if analysis.test is not None and not arguments.json:
            parts.append(analysis.check(tree, arguments.by).verdict)
        if arguments.report:
            # The best tree is taken before any held-out score is computed.
            is_automatic = "tree" not in arguments and analysis.source is not None
            report = analysis.report(
                tree,
                by=arguments.by,
                shortlist=shortlist(),
                held_out_seen=False if is_automatic else None,
                **_headings(arguments),
            )
            writers[arguments.report] = partial(write_output, report)
    is_printed = not (arguments.json or (arguments.predict and not arguments.output))
    if trees.count > 1 and is_printed:
        parts.append(summary.describe_whole_set(trees, shortlist()))
    if analysis.validation is not None:
        parts.append(summary.describe_validation(analysis.validation))
    result = summary.as_json(trees) if arguments.json else "\n\n".join(map(str, parts))
    columns = None if analysis.source is None else analysis.source.table.frame
    printed = _finish(arguments, tree, result, writers, columns, trees if arguments.range else None)
    if tree is not None and not (printed.closing or arguments.json or arguments.predict):
        printed.closing.append("To explore the set in a browser, add -o trees.html.")
    notices = [*analysis.notices, falling_cost_notice(trees) if is_printed else None]
    if arguments.range:
        printed.closing.append(f"Each row's range is over {describe_scope(trees._record, by_sample=True)}.")
    return printed._replace(notices=[each for each in notices if each is not None])


def _run_tree(arguments: Namespace, saved: SavedTree) -> Printed:
    if (
        outputs.page(arguments)
        or arguments.json
        or arguments.validate
        or arguments.recalibrate
        or arguments.range
        or "tree" in arguments
    ):
        raise UsageError(
            f"{arguments.file.name} holds one tree. It can be printed, or given --export, --predict, "
            "--test or --report."
        )
    tree = _to_prevalence(arguments, saved.tree)
    result = str(tree).rstrip()
    if saved.test is not None:
        result += f"\n\n{check_tree(tree._record, saved.test, by=arguments.by).verdict}"
    writers: Writers = {arguments.save: tree.save} if arguments.save else {}
    if arguments.report:
        writers[arguments.report] = partial(
            write_output, report_html(tree, test=saved.test, by=arguments.by, **_headings(arguments))
        )
    return _finish(arguments, tree, result, writers, None)


def _finish(
    arguments: Namespace,
    tree: FallingTree | None,
    result: str,
    writers: Writers,
    columns: Any,
    trees: RashomonSet | None = None,
) -> Printed:
    """Score and export the chosen tree, then write every file.

    `columns` is the table, if it was read. With `trees`, each scored row gets their range.
    """
    if arguments.predict and tree is not None:
        table, cells = rows_to_score(arguments)
        ranges = None if trees is None else trees.risk_summary(table).add_prefix("set ")
        extra = None if ranges is None else {str(name): each.to_numpy() for name, each in ranges.items()}
        scored = scored_csv(tree, table, cells, extra, numbered=arguments.leaf_numbers)
        if arguments.output:
            writers[arguments.output] = partial(write_output, scored)
        else:
            result = scored.removeprefix("\ufeff").removesuffix("\n")
    row = layout.first_row if (layout := layout_of(columns)) else 2
    options: dict[str, dict[str, Any]] = {
        ".html": _headings(arguments),
        ".sql": {"dialect": arguments.dialect},
        ".formula": {"columns": columns, "row": row},
    }
    for path in arguments.export:
        suffix = path.suffix.lower()
        writers[path] = partial(getattr(tree, EXPORTS[suffix]), **options.get(suffix, {}))
    closing = outputs.write(writers)
    if row != 2 and any(path.suffix.lower() == ".formula" for path in arguments.export):
        closing.append(f"Paste the formula into row {row}, where the table's data start, and fill down.")
    if arguments.open and not outputs.open_page(outputs.page(arguments) or arguments.report):
        closing.append("There is no browser here. Open the page on a machine that has one.")
    return Printed((), result, closing)


def _check_by(by: str | None, analysis: Analysis | SavedTree) -> None:
    """Held-out rows are grouped when they are checked. Without any, only the fairest tree needs `by`."""
    if by is None or analysis.test is not None:
        return
    if isinstance(analysis, SavedTree) or analysis.train is None:
        raise UsageError("A saved file holds no rows for --by to group. Add --test.")
    find_subgroups(analysis.train.data, by)


def _choose_tree(
    arguments: Namespace, trees: RashomonSet, shortlist: Callable[[], list[Pick]]
) -> summary.Choice | None:
    """Return the tree that was asked for, or else a saved explorer's current tree, or else the best."""
    record, wanted = trees._record, getattr(arguments, "tree", None)
    if isinstance(wanted, str):
        picks = {name: pick for pick in shortlist() for name in pick.names}
        if wanted not in picks:
            way_out = "Give --by, with the table" if wanted == "fairest" else "Run on the table again"
            raise UsageError(f"This set has no {wanted} tree. {way_out}.")
        pick = picks[wanted]
        number = "An unlisted tree" if pick.position is None else f"Tree {pick.position + 1:,}"
        return summary.Choice(pick.one, f"{number}, the {wanted}")
    if wanted is None and len(trees):
        current = saved_current(trees)
        wanted = 1 + (record.best_index() if current is None else current)
    if wanted is not None and 1 <= wanted <= len(trees):
        best = ", the best" if wanted - 1 == record.best_index() else ""
        return summary.Choice(record.take(np.array([wanted - 1])), f"Tree {wanted:,}{best}")
    if wanted is not None or arguments.export or arguments.predict or arguments.report:
        listed = pluralize(len(trees), "tree")
        raise ValueError(
            f"There is no tree {1 if wanted is None else wanted}: the set lists {listed}, from 1."
        )
    return None


def _write_page(analysis: Analysis, current: FallingTree | None, path: Path) -> None:
    from gravitree_viz.explorer.widget import Explorer

    explorer = Explorer._of(analysis)
    if current is not None:
        explorer.current = current
    explorer.save_html(path)


def _to_prevalence(arguments: Namespace, tree: FallingTree) -> FallingTree:
    return tree if arguments.prevalence is None else tree.recalibrate(prevalence=arguments.prevalence)


def _headings(arguments: Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name, None) for name in ("title", "population")}
