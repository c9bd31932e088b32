"""The arrays of a saved file: its trees, their regions, and the rows in each."""

import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from gravitree_viz.model.node import Node
from gravitree_viz.model.storage.soundness import check_listing, check_sizes, require
from gravitree_viz.solver.forest import LEAF, Counts, Forest, Regions
from gravitree_viz.solver.listing import Listing
from gravitree_viz.solver.region_sizes import RegionSizes

MAX_BYTES = 2 * 10**9
MAX_JSON_BYTES = 10**8
_ARRAYS = {
    "roots": "<i4",
    "node_condition": "<i4",
    "node_true": "<i4",
    "node_false": "<i4",
    "node_region": "<i4",
    "region_parent": "<i4",
    "region_condition": "<i4",
    "region_side": "u1",
    "region_rows": "<i8",
    "region_positives": "<i8",
}
_SIZES = {"region_real_rows": "<i8", "region_real_positives": "<i8", "region_effective": "<f8"}


def read_member(archive: zipfile.ZipFile, name: str, most: int = MAX_BYTES) -> bytes:
    require(name in archive.namelist(), f"it has no {name}")
    member = archive.getinfo(name)
    require(member.file_size <= most, f"its {name} is too large")
    require(member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED), "its compression is unknown")
    with archive.open(member) as file:
        # Asking for more than there is makes zipfile reach the end, where it compares checksums.
        return file.read(member.file_size + 1)


def pack_trees(listing: Listing, sizes: RegionSizes | None) -> Iterator[tuple[str, bytes]]:
    forest, counts = listing
    # Region 0 has no parent and no answer, whatever the solver left there.
    parent, condition, side = (
        np.append(first, column[1:]) for first, column in zip((-1, -1, 0), forest.regions, strict=True)
    )
    arrays = (
        forest.roots,
        forest.condition,
        forest.true,
        forest.false,
        forest.region,
        parent,
        condition,
        side,
        *counts,
    )
    for (name, kind), array in zip(_ARRAYS.items(), arrays, strict=True):
        yield name, np.asarray(array, kind).tobytes()
    for (name, kind), array in zip(_SIZES.items(), sizes or (), strict=False):
        yield name, np.asarray(array, kind).tobytes()


def unpack_trees(
    archive: zipfile.ZipFile, folder: str, conditions: int
) -> tuple[Listing, RegionSizes | None]:
    arrays = _read_arrays(archive, folder, _ARRAYS)
    roots, condition, true, false, region, parent, asked, side, rows, positives = arrays
    forest = Forest(condition, true, false, region, roots, Regions(parent, asked, side != 0))
    listing = Listing(forest, Counts(rows, positives))
    check_listing(listing, conditions)
    if f"{folder}/region_effective" not in archive.namelist():
        return listing, None
    sizes = RegionSizes(*_read_arrays(archive, folder, _SIZES))
    check_sizes(sizes, listing)
    return listing, sizes


def _read_arrays(archive: zipfile.ZipFile, folder: str, kinds: dict[str, str]) -> list[Any]:
    return [
        np.frombuffer(read_member(archive, f"{folder}/{name}"), kind).astype(kind.lstrip("<"))
        for name, kind in kinds.items()
    ]


def flatten_tree(root: Node) -> tuple[Listing, RegionSizes | None]:
    """One tree as a forest in which each node has a region of its own."""
    nodes: list[tuple[int, int, int, int]] = []
    regions: list[tuple[int, int, bool, int, int]] = []

    def add(node: Node, parent: int, asked: int, side: bool) -> int:
        region = len(regions)
        regions.append((parent, asked, side, node.rows, node.positives))
        children = [
            add(child, region, node.condition, not place) for place, child in enumerate(node.children)
        ]
        true, false = children or (LEAF, LEAF)
        nodes.append((node.condition, true, false, region))
        return len(nodes) - 1

    roots = np.array([add(root, -1, -1, False)])
    condition, true, false, region = np.array(nodes).T
    parent, asked, side, rows, positives = np.array(regions).T
    samples = [node.sample for _, node in root.walk()]  # in the order of the regions
    sizes = None if root.complex_sample is None else RegionSizes(*map(np.array, zip(*samples, strict=True)))
    return Listing(
        Forest(condition, true, false, region, roots, Regions(parent, asked, side)), Counts(rows, positives)
    ), sizes
