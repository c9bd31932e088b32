"""Which trees an answer is about, and the fixed sample that stands for a large set."""

from collections.abc import Callable
from typing import Any

from gravitree_viz._core.formatting import pluralize
from gravitree_viz._core.notices import Part, error_notice
from gravitree_viz._core.remedies import PythonOnly
from gravitree_viz.model.records import SetRecord
from gravitree_viz.runtime.runner import Progress

SAMPLE_SIZE = 2000
PERCENTILES = (5, 95)  # "low" and "high", across trees


class NotSavedError(ValueError):
    """A loaded set lacks an answer, and the rows from which to work it out."""

    def __init__(self, what: str) -> None:
        super().__init__(error_notice("not-saved", *describe_lack(what)))


def describe_lack(what: str) -> tuple[Part, ...]:
    return (
        f"This set was saved without {what}, as by an older version, and it holds no rows. Solve it again "
        "from the table",
        PythonOnly(", with gv.rashomon_set(X, y, **trees.settings)"),
        ", and save that.",
    )


def require_trees(trees: SetRecord) -> None:
    if not trees.count:
        text = "The set has no trees, so there is nothing to ask. Raise its bound, or select some."
        raise ValueError(error_notice("no-trees", text))


def find_once(trees: SetRecord, name: str, find: Callable[[], SetRecord]) -> SetRecord:
    """Return the trees that are kept under `name`, after finding them if need be."""
    if name not in trees.findings.trees:
        found = find()
        trees.findings.trees[name] = found.listing, found.sizes
    return trees.subset(*trees.findings.trees[name])


def fixed_sample(trees: SetRecord, progress: Progress = None) -> SetRecord:
    """Return every tree if there are at most `SAMPLE_SIZE`, and else always the same uniform sample."""
    require_trees(trees)
    if trees.count <= SAMPLE_SIZE and not trees.is_truncated:
        return trees.subset(trees.listing, trees.sizes)

    def draw() -> SetRecord:
        if trees.is_truncated and trees.fit is None:
            raise NotSavedError("a sample of the trees that it does not list")
        return trees.sample(SAMPLE_SIZE, 0, progress)

    return find_once(trees, "sample", draw)


def describe_scope(trees: SetRecord, by_sample: bool = False) -> str:
    """Return a phrase such as "all 4,210 trees", for a figure that is exact or is of the fixed sample."""
    whose = pluralize(trees.count, "selected tree" if trees.is_subset else "tree")
    if by_sample and trees.count > SAMPLE_SIZE:
        return f"a uniform sample of {SAMPLE_SIZE:,} of the {whose}"
    return f"the {whose}" if trees.is_subset or trees.count == 1 else f"all {whose}"


def scope_attrs(trees: SetRecord, by_sample: bool) -> dict[Any, Any]:
    """Return the `attrs` by which a DataFrame says which trees it is about."""
    return {
        "trees": describe_scope(trees, by_sample),
        "count": trees.count,
        "sampled": by_sample and trees.count > SAMPLE_SIZE,
        "subset": trees.is_subset,
    }
