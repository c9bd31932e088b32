"""Full disks, locked files, pipes and the app's server."""

import errno
import io
import os
import re
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import psutil
import pyarrow as pa
import pytest

import gravitree_viz as gv
from gravitree_viz._core.files import write_all
from gravitree_viz.cli import main
from gravitree_viz.export.csv import frame_csv
from gravitree_viz.runtime.progress import ProgressBar

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="It uses Linux's limits and its BROWSER.")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def fail_to_sync(monkeypatch, *, after):
    calls = iter(range(after))

    def sync(_):
        if next(calls, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", sync)


@pytest.mark.parametrize("locked", ["a", "c"])
def test_a_locked_file_leaves_every_output_as_it_was(locked, tmp_path, monkeypatch):
    write_all({tmp_path / "a": "old a", tmp_path / "c": "old c"})
    new, replace = {tmp_path / name: "new" for name in "abc"}, Path.replace

    def as_windows_does(source, target):
        if locked in (source.name, target.name):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(PermissionError, match=f"{locked}'.* close it"):
        patch.setattr(Path, "replace", as_windows_does)
        write_all(new)
    assert contents(tmp_path) == {"a": b"old a", "c": b"old c"}
    write_all(new)
    assert contents(tmp_path) == dict.fromkeys("abc", b"new")


def test_a_disk_that_fills_leaves_every_output_as_it_was(tmp_path, monkeypatch):
    (tmp_path / "a").write_text("old")
    fail_to_sync(monkeypatch, after=1)
    with pytest.raises(OSError, match="Free some space"):
        write_all({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert contents(tmp_path) == {"a": b"old"}


@pytest.mark.filterwarnings("ignore")
def test_no_spare_session_is_left_on_a_full_disk(tmp_path, monkeypatch):
    X, y = gv.datasets.load_toy()
    gv.explore(X, y, session=tmp_path / "s.gravitree", max_depth=2).close()
    explorer = gv.explore(X, y, session=tmp_path / "s.gravitree", max_depth=1)
    before = contents(tmp_path)
    fail_to_sync(monkeypatch, after=0)
    explorer.notes = {0: "kept in memory"}
    explorer.close()
    assert contents(tmp_path) == before


@on_linux
@pytest.mark.slow
def test_a_kernel_runs_with_no_room_for_its_cache(tmp_path):
    (tmp_path / "job.py").write_text(
        "import resource\nfrom gravitree_viz.solver.jit.compiling import kernel\n"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))\n"
        "@kernel\ndef double(n):\n    return 2 * n\nprint(double(21))\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run(
        [sys.executable, tmp_path / "job.py"], capture_output=True, text=True, env=environment
    )
    assert done.stdout == "42\n" and "cannot be cached" in done.stderr
    assert not [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


def test_a_pipe_gets_utf8_whatever_the_code_page(tmp_path, monkeypatch):
    rows = "".join(f"{age},{int(age > 50)}\n" for age in range(20, 80))
    (tmp_path / "ward.csv").write_text(f"возраст,исход\n{rows}", encoding="utf-8")
    out, err = (io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True) for _ in range(2))
    monkeypatch.setattr(sys, "stdout", out)
    monkeypatch.setattr(sys, "stderr", err)
    assert main([str(tmp_path / "ward.csv"), "--target", "исход", "--max-depth", "1"]) == 0
    assert "возраст" in out.buffer.getvalue().decode() and "исход" in err.buffer.getvalue().decode()


def test_a_pipe_gets_no_progress_bar(capsys):
    bar = ProgressBar(delay=0)
    bar("Counting", 0.5)
    bar.close()
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    "dtype",
    [
        *(object, "string", "category"),
        *map(pd.ArrowDtype, (pa.string(), pa.large_string(), pa.dictionary(pa.int8(), pa.string()))),
    ],
    ids=str,
)
def test_text_stays_text_in_every_dtype(dtype):
    assert (
        frame_csv(pd.DataFrame({"note": pd.Series(["=1+1", "ok"], dtype=dtype)}))
        == '"note"\n"\'=1+1"\n"ok"\n'
    )


@contextmanager
def served(home, seconds=120):
    """Yields the app's address and its process. Its browser writes its arguments to `heard`."""
    (home / "browser").write_text(f'#!/bin/sh\necho "$@" > {home}/draft; mv {home}/draft {home}/heard\n')
    (home / "browser").chmod(0o700)
    code = f"from gravitree_viz.app import serving as s; s._ABANDONED_SECONDS = {seconds}; s.serve()"
    environment = os.environ | {"BROWSER": str(home / "browser"), "TMPDIR": str(home)}
    with subprocess.Popen(
        [sys.executable, "-c", code], env=environment, stdout=subprocess.PIPE, text=True
    ) as app:
        try:
            yield app.stdout.readline().split()[-1], psutil.Process(app.pid)
        finally:
            app.terminate()


def wait_until(is_done):
    give_up = time.monotonic() + 120
    while not is_done():
        assert time.monotonic() < give_up
        time.sleep(0.05)


@on_linux
@pytest.mark.slow
def test_the_token_reaches_the_browser_in_a_private_file(tmp_path):
    with served(tmp_path) as (address, _):
        wait_until((tmp_path / "heard").exists)
        argument = (tmp_path / "heard").read_text().strip()
        page = Path(argument.removeprefix("file://"))
        assert address.split("token=")[1] not in argument
        assert re.search('url=([^"]*)', page.read_text())[1] == address
        assert not (page.stat().st_mode | page.parent.stat().st_mode) & 0o077
    assert not page.exists()


@on_linux
@pytest.mark.slow
def test_a_kernel_ends_if_no_tab_is_connected(tmp_path):
    with served(tmp_path, seconds=4) as (address, server):
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
            page.read()
        (kernel,) = [each for each in server.children() if "ipykernel_launcher" in each.cmdline()]
        wait_until(lambda: not kernel.is_running())
        assert server.is_running()
