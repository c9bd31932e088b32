"""The report on one tree: a single HTML file that needs no network, holds no rows, and prints well."""

from gravitree_viz.report.page import NOT_VALIDATED, Alternative, report_html

__all__ = ["NOT_VALIDATED", "Alternative", "report_html"]
