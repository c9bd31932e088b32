import os
import shutil
import signal
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import pytest
from brute_force import frame, random_table
from jupyter_client.manager import start_new_kernel

import gravitree_viz as gv

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")


@pytest.fixture(scope="module")
def long_solve():
    """Arguments for a solve that takes many seconds."""
    X, y = random_table(0, 200_000, 45)
    gv.rashomon_set(
        frame(X[:99, :9]), y[:99], progress=False
    )  # compiled, so that the stop lands in the search
    return {"X": frame(X), "y": y, "min_support": 0.005}


def assert_usable():
    for thread in threading.enumerate():
        if thread.name.startswith("gravitree"):
            thread.join(30)
            assert not thread.is_alive()
    X, y = random_table(1, 100, 5)
    assert gv.rashomon_set(frame(X), y, progress=False).count > 0


def test_time_limit_gives_an_error_and_no_set(long_solve):
    with pytest.raises(TimeoutError, match=r"time_limit=0\.3 s.*no set"):
        gv.rashomon_set(**long_solve, time_limit=0.3, progress=False)
    assert_usable()


def test_ctrl_c_stops_the_solve(long_solve):
    def press(stage, done):
        assert threading.current_thread() is threading.main_thread()
        if "subsets" in stage:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        gv.rashomon_set(**long_solve, progress=press)
    assert_usable()


def test_stopped_solve_leaves_the_earlier_set_good(long_solve):
    trees = gv.rashomon_set(**long_solve, max_depth=2, progress=False)
    with pytest.raises(TimeoutError):
        trees.with_settings(max_depth=5, time_limit=0.2)
    fresh = gv.rashomon_set(**long_solve, max_depth=2, epsilon=0.1, progress=False)
    assert list(trees.with_settings(epsilon=0.1)) == list(fresh)


@pytest.mark.parametrize("progress", [None, False])
def test_progress_bar_on_long_work(long_solve, capsys, progress):
    with pytest.raises(TimeoutError):
        gv.rashomon_set(**long_solve, time_limit=2.5, progress=progress)
    assert ("%|" in capsys.readouterr().err) == (progress is None)


def python(script, **options):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done


CAPPED = """
    import re, resource, numpy as np, psutil, gravitree_viz as gv
    rng = np.random.default_rng(0)
    X = rng.integers(0, 2, (2000, 500))
    y = X[:, 0] & X[:, 1] ^ (rng.random(2000) < 0.2)
    gv.rashomon_set(X[:, :20], y, n_jobs=2, progress=False)
    cap = psutil.Process().memory_info().vms + (600 << 20)
    resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
"""


@linux_only
def test_search_that_cannot_fit_is_refused_with_settings_that_do():
    done = python(
        CAPPED
        + """
    try:
        gv.rashomon_set(X, y, max_depth=8, min_support=0, n_jobs=2, progress=False)
    except MemoryError as error:
        print(error)
        for depth, support in re.findall(r"max_depth=(\\d+)(?: with min_support=([\\d.]+))?[;.]", str(error)):
            options = dict(max_depth=int(depth), min_support=float(support or 0), n_jobs=2, progress=False)
            print("solved", gv.rashomon_set(X, y, **options).count)
    """
    )
    assert "500 conditions with max_depth=8" in done.stdout
    assert done.stdout.count("solved") >= 2


@linux_only
def test_running_out_of_memory_midway_is_an_error_not_a_crash():
    done = python(
        CAPPED
        + """
    try:
        gv.rashomon_set(X[:, :14], y, bound=1, redundant_splits=True, max_trees=10**7, n_jobs=2)
    except MemoryError as error:
        print(error)
    print("solved", gv.rashomon_set(X[:, :9], y, n_jobs=2, progress=False).count)
    """
    )
    assert "would run out of memory" in done.stdout and "Lower max_trees" in done.stdout
    assert "solved" in done.stdout


def test_read_only_install_compiles_once_with_a_message(tmp_path):
    package = tmp_path / "site" / "gravitree_viz"
    shutil.copytree(Path(gv.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "solver" / "__pycache__").touch()  # a file in the way stops even root from writing there
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {
        "PYTHONPATH": str(package.parent),
        "HOME": str(tmp_path),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    script = f"""
        import sys, gravitree_viz as gv
        assert gv.__file__.startswith({str(package)!r})
        print(gv.rashomon_set([[0], [0], [1], [1], [1]], [0, 0, 1, 1, 0], progress=True).best_objective)
        assert not {{"sklearn", "altair", "anywidget"}} & set(sys.modules)
    """
    first, second = python(script, env=env), python(script, env=env)
    assert first.stdout == second.stdout == "0.2\n"
    assert "Compiling the solver" in first.stderr
    assert "Compiling" not in second.stderr


def test_interrupting_a_real_kernel_leaves_it_usable(long_solve):
    manager, client = start_new_kernel(cwd=str(Path(__file__).parents[1]))

    def run(code, hook=None):
        return client.execute_interactive(code, timeout=120, output_hook=hook, stop_on_error=False)["content"]

    def interrupt_once_the_bar_shows(message):
        if message["msg_type"] == "display_data":
            manager.interrupt_kernel()

    try:
        run("import gravitree_viz as gv, brute_force; X, y = brute_force.random_table(0, 200_000, 45)")
        stopped = run("trees = gv.rashomon_set(X, y, min_support=0.005)", interrupt_once_the_bar_shows)
        assert stopped["ename"] == "KeyboardInterrupt"
        assert run("trees")["ename"] == "NameError"
        assert run("assert gv.rashomon_set(X, y, max_depth=2).count")["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
