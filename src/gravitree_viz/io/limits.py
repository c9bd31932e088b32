"""How large a file may be."""

from gravitree_viz._core.notices import (
    error_notice,
)
from gravitree_viz._core.remedies import (
    PythonOnly,
)
from gravitree_viz.tables.containers import MAX_CELLS

__all__ = ["MAX_BYTES", "MAX_CELLS", "check_bytes", "check_cells"]

MAX_BYTES = 10**9


def check_bytes(size: int, *, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        text = f"{'Unpacked, it' if unpacked else 'It'} is over the limit of {MAX_BYTES / 1e9:g} GB."
        advice = PythonOnly(", or read it with pandas or Polars and pass the frame")
        raise ValueError(error_notice("file-too-large", text, " Save fewer rows or columns", advice, "."))


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise ValueError(f"It is over the limit of {MAX_CELLS:,} cells. Save fewer rows or columns.")
