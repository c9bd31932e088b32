"""Python programs that repeat an analysis, from its table to its tree, check and report."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from gravitree_viz._core.literals import format_call, format_keywords, literal
from gravitree_viz.evaluation.recalibration import find_stated_prevalence
from gravitree_viz.evaluation.subgroups import Bands
from gravitree_viz.model.codegen import pinned_set_python, set_python
from gravitree_viz.model.origin import Origin
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.parsing import text_of
from gravitree_viz.tables.row_values import is_name

if TYPE_CHECKING:
    from gravitree_viz.evaluation.source import LoadedTable, Source
    from gravitree_viz.evaluation.validation import Validation

_IMPORT = "import gravitree_viz as gv"


def pinned_set_expression(tree: FallingTree) -> str | None:
    """Return an expression in `gv`, `X` and `y` for a set of just this tree, if its settings are known."""
    origin = tree._record.origin
    return None if origin is None else pinned_set_python(origin, tree.to_dict())


def tree_script(tree: FallingTree, source: "Source | None") -> str:
    """Return the lines that give `tree`. Without a `source`, they need the training rows as `X` and `y`."""
    expression = pinned_set_expression(tree)
    making = (
        "gv.load('tree.gravitree')  # its settings were not kept with it"
        if expression is None
        else f"{expression}.best"
    )
    rows = _describe_variables(tree._record.origin) if source is None else _rows_lines(source)
    return "\n".join([_IMPORT, "", *rows, f"tree = {making}"])


def _describe_variables(origin: Origin | None) -> Iterator[str]:
    design = origin and origin.design
    if origin is not None and origin.weighted and not (design and design.weight_column):
        yield "# X, y and sample_weight are the training rows, their labels and their weights."
    else:
        yield "# X and y are the training rows and their labels."
    if design and design.horizon is not None:
        yield f"# y is from gv.event_by, with a horizon of {design.horizon:g}."


def _recalibration_lines(tree: FallingTree, *, has_validation: bool) -> Iterator[str]:
    """Yield the calls that adjust the risks again or, if their rows are not at hand, a comment."""
    if (calibration := tree._record.calibration) is None or tree._record.origin is None:
        return
    is_shrunk = "cross-validation" in calibration.bases
    if "new rows" in calibration.bases or (is_shrunk and not has_validation):
        yield f"# Its risks were then {calibration.description}. Repeat that here, with tree.recalibrate."
        return
    if is_shrunk:
        yield "tree = tree.recalibrate(validation)"
    if (prevalence := find_stated_prevalence(tree._record)) is not None:
        yield f"tree = tree.recalibrate(prevalence={prevalence:.10g})"


def check_script(tree: FallingTree, source: "Source | None") -> str:
    """Return `tree_script`, and then the check on the source's held-out rows if it has any."""
    script = "\n".join([tree_script(tree, source), *_recalibration_lines(tree, has_validation=False)])
    return (
        script
        if source is None or source.test is None
        else f"{script}\ncheck = tree.evaluate(X_test, y_test)"
    )


def report_script(
    tree: FallingTree,
    source: "Source | None",
    *,
    trees: SetRecord | None,
    tested: bool,
    by: Any,
    compare: Any,
    validation: "Validation | None",
) -> str:
    """Return `tree_script`, and then the report. Values that the user passed by row cannot be repeated."""
    lines, arguments = [tree_script(tree, source)], [literal("report.html")]
    if tested:
        arguments.append("test=(X_test, y_test)")
    if isinstance(by, Bands):
        lines[0] = f"import pandas as pd\n{lines[0]}"
        edges = [f"X_test[{by.column!r}]", literal(by.edges), f"labels={literal(by.labels)}"]
        lines.append(f"bands = {format_call('pd.cut', edges)}")
        arguments.append("by=bands")
    elif is_name(by):
        arguments.append(f"by={literal(by)}")
    elif by is not None:
        lines.append("# For the scores by group, pass each held-out row's group as by= below.")
    if isinstance(compare, Mapping) and all(map(is_name, compare.values())):
        arguments.append(f"compare={literal(compare)}")
    elif compare is not None:
        lines.append("# For the comparison, pass the existing scores as compare= below.")
    if trees is not None and not trees.is_subset:
        lines.append(f"trees = {set_python(trees.origin)}")
        arguments.append("trees=trees")
    if validation is not None:
        if validation.counts[0] != tree._record.root.sample.rows:
            lines.append(f"# For this call, X and y are the {validation.counts[0]:,} cross-validated rows.")
        lines.append(f"validation = {validation.python}")
        arguments.append("validation=validation")
    lines += _recalibration_lines(tree, has_validation=validation is not None)
    return "\n".join([*lines, format_call("tree.report", arguments)])


