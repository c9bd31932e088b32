"""What a saved page would ask of a kernel, worked out ahead for the trees most likely to be shown."""

from typing import Any

from gravitree_viz.explorer import rows
from gravitree_viz.explorer.checking import check_payload
from gravitree_viz.explorer.over_time import incidence_payload
from gravitree_viz.explorer.payload import PreparedSet, pack
from gravitree_viz.export.script import pinned_set_expression
from gravitree_viz.model.identity import ABSENT

_MOST_MARKED = 30
_FIRST_TREES, _OF_THE_FRONT = 6, 12


def precompute_results(prepared: PreparedSet, marked: list[int], by: str | None) -> dict[str, Any]:
    """As js/src/explorer/results.ts takes them. `marked` are the current, starred and shortlisted trees."""
    trees, tables = prepared.trees, prepared.tables
    if not len(trees):
        return {}
    marked = list(dict.fromkeys(marked))[:_MOST_MARKED]
    front = trees._record.match(trees.front()._record).tolist()
    first = range(min(_FIRST_TREES, len(trees)))
    spaced = [front[i * (len(front) - 1) // (_OF_THE_FRONT - 1)] for i in range(_OF_THE_FRONT)]
    likely = {index: trees[index] for index in (*marked, prepared.best, *first, *spaced) if index != ABSENT}
    results: dict[str, Any] = {
        "python": {index: pinned_set_expression(tree) for index, tree in likely.items()},
        "disagreements": {
            f"{name} {a} {b}": share
            for name, table in tables.items()
            for (a, b), share in rows.disagreements(trees, marked, table).items()
        },
    }
    if "train" in tables:
        results["groups"] = pack(rows.prediction_groups(trees, tables["train"]))
    if "test" in tables:
        results["checks"] = {
            index: check_payload(prepared.analysis, tree, by) for index, tree in likely.items()
        }
    if prepared.payload["hasFollowUp"]:
        results["incidences"] = {
            index: incidence_payload(prepared.analysis, tree) for index, tree in likely.items()
        }
    return results
