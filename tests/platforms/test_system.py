"""What rests on the system and the processor, with nothing mocked."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

from gravitree_viz.cli import main

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="Only Windows locks a file that is open.")
SOLVE = ["больные.csv", "--target", "исход", "--max-depth", "1"]


@pytest.fixture(autouse=True)
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{age},{int(age > 50)}\n" for age in range(20, 80))
    Path(SOLVE[0]).write_text(f"возраст,исход\n{rows}", encoding="utf-8")


def test_this_is_the_platform_that_was_asked_for():
    wanted = {"arm": ("linux", "aarch64"), "windows": ("win32", "AMD64")}
    assert (sys.platform, platform.machine()) == wanted[os.environ["GRAVITREE_PLATFORM"]]


def test_a_real_pipe_gets_utf8_and_no_progress_bar():
    command = [sys.executable, "-c", "import sys; from gravitree_viz.cli import main; sys.exit(main())"]
    plain = {
        name: value for name, value in os.environ.items() if name not in ("PYTHONUTF8", "PYTHONIOENCODING")
    }
    done = subprocess.run([*command, *SOLVE], capture_output=True, check=True, env=plain)
    assert "возраст" in done.stdout.decode() and "исход" in done.stderr.decode()
    assert b"\r" not in done.stderr.replace(b"\r\n", b"\n")


@on_windows
@pytest.mark.parametrize("locked", ["page.html", "set.gravitree", "tree.sql"])
def test_a_file_that_is_open_leaves_every_output_as_it_was(locked, tmp_path, capsys):
    outputs = {"-o": "page.html", "--save": "set.gravitree", "--export": "tree.sql"}
    command = SOLVE + [word for pair in outputs.items() for word in pair]
    for name in outputs.values():
        Path(name).write_bytes(b"old")
    before = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    with Path(locked).open("rb"):
        assert main(command) != 0
    error = capsys.readouterr().err
    assert locked in error and "close it" in error
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == before
    assert main(command) == 0
    assert all(Path(name).read_bytes() != b"old" for name in outputs.values())
