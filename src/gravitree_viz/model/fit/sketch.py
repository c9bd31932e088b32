"""A sketch as users write it: nested dicts that fix the top of a tree."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from gravitree_viz._core.formatting import quote, suggest

Sketch = dict[str, Any] | Literal["leaf"] | None
"""In its clean form, a dict has just "feature" and those of "true" and "false" that are not open."""

SIDES = {"T": "true", "F": "false"}

_KEYS = ("feature", "true", "false", "samples", "positives", "risk", "risks")
_EXAMPLE = '{"feature": "age > 70", "true": "leaf"}'


def clean_sketch(sketch: Any, depth: int) -> Sketch:
    """`sketch` in its clean form, or a `ValueError`. It may be at most `depth` questions deep."""
    if sketch is None or (isinstance(sketch, str) and sketch == "leaf"):
        return None if sketch is None else "leaf"
    if not isinstance(sketch, Mapping):
        raise ValueError(
            f'Each part of a sketch is "leaf", None or a dict such as {_EXAMPLE}, not {quote(sketch)}. '
            "For a whole tree, give tree.to_dict()."
        )
    if unknown := [key for key in sketch if key not in _KEYS]:
        hint = suggest(str(unknown[0]), _KEYS) or f" Write it as {_EXAMPLE}."
        raise ValueError(f"A sketch has no key {quote(unknown[0])}.{hint}")
    if "feature" not in sketch and not sketch.keys() & SIDES.values():
        return "leaf" if sketch else None
    if not isinstance(sketch.get("feature"), str):
        raise ValueError(f'A split in a sketch needs the name of a condition as its "feature": {_EXAMPLE}.')
    if depth == 0:
        raise ValueError("The sketch is deeper than any tree can be. Check that it does not contain itself.")
    return make_split(
        sketch["feature"], *(clean_sketch(sketch.get(side), depth - 1) for side in SIDES.values())
    )


def walk_sketch(sketch: Sketch, path: str = "") -> Iterator[tuple[str, Sketch]]:
    """Every part from the top, with its path such as "TF"."""
    yield path, sketch
    if isinstance(sketch, dict):
        for step, side in SIDES.items():
            yield from walk_sketch(sketch.get(side), path + step)


def asked_in(sketch: Sketch) -> dict[str, str]:
    """The name of the condition at each of its paths."""
    return {path: part["feature"] for path, part in walk_sketch(sketch) if isinstance(part, dict)}


def with_part(sketch: Sketch, path: str, part: Sketch) -> Sketch:
    """`sketch` with `part` at `path`. The questions on the way there must be in it already."""
    if not path:
        return part
    if not isinstance(sketch, dict):
        raise ValueError("The sketch does not reach that place. Keep the questions above it first.")
    side = SIDES[path[0]]
    return sketch | {side: with_part(sketch.get(side), path[1:], part)}


def keep_path(sketch: Sketch, tree: Mapping[str, Any], path: str) -> Sketch:
    """`sketch`, with the questions that `tree`, a `to_dict()` that matches it, asks on the way to `path`."""
    if not path:
        return sketch
    if "feature" not in tree:
        raise ValueError("The tree has no such place.")
    kept = sketch if isinstance(sketch, dict) else make_split(tree["feature"])
    side = SIDES[path[0]]
    return kept | {side: keep_path(kept.get(side), tree[side], path[1:])}


def make_split(condition: str, true: Sketch = None, false: Sketch = None) -> dict[str, Any]:
    sides = {side: part for side, part in (("true", true), ("false", false)) if part is not None}
    return {"feature": condition, **sides}


def is_whole(sketch: Sketch) -> bool:
    """Whether it leaves the solver nothing to fill."""
    return all(part is not None for _, part in walk_sketch(sketch))
