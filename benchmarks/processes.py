"""Running Python in new processes, under this checkout or another, for the benchmarks that compare them."""

import os
import subprocess
import sys
import time
from pathlib import Path

THIS_CHECKOUT = Path(__file__).parents[1]


def run_until_printed(code: str, checkout: Path, bytecode: Path) -> tuple[float, str]:
    """Return the seconds until `code` prints a line, and that line. Python's shutdown is not timed.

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
    return seconds, line.strip()


def list_checkouts(release: Path | None) -> dict[str, Path]:
    if release is not None and not (release / "src" / "gravitree_viz").is_dir():
        raise SystemExit(f"{release} is not a checkout of gravitree-viz.")
    return {"now": THIS_CHECKOUT} | ({} if release is None else {"release": release})
