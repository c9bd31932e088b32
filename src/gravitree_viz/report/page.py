"""Gather what the report says, and fill in report.html."""

import math
import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple
from xml.etree.ElementTree import fromstring

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from gravitree_viz import __version__
from gravitree_viz._core.formatting import percent, pluralize, whole_percent
from gravitree_viz._core.notices import notice_of
from gravitree_viz.evaluation.check import Check, check_tree
from gravitree_viz.evaluation.curves import CURVE_NAMES
from gravitree_viz.evaluation.leaves import NAMES
from gravitree_viz.evaluation.subgroups import FEWEST_NAMED, Bands
from gravitree_viz.export.drawing.svg import tree_svg
from gravitree_viz.export.drawing.view import KEEPS_FALLING, view_outcome
from gravitree_viz.export.script import report_script
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.report.card import card_lines, drawing_scale, missing_values
from gravitree_viz.report.methods import differences, settings_in_words
from gravitree_viz.report.plot import calibration_plot, decision_plot
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.parsing.categories import text_of
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    from gravitree_viz.evaluation.source import Source
    from gravitree_viz.evaluation.validation import Validation

NOT_VALIDATED = "This is not a validated clinical tool."

_SHARES = ("sensitivity", "specificity", "ppv", "npv")
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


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
) -> str:
    """`FallingTree.report` describes the arguments. `source` says how the rows were obtained."""
    _check_arguments(test, validation, by, compare)
    check = (
        None
        if test is None
        else check_tree(tree._record, test, by=by, compare=compare, pool_under=FEWEST_NAMED)
    )
    root, schema, solved = tree._record.root, tree._record.schema, tree._record.origin
    title = title or _title(schema)
    lines, gaps = card_lines(tree), None if solved is None or solved.gaps is None else dict(solved.gaps)
    drawing, missing = _Drawing.of(tree), missing_values(tree)
    asked = dict.fromkeys(schema.conditions[n.condition].column for _, n in root.walk() if not n.is_leaf)
    described = {name: schema.descriptions[name] for name in asked if name in schema.descriptions}
    curves = {"held-out rows": check, "cross-validation": validation}
    html = (
        _environment()
        .get_template("report.html")
        .render(
            title=title,
            outcome=view_outcome(schema),
            population=population,
            note=note,
            not_validated=NOT_VALIDATED,
            made=f"gravitree-viz {__version__}, {date.today():%Y-%m-%d}",
            tree=tree,
            root=root,
            drawing=drawing,
            card_scale=drawing_scale(
                drawing.width, drawing.height, lines, missing, title, population, described
            ),
            lines=lines,
            missing=missing,
            columns=schema.columns,
            asked=asked,
            described=described,
            gaps=gaps,
            weighted=solved is not None and solved.weighted,
            settings=solved and list(settings_in_words(solved, root.rows)),
            solve_notes=() if solved is None else solved.notes,
            training=_training_scores(tree),
            check=check,
            held_out=check and check.leaves.set_index("path").to_dict("index"),
            by=by.column
            if isinstance(by, Bands)
            else getattr(by, "name", by if isinstance(by, str) else None),
            fewest=FEWEST_NAMED,
            validation=validation,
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
            alternatives=[_compared(each, test) for each in alternatives],
            code=report_script(
                tree, source, tested=test is not None, by=by, compare=compare, validation=validation
            ),
        )
    )
    return _NOT_TEXT.sub(" ", html)


def _check_arguments(test: Any, validation: Any, by: Any, compare: Any) -> None:
    if test is None and (by is not None or compare is not None):
        raise ValueError("by and compare describe held-out rows. Give those too: test=(X_test, y_test).")
    if validation is not None:
        from gravitree_viz.evaluation.validation import Validation

        if not isinstance(validation, Validation):
            raise TypeError(f"validation must be what gv.validate gives, not a {type(validation).__name__}.")


def _title(schema: Schema) -> str:
    if text_of(schema.labels.positive).lower() not in ("1", "true", "yes"):
        return f"Risk of {schema.outcome}"
    return f"Risk of “{schema.target}”" if schema.target else "Risk of the outcome"


def _training_scores(tree: FallingTree) -> Any:
    counts = tree._record.root.leaf_counts()
    return Check(counts, counts, tree._record.flagged).scores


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


def _figure(value: float, score: str) -> str:
    if math.isnan(value):
        return "–"
    if score in _SHARES:
        return whole_percent(value)
    return f"{value:.{3 if score in ('auroc', 'brier') else 2}f}".replace("-", "−")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("gravitree_viz.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "counted": pluralize,
        "percent": percent,
        "prose": lambda notice: notice_of(notice).text,
        "figure": _figure,
        "commas": lambda number: f"{int(number):,}",
        "sentence": lambda text: text[:1].upper() + text[1:],
    }
    environment.tests["known"] = lambda value: not math.isnan(value)
    environment.globals |= {"score_names": NAMES, "model_names": CURVE_NAMES, "keeps_falling": KEEPS_FALLING}
    return environment
