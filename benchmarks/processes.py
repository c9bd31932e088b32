"""Running Python in new processes, under this checkout or another, for the benchmarks that compare them."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

THIS_CHECKOUT = Path(__file__).parents[1]


class Timed(NamedTuple):
    line: str  # the first that was printed
    to_line: float  # seconds
    to_exit: float


def run_python(code: str, checkout: Path, bytecode: Path) -> Timed:
    """Run `code`, which prints one line, in a new process.

    `bytecode` is a folder for compiled modules. After one run they load as those of an installed package do.
    """
    env = os.environ | {"PYTHONPATH": str(checkout / "src"), "PYTHONPYCACHEPREFIX": str(bytecode)}
    env.pop("PYTHONDONTWRITEBYTECODE", None)
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-uc", code], env=env, stdout=subprocess.PIPE, text=True
    ) as process:
        line = process.stdout.readline()
        seconds = time.perf_counter() - started
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, code)
    return Timed(line.strip(), seconds, time.perf_counter() - started)


def list_checkouts(release: Path | None) -> dict[str, Path]:
    if release is not None and not (release / "src" / "gravitree_viz").is_dir():
        raise SystemExit(f"{release} is not a checkout of gravitree-viz.")
    return {"now": THIS_CHECKOUT} | ({} if release is None else {"release": release})
