"""Parquet files."""

from typing import IO

import pandas as pd
import pyarrow as pa

from gravitree_viz.io import limits
from gravitree_viz.io.archives import start_of

# At least a byte in Arrow's table, and another in pandas'.
_CELL_BYTES = 2


def is_parquet(start: bytes) -> bool:
    return start.startswith(b"PAR1") and b"\0" in start[:1000]


def read(file: IO[bytes]) -> pd.DataFrame:
    import pyarrow.parquet as pq

    damaged = ValueError("It is a damaged Parquet file. Copy or export it again.")
    # What pandas noted in the file is JSON, which damage can turn into anything.
    damage = (pa.ArrowException, OSError, ValueError, TypeError, LookupError, AttributeError, OverflowError)
    try:
        # In nanoseconds, the default for what Spark and Hive write, 9999-12-31 wraps round to 1816.
        table = pq.ParquetFile(pa.BufferReader(start_of(file, -1)), coerce_int96_timestamp_unit="us")
    except damage:
        raise damaged from None
    limits.check_columns(table.metadata.num_columns)
    limits.check_cells(cells := table.metadata.num_rows * table.metadata.num_columns)
    limits.check_memory(_CELL_BYTES * cells)
    try:
        columns = table.read()
        columns.validate(full=True)
        frame: pd.DataFrame = columns.to_pandas()
    except MemoryError:
        raise
    except damage:
        raise damaged from None
    # A named index was a column to whoever saved it, and may be the target.
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    return (frame.reset_index(named) if named else frame).reset_index(drop=True)
