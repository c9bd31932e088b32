"""Filling in the HTML templates, with everything escaped."""

import math
import re
from datetime import date
from functools import cache
from typing import TYPE_CHECKING, Any

from gravitree_viz import __version__
from gravitree_viz._core.formatting import partial_share, percent, pluralize, whole_percent
from gravitree_viz._core.notices import notice_of
from gravitree_viz.evaluation.curves import CURVE_NAMES
from gravitree_viz.evaluation.leaves import NAMES
from gravitree_viz.export.drawing.view import KEEPS_FALLING
from gravitree_viz.model.whole_set.importance import describe_drop_cost
from gravitree_viz.tables.parsing.categories import text_of
from gravitree_viz.tables.schema import Schema

if TYPE_CHECKING:
    from jinja2 import Environment

NOT_VALIDATED = "This is not a validated clinical tool."
_SHARES = ("sensitivity", "specificity", "ppv", "npv", "flagged")
_NOT_TEXT = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def default_title(schema: Schema) -> str:
    if text_of(schema.labels.positive).lower() not in ("1", "true", "yes"):
        return f"Risk of {schema.outcome}"
    return f"Risk of “{schema.target}”" if schema.target else "Risk of the outcome"


def _figure(value: float, score: str) -> str:
    if math.isnan(value):
        return "–"
    if score in _SHARES:
        return whole_percent(value)
    return f"{value:.{3 if score in ('auroc', 'brier') else 2}f}".replace("-", "−")


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined  # late: an explorer opens without it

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
        "whole_percent": whole_percent,
        "prose": lambda notice: notice_of(notice).text,
        "figure": _figure,
        "partial_share": partial_share,
        "drop_cost": describe_drop_cost,
        "commas": lambda number: f"{int(number):,}",
        "sentence": lambda text: text[:1].upper() + text[1:],
    }
    environment.tests["known"] = lambda value: not math.isnan(value)
    environment.globals |= {"score_names": NAMES, "model_names": CURVE_NAMES, "keeps_falling": KEEPS_FALLING}
    return environment


def render_page(template: str, **values: Any) -> str:
    made = f"gravitree-viz {__version__}, {date.today():%Y-%m-%d}"
    html = _environment().get_template(template).render(not_validated=NOT_VALIDATED, made=made, **values)
    return _NOT_TEXT.sub(" ", html)
