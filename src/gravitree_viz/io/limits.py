"""How large a file may be."""

from gravitree_viz._core.notices import (
    error_notice,
)
from gravitree_viz._core.remedies import (
    PythonOnly,
)
from gravitree_viz.runtime.resources import free_memory
from gravitree_viz.tables.containers import MAX_CELLS

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_COLUMNS",
    "Refusal",
    "check_bytes",
    "check_cells",
    "check_columns",
    "check_memory",
    "free_memory",
    "memory_refusal",
]

MAX_BYTES = 10**9
MAX_COLUMNS = 50_000
# Under this many bytes, it is not worth asking the system.
_SURELY_FREE = 50_000_000


class Refusal(ValueError):
    """A reason of our own, as against whatever a library raises on a damaged file."""


def check_bytes(size: int, *, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        text = f"{'Unpacked, it' if unpacked else 'It'} is over the limit of {MAX_BYTES / 1e9:g} GB."
        advice = PythonOnly(", or read it with pandas or Polars and pass the frame")
        raise ValueError(error_notice("file-too-large", text, " Save fewer rows or columns", advice, "."))


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(f"It is over the limit of {MAX_CELLS:,} cells. Save fewer rows or columns.")


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise ValueError(f"It is over the limit of {MAX_COLUMNS:,} columns. Save fewer columns.")


def check_memory(needed: int) -> None:
    """Refuse before reading, since a library or the system may end Python when memory runs out."""
    if needed > _SURELY_FREE and needed > free_memory():
        raise memory_refusal(needed)


def memory_refusal(needed: int) -> Refusal:
    return Refusal(
        f"It needs at least {needed / 1e9:.2g} GB of memory, and {free_memory() / 1e9:.2g} GB is free. "
        "Close other programs, or save fewer rows or columns."
    )