def _rows_lines(source: "Source") -> Iterator[str]:
    """Yield the lines that give `X` and `y`, and `X_test` and `y_test` if rows are held out."""
    yield from _table_lines(source, source.table, "", repeat=source.splits_table)
    if source.splits_table:
        options = {
            "positive": source.outcome.risk_label,
            "groups": source.group_column,
            "seed": source.seed or None,
            "test_size": source.test_size,
        }
        given = format_keywords({name: value for name, value in options.items() if value is not None})
        yield f"X, X_test, y, y_test = {format_call('gv.hold_out', ['X', 'y', *given])}"
    elif source.test is not None:
        yield from _table_lines(source, source.test, "_test", repeat=source.splits_table)  # type: ignore[arg-type]
    if source.new_rows is not None:
        yield from _table_lines(
            source.for_table(source.new_rows), source.new_rows, "_test", repeat=source.splits_table
        )


def _table_lines(source: "Source", table: "LoadedTable", suffix: str, *, repeat: bool) -> Iterator[str]:
    name, X, y = (f"{each}{suffix}" for each in ("table", "X", "y"))
    yield from _loading_lines(table, name)
    yield from (f"{name}[{wanted!r}] = {name}[{other!r}]" for wanted, other in table.stand_ins.items())
    outcome, weight = source.outcome, source.weight_column
    if weight is not None and repeat and source.counts_equal_rows:
        yield "# gv cannot tell these copies from duplicates, so its check will be more cautious."
        yield f"{name} = {name}.loc[{name}.index.repeat({name}.pop({weight!r}))].reset_index(drop=True)"
    yield f"{X}, {y} = {name}.drop(columns={outcome.column!r}), {name}[{outcome.column!r}]"
    if outcome.cut is not None:
        test = f"{y} {'>' if outcome.above else '<='} {text_of(outcome.cut)}"
        yield f"{y} = ({test}).astype('Int64').mask({y}.isna()).rename({outcome.name!r})"
    elif outcome.unknown:
        spellings = source.list_unknown_spellings(table)
        values = y if all(isinstance(each, str | int | float) for each in spellings) else f"{y}.map(str)"
        yield f"{y} = {y}.mask({values}.isin({literal(spellings)}))"
    if outcome.follow_up is not None:
        arguments = [f"{X}[{outcome.follow_up.time_column!r}]", y, *format_keywords(outcome.event_arguments)]
        yield f"{y} = {format_call('gv.event_by', arguments)}"


def _loading_lines(table: "LoadedTable", name: str) -> Iterator[str]:
    if table.kind == "icu":
        yield from (f"{name}, y = gv.datasets.load_icu()", f"{name}[y.name] = y")
    elif table.kind == "frame":
        yield f"# {name} is the table that you gave to gv.start."
    elif table.kind == "converted frame":
        yield f"# {name} is the table that you gave to gv.start, as a pandas DataFrame."
        yield f"{name} = {name}.set_axis({literal(table.frame.columns)}, axis=1)"
    else:
        if table.kind == "upload":
            yield "# Run this in the folder that has the file."
        arguments = [literal(table.path or table.name), *format_keywords(table.options)]
        yield f"{name} = {format_call('gv.read_table', arguments)}"
