"""What was found out about a whole set. Every member is optional, and older readers pass over them."""

import json
import math
import zipfile
from typing import Any

from gravitree_viz.model.records import FOUND_TREES, ColumnImportance, Findings, SetRecord
from gravitree_viz.model.storage.arrays import MAX_JSON_BYTES, pack_trees, read_member, unpack_trees
from gravitree_viz.model.storage.soundness import NULL, field, read_texts, require
from gravitree_viz.model.whole_set.scope import SAMPLE_SIZE

_IMPORTANCE = "importance.json"


def pack_findings(findings: Findings) -> dict[str, bytes]:
    members = {
        f"{folder}/{name}": data
        for folder in FOUND_TREES
        if folder in findings.trees
        for name, data in pack_trees(*findings.trees[folder])
    }
    if findings.importance is not None:
        entries = {
            column: {
                "trees": str(trees),
                "drop_cost": None if math.isnan(cost) else "infinite" if math.isinf(cost) else cost,
                "substitutes": substitutes,
            }
            for column, (trees, cost, substitutes) in findings.importance.items()
        }
        members[_IMPORTANCE] = json.dumps(entries, indent=1).encode()
    return members


def unpack_findings(archive: zipfile.ZipFile, trees: SetRecord) -> Findings:
    findings = Findings()
    for folder in FOUND_TREES:
        if f"{folder}/roots" in archive.namelist():
            found = unpack_more(archive, folder, trees)
            size = min(SAMPLE_SIZE, trees.count) if folder == "sample" else 1
            require(0 < found.count == size, f"its {folder} has the wrong number of trees")
            findings.trees[folder] = found.listing, found.sizes
    if _IMPORTANCE in archive.namelist():
        entries = json.loads(read_member(archive, _IMPORTANCE, MAX_JSON_BYTES))
        findings.importance = {
            column: _importance(field(entries, column, dict), trees) for column in trees.schema.columns
        }
    return findings


def unpack_more(archive: zipfile.ZipFile, folder: str, trees: SetRecord) -> SetRecord:
    """Read further trees of the set."""
    more = trees.subset(*unpack_trees(archive, folder, len(trees.schema.conditions)))
    is_same = all(a[0] == b[0] for a, b in zip(more.counts, trees.counts, strict=True))
    require(is_same and (more.sizes is None) == (trees.sizes is None), f"its {folder} is of another table")
    return more


def _importance(entries: dict[str, Any], trees: SetRecord) -> ColumnImportance:
    asking, cost = field(entries, "trees", str), field(entries, "drop_cost", int, float, str, NULL)
    substitutes = read_texts(entries, "substitutes")
    require(
        asking.isdecimal()
        and int(asking) <= trees.count
        and (cost == "infinite" or not isinstance(cost, str))
        and set(substitutes) <= set(trees.schema.columns),
        "a column's importance is impossible",
    )
    cost = math.nan if cost is None else math.inf if cost == "infinite" else float(cost)
    return ColumnImportance(int(asking), cost, substitutes)
