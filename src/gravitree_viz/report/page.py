"""Gather what the report says, and fill in report.html."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree.ElementTree import fromstring

from markupsafe import Markup

from gravitree_viz._core.notices import Notice
from gravitree_viz.evaluation.check import Check, check_tree, training_check
from gravitree_viz.evaluation.incidence import Incidence, follow_leaves
from gravitree_viz.evaluation.overview import Pick
from gravitree_viz.evaluation.recalibration import has_same_outcome
from gravitree_viz.evaluation.subgroups import FEWEST_NAMED, Bands
from gravitree_viz.export.drawing.svg import tree_svg
from gravitree_viz.export.drawing.view import view_outcome
from gravitree_viz.export.script import report_script
from gravitree_viz.model.records import SetRecord
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.report.agreement import measure_agreement
from gravitree_viz.report.card import card_lines, drawing_scale, missing_values
from gravitree_viz.report.methods import choice_in_words, design_in_words, differences, settings_in_words
from gravitree_viz.report.participants import describe_participants
from gravitree_viz.report.plot import calibration_plot, decision_plot, incidence_plot
from gravitree_viz.report.templates import (
    default_title,
    render_page,
)
from gravitree_viz.tables.dataset import Dataset

if TYPE_CHECKING:
    from gravitree_viz.evaluation.source import Source
    from gravitree_viz.evaluation.validation import Validation


class Alternative(NamedTuple):
    """Another tree that was considered, and what was said of it."""

    tree: FallingTree
    name: str
    note: str = ""


def report_html(
    tree: FallingTree,
    *,
    test: Dataset | None = None,
    validation: "Validation | None" = None,
    by: Any = None,
    compare: Any = None,
    title: str | None = None,
    population: str | None = None,
    note: str = "",
    alternatives: Sequence[Alternative] = (),
    source: "Source | None" = None,
    held_out_seen: bool | None = None,
    trees: SetRecord | None = None,
    shortlist: Sequence[Pick] | None = None,
) -> str:
    """`FallingTree.report` describes the arguments. `source` says how the rows were obtained.

    `held_out_seen` is whether held-out scores were in view while the tree was chosen, if that is known.
    `shortlist` is that of `trees` for these `test` and `by`, if it has been scored.
    """
    _check_arguments(test, validation, by, compare)
    fitted, tree = tree, adjust_for_optimism(tree, validation)
    check = (
        None
        if test is None
        else check_tree(tree._record, test, by=by, compare=compare, pool_under=FEWEST_NAMED)
    )
    root, schema, solved = tree._record.root, tree._record.schema, tree._record.origin
    training = tree._record.training
    title = title or default_title(schema)
    lines, gaps = card_lines(tree), None if solved is None or solved.gaps is None else dict(solved.gaps)
    drawing, missing = _Drawing.of(tree), missing_values(tree)
    asked = dict.fromkeys(schema.conditions[n.condition].column for _, n in root.walk() if not n.is_leaf)
    described = {name: schema.descriptions[name] for name in asked if name in schema.descriptions}
    curves = {"held-out rows": check, "cross-validation": validation}
    forbidden = () if solved is None else solved.settings.forbid
    declared = solved.design.columns if solved and solved.design else []
    offered = [each.column for each in schema.conditions if each.column not in forbidden]
    return render_page(
        "report.html",
        title=title,
        outcome=view_outcome(schema),
        population=population,
        note=note,
        tree=tree,
        key=tree._record.key,
        root=root,
        incidence=_incidence(tree, test),
        agreement=measure_agreement(trees, tree._record, test, by, shortlist)
        if trees and trees.count
        else None,
        drawing=drawing,
        card_scale=drawing_scale(drawing.width, drawing.height, lines, missing, title, population, described),
        lines=lines,
        missing=missing,
        columns=schema.columns,
        asked=asked,
        described=described,
        gaps=gaps,
        design=solved and list(design_in_words(solved)),
        choice=list(choice_in_words(tree, trees, test is not None, held_out_seen)),
        adjusted=tree._record.calibration,
        weighted=tree._record.is_weighted,
        flags_changed=fitted._record.flagged != tree._record.flagged,
        candidates=[column for column in schema.columns if column not in (*forbidden, *declared)],
        used_columns=len(set(offered)),
        conditions=len(offered),
        participants=None if training is None else describe_participants(schema, training, test),
        settings=solved and list(settings_in_words(solved, root)),
        solve_notes=() if solved is None else solved.notes,
        training=_training_scores(tree),
        check=check,
        held_out=check and check.leaves.set_index("path").to_dict("index"),
        by=by.column if isinstance(by, Bands) else getattr(by, "name", by if isinstance(by, str) else None),
        fewest=FEWEST_NAMED,
        validation=validation,
        is_other_outcome=validation and not has_same_outcome(tree._record, validation),
        differences=validation and differences(tree, validation),
        figures=[
            (
                name,
                calibration_plot(each.leaves if isinstance(each, Check) else each.calibration),
                *decision_plot(each.net_benefit),
            )
            for name, each in curves.items()
            if each is not None
        ],
        alternatives=[
            _compared(each._replace(tree=adjust_for_optimism(each.tree, validation)), test)
            for each in alternatives
        ],
        code=report_script(
            fitted,
            source,
            trees=trees,
            tested=test is not None,
            by=by,
            compare=compare,
            validation=validation,
        ),
    )


def _check_arguments(test: Any, validation: Any, by: Any, compare: Any) -> None:
    if test is None and (by is not None or compare is not None):
        raise ValueError("by and compare describe held-out rows. Give those too: test=(X_test, y_test).")
    if validation is not None:
        from gravitree_viz.evaluation.validation import Validation

        if not isinstance(validation, Validation):
            raise TypeError(f"validation must be what gv.validate gives, not a {type(validation).__name__}.")


def _training_scores(tree: FallingTree) -> Any:
    return training_check(tree._record).scores


class _IncidenceFigure(NamedTuple):
    rows: str
    found: Incidence
    figure: Markup
    warning: Notice | None


def _incidence(tree: FallingTree, test: Dataset | None) -> _IncidenceFigure | None:
    """Draw the held-out rows' curves if they have follow-up times, and else the training rows'."""
    for rows, data in (("held-out rows", test), ("training rows", tree._record.training)):
        found, warning = (None, None) if data is None else follow_leaves(tree._record, data)
        if found is not None:
            figure = incidence_plot(found, tree._record.leaf_numbers)
            return _IncidenceFigure(rows, found, figure, warning)
    return None


class _Drawing(NamedTuple):
    svg: Markup
    width: float
    height: float

    @classmethod
    def of(cls, tree: FallingTree) -> "_Drawing":
        svg = tree_svg(tree)
        width, height = map(float, fromstring(svg).attrib["viewBox"].split()[2:])
        return cls(Markup(svg), width, height)  # its text is escaped already


def _compared(alternative: Alternative, test: Dataset | None) -> dict[str, Any]:
    tree = alternative.tree
    return alternative._asdict() | {
        "lines": card_lines(tree),
        "training": _training_scores(tree),
        "check": None if test is None else check_tree(tree._record, test),
    }


def adjust_for_optimism(tree: FallingTree, validation: "Validation | None") -> FallingTree:
    """Return the tree recalibrated by the cross-validation, unless that does not fit it or it is adjusted."""
    record = tree._record
    if validation is None or record.calibration is not None or not has_same_outcome(record, validation):
        return tree
    return tree.recalibrate(validation)
