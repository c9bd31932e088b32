"""Check against the package index that an ordinary install picks only releases that have a wheel."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
EXTRAS = ("app", "dask", "lab")
# The oldest and the newest Python that docs/platforms.md promises on each.
PYTHONS = {
    "x86_64-manylinux_2_28": ("3.11", "3.14"),
    "aarch64-manylinux_2_28": ("3.11", "3.14"),
    "aarch64-apple-darwin": ("3.11", "3.14"),
    "x86_64-apple-darwin": ("3.11", "3.13"),
    "x86_64-pc-windows-msvc": ("3.11", "3.14"),
}


def resolve(platform: str, python: str, *options: str) -> set[str]:
    """Return the releases that an install picks. If there is no solution, uv says why and there are none."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "-q", "--no-header", "--no-annotate", *options]
    command += [f"--python-platform={platform}", f"--python-version={python}", "pyproject.toml"]
    command += [f"--extra={extra}" for extra in EXTRAS]
    return set(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True).stdout.split())


def check(platform: str, python: str) -> bool:
    picked = resolve(platform, python)
    different = sorted(picked - resolve(platform, python, "--only-binary=:all:"))
    problem = ", ".join(different) if picked else "no solution"
    print(
        f"{platform}, Python {python}: {f'FAILED without a compiler: {problem}' if problem else 'all wheels'}"
    )
    return not problem


if __name__ == "__main__":
    results = [check(platform, python) for platform, pythons in PYTHONS.items() for python in pythons]
    sys.exit(not all(results))
