"""Time and memory of `gv.read_table` on a large clean CSV, as ratios to `pandas.read_csv`.

    python benchmarks/reading.py [--megabytes 120] [--runs 3] [TABLE ...]

Each reading is a new process. Time leaves out the imports, and memory is the peak above what they took.
The last column is for the same file with a row near its end that contradicts the inferred format.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

import gravitree_viz as gv

_READING = """
import json, sys, time
import pandas, psutil
from gravitree_viz import read_table

def peak():
    if sys.platform == "linux":  # ru_maxrss would start from the parent's
        return int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) * 1024
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss

before, start = peak(), time.perf_counter()
frame = (pandas.read_csv if sys.argv[1] == "pandas" else read_table)(sys.argv[2])
seconds, grown = time.perf_counter() - start, peak() - before
print(json.dumps([seconds, grown / 1e6, len(frame), str(frame.iloc[-1001, 0])]))
"""


def patients(rows: int, rng: np.random.Generator) -> pa.Table:
    """The ICU table, resampled: numbers with gaps, and categories."""
    X, y = gv.datasets.load_icu()
    table = pa.Table.from_pandas(X.join(y), preserve_index=False)
    return table.take(rng.integers(len(table), size=rows))


def records(rows: int, rng: np.random.Generator) -> pa.Table:
    """An export from a database, with an identifier, dates and times."""
    seconds = rng.integers(1.1e9, 1.7e9, rows)
    return pa.table(
        {
            "age": rng.integers(18, 95, rows),
            "visit": np.char.add("V-", rng.permutation(rows).astype(str)),
            "born": (seconds // 86_400 - 20_000).astype("datetime64[D]"),
            "seen": seconds.astype("datetime64[s]"),
            "ward": rng.choice(["icu", "general medicine", "surgery", "day case"], rows),
            "cost": rng.gamma(2, 900, rows).round(2),
            "insured": rng.random(rows) < 0.7,
            "died": rng.integers(0, 2, rows),
        }
    )


def floats(rows: int, rng: np.random.Generator) -> pa.Table:
    return pa.table({f"x{index}": rng.normal(size=rows) for index in range(20)})


def flags(rows: int, rng: np.random.Generator) -> pa.Table:
    return pa.table({f"x{index}": rng.integers(0, 2, rows, np.int8) for index in range(200)})


TABLES = {make.__name__: make for make in (patients, records, floats, flags)}


def written(make: Callable[[int, np.random.Generator], pa.Table], rows: int) -> bytes:
    sink = pa.BufferOutputStream()
    csv.write_csv(make(rows, np.random.default_rng(0)), sink)
    return bytes(sink.getvalue()).replace(b'"', b"")


def reading(reader: str, path: Path) -> tuple[float, float, int, str]:
    done = subprocess.run([sys.executable, "-c", _READING, reader, path], stdout=subprocess.PIPE, check=True)
    return tuple(json.loads(done.stdout))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(TABLES), help=", ".join(TABLES))
    parser.add_argument("--megabytes", type=float, default=120)
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    print("| Table | Rows | pandas, s | Ours, s | Ratio | pandas, MB | Ours, MB | Ratio | Late break, s |")
    print("|---|" + "--:|" * 8)
    for name in arguments.tables:
        rows = int(arguments.megabytes * 1e6 / len(written(TABLES[name], 10_000)) * 10_000)
        data = written(TABLES[name], rows)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "clean.csv")).write_bytes(data)
            runs = [[reading(reader, path) for reader in ("pandas", "ours")] for _ in range(arguments.runs)]
            top, row, *last = data.rsplit(b"\n", 1002)
            path.write_bytes(b"\n".join([top, b"refused," + row.partition(b",")[2], *last]))
            late = reading("ours", path)
        assert runs[0][0][2] == runs[0][1][2] == rows and late[2:] == (rows, "refused"), (runs, late)
        seconds, memory = (
            [statistics.median(run[reader][measure] for run in runs) for reader in (0, 1)]
            for measure in (0, 1)
        )
        print(
            f"| {name} | {rows:,} | {seconds[0]:.2f} | {seconds[1]:.2f} | {seconds[1] / seconds[0]:.2f} "
            f"| {memory[0]:.0f} | {memory[1]:.0f} | {memory[1] / memory[0]:.2f} | {late[0]:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
