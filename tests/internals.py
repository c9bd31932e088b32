"""Short ways into the package's internals, for the tests of one layer."""

from gravitree_viz import report
from gravitree_viz.export.script import pinned_set_expression
from gravitree_viz.model.codegen import set_python
from gravitree_viz.model.held_out import parse_held_out
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.tables.dataset import Dataset
from gravitree_viz.tables.prepare import binarize_dataset


def prepare(X, y, binarizer=None, objective="error", **options):
    return binarize_dataset(Dataset.parse(X, y, **options), binarizer, objective)


def python_for(model):
    """An expression that gives the set or the tree again."""
    if isinstance(model, FallingTree):
        return f"{pinned_set_expression(model)}.best"
    return set_python(model._record.origin)


def report_html(tree, test=None, **options):
    return report.report_html(tree, test=test and parse_held_out(tree._record, *test), **options)
