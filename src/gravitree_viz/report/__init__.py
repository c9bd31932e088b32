"""Pages on one tree, each a single HTML file that needs no network and holds no rows."""

from gravitree_viz.report.calculator import calculator_html
from gravitree_viz.report.page import Alternative, adjust_for_optimism, report_html
from gravitree_viz.report.templates import NOT_VALIDATED

__all__ = ["NOT_VALIDATED", "Alternative", "adjust_for_optimism", "calculator_html", "report_html"]
