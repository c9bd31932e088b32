"""Saved sets and trees. docs/format.md defines the format, and every version must stay readable."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import IO

from gravitree_viz._core.files import StrPath, write_atomically
from gravitree_viz.model.node import nest
from gravitree_viz.model.rashomon import RashomonSet
from gravitree_viz.model.records import Findings, SetRecord, TreeRecord
from gravitree_viz.model.scoring import MAX_WEIGHT
from gravitree_viz.model.storage import manifest
from gravitree_viz.model.storage.arrays import (
    MAX_BYTES,
    MAX_JSON_BYTES,
    flatten_tree,
    pack_trees,
    read_member,
    unpack_trees,
)
from gravitree_viz.model.storage.findings import pack_findings, unpack_findings, unpack_more
from gravitree_viz.model.storage.soundness import require
from gravitree_viz.model.tree import FallingTree
from gravitree_viz.model.whole_set.shortlist import complete_findings

__all__ = ["load"]

FORMAT = "gravitree-viz"
VERSION = 3

_MANIFEST = "manifest.json"
_SESSION = "explorer.json"
# What zipfile and json raise on bytes that are not what they claim to be.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError, ValueError)


class _Refusal(Exception):
    """The file may be whole, but it is not one that this version can open."""


def save(model: RashomonSet | FallingTree, path: StrPath, session: manifest.Entries | None = None) -> None:
    """`session` is the explorer's state, as JSON. A set that was loaded with one keeps it."""
    if isinstance(model, RashomonSet):
        complete_findings(model._record)
        session = model._record.explorer_state if session is None else session
    write_atomically(path, session_writer(model)(session))


def session_writer(model: RashomonSet | FallingTree) -> Callable[[manifest.Entries | None], bytes]:
    """A function from a session to the whole file. The trees are packed once, so that each click can save.

    The file holds what has been found out about the set so far. Unlike `save`, this works out no more.
    """
    packed = trees = _archive(model)
    findings, written = model._record.findings if isinstance(model, RashomonSet) else Findings(), (True, 0)

    def with_session(session: manifest.Entries | None) -> bytes:
        nonlocal packed, written
        if (known := (findings.importance is None, len(findings.trees))) != written:  # they only grow
            packed, written = _with_members(trees, pack_findings(findings)), known
        if session is None:
            return packed
        content = json.dumps(session, allow_nan=False).encode()
        if len(content) > MAX_JSON_BYTES:
            raise ValueError("The explorer's selection and notes are over the limit of 100 MB. Keep fewer.")
        return _with_members(packed, {_SESSION: content})

    return with_session


def _archive(model: RashomonSet | FallingTree) -> bytes:
    listings, origin = {}, model._record.origin
    entries: manifest.Entries
    if isinstance(model, FallingTree):
        entries, objective = {"kind": "tree"}, model._record.objective
        listings["trees"] = flatten_tree(model._record.root)
        if model._record.calibration is not None:
            entries["calibration"] = asdict(model._record.calibration)
    else:
        # As text, because many JSON readers would round a count past 2^53.
        count = None if model._record.whole_count is None else str(model._record.whole_count)
        entries, objective = {"kind": "set", "count": count}, model._record.origin.objective
        listings["trees"] = model._record.listing, model._record.sizes
        if model.truncated:
            front = model.front()
            listings["front"] = front._record.listing, front._record.sizes
    is_adjusted = "calibration" in entries or listings["trees"][1] is not None
    entries = {
        "format": FORMAT,
        "version": 3 if is_adjusted else manifest.version_needed(model._record.schema, objective, origin),
        **entries,
        **({} if origin is None else manifest.of_origin(origin)),
        **manifest.of_model(model._record.schema, objective),
    }
    members = {_MANIFEST: json.dumps(entries, indent=1, allow_nan=False).encode()}
    for folder, listing in listings.items():
        members |= {f"{folder}/{name}": data for name, data in pack_trees(*listing)}
    return _with_members(b"", members)


