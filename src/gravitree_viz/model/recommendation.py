"""Which tree of a set to use on new rows.

It is the best tree: no other rule that was tried gained enough on held-out rows. See `docs/accuracy.md`.
"""

from gravitree_viz.model.records import SetRecord


def recommend(trees: SetRecord, candidates: SetRecord) -> int:
    """Return the index in `candidates`, which must hold the best tree of `trees`, of the tree to use."""
    index = candidates.find(trees.tree(trees.best_index()).key)
    if index is None:
        raise ValueError("The candidates must include the set's best tree.")
    return index
