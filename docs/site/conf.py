"""Sphinx's settings. scripts/build_site.py gathers the pages that they apply to."""

from functools import cached_property
from typing import Any

from gravitree_viz import __version__

project = html_title = "gravitree-viz"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx_copybutton"]

# Anchors as GitHub makes them, so that one link works in both places.
myst_heading_anchors = 4
# Dashes but no curly quotes, since readers copy quoted values into code.
smartquotes_action = "De"

# The tests run the notebooks. The site shows their stored outputs.
nb_execution_mode = "off"
nb_merge_streams = True

# Docstrings put code between single backticks.
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True, "undoc-members": True}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
autodoc_preserve_defaults = True
# Docstrings are numpydoc. Attributes are listed as fields, so that they do not repeat a property's entry.
napoleon_numpy_docstring = True
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_favicon = "static/icon.svg"
html_copy_source = html_show_copyright = html_show_sphinx = False
# Search fetches its excerpts, which a browser refuses for a site that is opened from disk.
html_show_search_summary = False
html_theme_options = {
    "top_of_page_buttons": [],
    "light_css_variables": {"color-brand-visited": "var(--color-brand-content)"},
    "dark_css_variables": {"color-brand-visited": "var(--color-brand-content)"},
}


def is_left_out(_app: Any, _what: str, name: str, member: Any, *_rest: Any) -> bool | None:
    """None leaves the choice to Sphinx."""
    # What scikit-learn adds to an estimator, and what ipywidgets calls on a widget.
    plumbing = name.endswith(("_request", "_state", "notify_change"))
    # A field is described in its class's docstring.
    field = not (callable(member) or isinstance(member, property | cached_property))
    return plumbing or field or None


def setup(app: Any) -> None:
    app.connect("autodoc-skip-member", is_left_out)