def _with_members(packed: bytes, members: dict[str, bytes]) -> bytes:
    """Return an archive, or a new one if `packed` is empty, with these members added."""
    buffer = io.BytesIO(packed)
    with zipfile.ZipFile(buffer, "a") as archive:
        if sum(each.file_size for each in archive.infolist()) + sum(map(len, members.values())) > MAX_BYTES:
            raise ValueError("The set is over the limit of 2 GB. Save part of it, such as trees[:1_000_000].")
        for name, data in members.items():
            # A ZipInfo has a fixed date, so one model always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def load(path: StrPath) -> RashomonSet | FallingTree:
    """Open a set or a tree that `save` wrote. Nothing in the file is run.

    Parameters
    ----------
    path : str or path-like
        The file.

    Returns
    -------
    RashomonSet or FallingTree
        What was saved. It predicts on raw columns, and a set opens in the explorer.

    Raises
    ------
    ValueError
        The file is damaged, or is from a newer version.

    Examples
    --------
    >>> import gravitree_viz as gv
    >>> tree = gv.rashomon_set(*gv.datasets.load_toy()).best
    >>> tree.save("tree.gravitree")
    >>> gv.load("tree.gravitree") == tree
    True
    """
    with Path(path).expanduser().open("rb") as file:
        return read_saved(file, str(path))


def read_saved(file: IO[bytes], name: str) -> RashomonSet | FallingTree:
    """Return what `load` does, from an open file. `name` is for the errors."""
    try:
        if not b"PK\x03\x04".startswith(file.read(4)):
            raise _Refusal("is damaged, or is not a set or a tree that save() wrote.")
        with zipfile.ZipFile(file) as archive:
            return _opened(archive)
    except _Refusal as refusal:
        raise ValueError(f"'{name}' {refusal}") from None
    except _DAMAGE as error:
        cause = str(error).rstrip(".") or "it ends too soon"
        raise ValueError(f"'{name}' is damaged: {cause}. Copy it again, or solve and save again.") from None


def is_saved(path: StrPath) -> bool:
    """Whether `path` starts as a saved set or tree does, whatever state the rest is in."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return starts_as_saved(file.read(64))


def starts_as_saved(start: bytes) -> bool:
    return start.startswith(b"PK") and _MANIFEST.encode() in start[:64]


def _opened(archive: zipfile.ZipFile) -> RashomonSet | FallingTree:
    require(sum(member.file_size for member in archive.infolist()) <= MAX_BYTES, "it unpacks to over 2 GB")
    entries = (
        json.loads(read_member(archive, _MANIFEST, MAX_JSON_BYTES))
        if _MANIFEST in archive.namelist()
        else None
    )
    if not isinstance(entries, dict) or entries.get("format") != FORMAT:
        raise _Refusal("is damaged, or is not a set or a tree that save() wrote.")
    version = manifest.field(entries, "version", int)
    if version > VERSION:
        raise _Refusal(
            f"was saved by a newer gravitree-viz, in format version {version}; this one reads up to version "
            f"{VERSION}. Upgrade gravitree-viz to open it."
        )
    require(version >= 1 and entries.get("kind") in ("set", "tree"), "its version or kind is unknown")

    schema, objective = manifest.to_model(entries)
    listing, sizes = unpack_trees(archive, "trees", len(schema.conditions))
    listed = len(listing.forest.roots)
    heaviest = max(objective.positive_weight, objective.negative_weight)
    require(heaviest * int(listing.counts.rows[0]) <= MAX_WEIGHT, "a weight is impossible")
    if entries["kind"] == "tree":
        known = manifest.to_origin(entries, schema, objective) if "settings" in entries else None
        require(listed == 1, "it does not hold one tree")
        root = nest(*listing, listing.forest.roots[0], sizes)
        calibration = (
            manifest.to_calibration(entries["calibration"], root) if "calibration" in entries else None
        )
        return FallingTree._of(TreeRecord(root, schema, objective, known, calibration))
    origin, count = manifest.to_origin(entries, schema, objective), manifest.to_count(entries)
    require(count is None or count >= listed, "it lists more trees than it counts")
    trees = RashomonSet(record := SetRecord(*listing, origin, count, sizes=sizes))
    if count and count > listed:
        record.front = unpack_more(archive, "front", record)
    record.findings = unpack_findings(archive, record)
    if _SESSION in archive.namelist():
        trees._record.explorer_state = json.loads(read_member(archive, _SESSION, MAX_JSON_BYTES))
        require(isinstance(trees._record.explorer_state, dict), f"its {_SESSION} is not valid")
    return trees
