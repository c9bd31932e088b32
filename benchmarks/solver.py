"""Time the solver, and other solvers in the same run. Prints Markdown tables. Needs Linux or macOS.

Each measurement has a process of its own, with a cap on time and memory.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import median
from typing import Any

import psutil
from solver_tables import tables

HERE = Path(__file__).parent
PARTS = (
    "tables",
    "objectives",
    "rows",
    "sliders",
    "edits",
    "wide",
    "counting",
    "arborenum",
    "pystreed",
    "treefarms",
    "tree-praxis",
    "start",
    "limits",
)
_STILL_COMPILING = 4  # seconds for which another process may go on after a first solve
Figures = dict[str, Any]
Row = Iterable[object]


@dataclass
class Caps:
    seconds: float
    gigabytes: float

    def run(self, *command: object, **env: str) -> Figures:
        """The figures that a job prints, with its wall time and peak memory; or "failed" and the reason."""
        with tempfile.TemporaryFile("w+") as output:
            started = time.perf_counter()
            process = psutil.Popen(
                list(map(str, command)), stdout=output, stderr=output, env=os.environ | env
            )
            peak = 0.0
            while process.poll() is None:
                with suppress(psutil.Error):
                    peak = max(peak, _peak_bytes(process) / 1e9)
                late = time.perf_counter() - started > self.seconds
                if late or peak > self.gigabytes:
                    process.kill()
                    process.wait()
                    return {"failed": f"over {self.seconds:g} s" if late else f"over {self.gigabytes:g} GB"}
                time.sleep(0.05)
            output.seek(0)
            lines = output.read().splitlines()
        results = [line.removeprefix("RESULT") for line in lines if line.startswith("RESULT")]
        if not results:
            return {"failed": lines[-1][:80] if lines else f"exit code {process.returncode}"}
        return json.loads(results[-1]) | {"gigabytes": peak}

    def ours(self, *job: object, **env: str) -> Figures:
        figures = self.run(sys.executable, HERE / "solver_jobs.py", *job, **env)
        if "failed" in figures:
            raise SystemExit(f"The job {job} failed: {figures['failed']}")
        return figures


def _peak_bytes(process: psutil.Process) -> int:
    with suppress(OSError, IndexError):  # Linux keeps the true peak, which sampling could miss
        return 1024 * int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
    return process.memory_info().rss


class Benchmark:
    """Each part yields a header and then its rows."""

    def __init__(
        self, files: dict[str, Path], caps: Caps, peer_python: str, focus: str, release: Path | None
    ) -> None:
        self._release = {"the release": {"PYTHONPATH": str(release / "src")}} if release else {}
        self.files, self.caps, self.peer_python, self.focus = files, caps, peer_python, focus

    def tables(self) -> Iterator[Row]:
        yield "Table", "Rows", "Conditions", "Trees", "Seconds", "Peak GB"
        for name, path in self.files.items():
            lines, ours = path.read_text().splitlines(), self.caps.ours("whole_set", path)
            yield name, len(lines) - 1, lines[0].count(","), ours["count"], ours["seconds"], ours["gigabytes"]

    def pystreed(self) -> Iterator[Row]:
        yield "Table", "Our errors", "Its errors", "Our s", "Its s", "Times faster", "On one thread"
        for name, path in self.files.items():
            ours, theirs = self.caps.ours("optimum", path), self._peer("pystreed", path)
            if "failed" in theirs:
                yield name, ours["errors"], "", ours["seconds"], theirs["failed"], "", ""
            else:
                ratios = (theirs["seconds"] / ours[key] for key in ("seconds", "one_thread"))
                yield name, ours["errors"], theirs["errors"], ours["seconds"], theirs["seconds"], *ratios

    def arborenum(self) -> Iterator[Row]:
        yield "Table", "Depth", "Our trees", "Its trees", "Our s", "Its s", "Times faster", "With no search"
        for (name, path), depth in product(self.files.items(), (4, 5)):
            ours = self.caps.ours("same_set", path, depth)
            theirs = self._peer("arborenum", path, depth, ours["errors"])
            ratios = (
                "" if "failed" in theirs else theirs["seconds"] / ours[key]
                for key in ("seconds", "no_search")
            )
            seconds = ours["seconds"], theirs.get("seconds") or theirs["failed"]
            yield name, depth, ours["count"], theirs.get("count", ""), *seconds, *ratios

    def objectives(self) -> Iterator[Row]:
        yield "Table", "Error trees", "Log-loss trees", "Error s", "Log-loss s", "Ratio (target: 2 or less)"
        for name, path in self.files.items():
            ours = self.caps.ours("objectives", path)
            counts, seconds = (
                [ours[each][key] for each in ("error", "log_loss")] for key in ("count", "seconds")
            )
            yield name, *counts, *seconds, seconds[1] / seconds[0]

    def edits(self) -> Iterator[Row]:
        yield "On icu", "Fresh s", "Edits", "Median s", "Slowest s", "Slowest / fresh (target: 1/3 or less)"
        for objective in ("error", "log_loss"):
            ours = self.caps.ours("edits", objective)
            yield (
                objective,
                *(ours[key] for key in ("fresh", "edits", "median", "slowest")),
                ours["slowest"] / ours["fresh"],
            )

    def with_leaf_cost(self, peer: str) -> Iterator[Row]:
        yield "Table", "Our trees", "Our s", "Its trees", "Its s"
        for name, path in self.files.items():
            ours, theirs = self.caps.ours("with_leaf_cost", path), self._peer(peer, path)
            yield (
                name,
                ours["count"],
                ours["seconds"],
                theirs.get("count", ""),
                theirs.get("seconds") or theirs["failed"],
            )

    def sliders(self) -> Iterator[Row]:
        yield (
            f"On {self.focus}",
            "Trees",
            "Seconds",
            "Times faster than the first solve",
            "Than solving afresh",
        )
        figures = self.caps.ours("sliders", self.files[self.focus])
        del figures["gigabytes"]
        for name, again in figures.items():
            seconds = again["seconds"]
            afresh = again["afresh"] / seconds if "afresh" in again else ""
            yield name, again["count"], seconds, figures["first solve"]["seconds"] / seconds, afresh

    def wide(self) -> Iterator[Row]:
        asked = "front", "sample", "importance"
        yield "ε on icu", "Trees", "Solve s", *(f"{name} / solve" for name in asked), "Peak GB"
        for epsilon in (0.03, 0.04, 0.05, 0.06, 0.1):
            ours = self.caps.ours("wide", epsilon)
            ratios = (ours[name] / ours["seconds"] for name in asked)
            yield str(epsilon), ours["count"], ours["seconds"], *ratios, ours["gigabytes"]

    def counting(self) -> Iterator[Row]:
        yield "At ε = 0.05 on icu", "Trees", "Seconds", "Peak GB"
        for name, env in ({"now": {}} | self._release).items():
            ours = self.caps.ours("counting", 0.05, **env)
            yield name, ours["count"], ours["seconds"], ours["gigabytes"]

    def rows(self) -> Iterator[Row]:
        yield "Objective", "Rows", "Trees", "Seconds", "Times the first (target: 5 or less)", "Peak GB"
        for objective in ("error", "log_loss"):
            runs = {count: self.caps.ours("rows", count, objective) for count in (100_000, 1_000_000)}
            for count, ours in runs.items():
                ratio = ours["seconds"] / runs[100_000]["seconds"]
                yield objective, count, ours["count"], ours["seconds"], ratio, ours["gigabytes"]

    def start(self) -> Iterator[Row]:
        yield "In a new process", "Seconds", "Times importing pandas and numba"
        statements = (
            "import pandas, numba",
            "import gravitree_viz",
            "from gravitree_viz import rashomon_set",
        )
        seconds = [min(_wall_time(statement) for _ in range(5)) for statement in statements]
        for statement, taken in zip(statements, seconds, strict=True):
            yield f"`{statement}`", taken, taken / seconds[0]
        firsts = {"on every core": (-1, {}), "on one core": (1, {})}
        firsts |= {f"in {name}": (-1, env) for name, env in self._release.items()}
        rounds = [[self._first_solve(jobs, **env) for jobs, env in firsts.values()] for _ in range(3)]
        for name, times in zip(firsts, zip(*rounds, strict=True), strict=True):
            yield f"First solve ever, {name}", median(times), median(times) / seconds[0]
        taken = min(self.caps.ours("first_solve", -1)["seconds"] for _ in range(3))
        yield "First solve, from the cache", taken, taken / seconds[0]

    def _first_solve(self, jobs: int, **env: str) -> float:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
            taken: float = self.caps.ours("first_solve", jobs, NUMBA_CACHE_DIR=cache, **env)["seconds"]
            time.sleep(_STILL_COMPILING)
        return taken

    def limits(self) -> Iterator[Row]:
        yield "What", "Seconds"
        waits = self.caps.ours("stopping")
        yield "Longest wait after Ctrl-C", waits["ctrl_c"]
        yield "Longest wait past `time_limit`", waits["time_limit"]
        yield (
            "Refusing 500 conditions at depth 8 with no minimum support",
            self.caps.ours("refusal")["seconds"],
        )

    def _peer(self, peer: str, path: Path, *arguments: int) -> Figures:
        return self.caps.run(self.peer_python, HERE / "solver_peers.py", peer, path, *arguments)


def _wall_time(statement: str) -> float:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", statement], check=True)
    return time.perf_counter() - started


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}" if value >= 1 else f"{value:.3f}"
    return f"{value:,}" if isinstance(value, int) else str(value)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="CSVs with the label last (default: built in)")
    parser.add_argument("--tables", nargs="+", help="only these tables; the first is used for sliders")
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--peer-python", default=sys.executable, help="a Python that has the other solvers")
    parser.add_argument("--release", type=Path, metavar="FOLDER", help="another checkout, to time as well")
    parser.add_argument("--seconds", type=float, default=120, help="the cap on each job")
    parser.add_argument("--gigabytes", type=float, default=8, help="the cap on each job")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        files = {}
        for name, table in tables(options.folder):
            files[name] = Path(scratch, f"{name}.csv")
            table.set_axis([f"c{j}" for j in range(table.shape[1])], axis=1).to_csv(files[name], index=False)
        names = options.tables or list(files)
        if not names or not set(names) <= set(files):
            parser.error(f"choose among the tables found: {', '.join(files) or 'none'}")
        caps = Caps(options.seconds, options.gigabytes)
        benchmark = Benchmark(
            {name: files[name] for name in names}, caps, options.peer_python, names[0], options.release
        )
        for part in options.parts:
            rows = benchmark.with_leaf_cost(part) if part.startswith("tree") else getattr(benchmark, part)()
            header = list(next(rows))
            print(f"\n### {part}\n\n| {' | '.join(header)} |\n|---{'|--:' * (len(header) - 1)}|", flush=True)
            for row in rows:
                print(f"| {' | '.join(map(_cell, row))} |", flush=True)


if __name__ == "__main__":
    main()
