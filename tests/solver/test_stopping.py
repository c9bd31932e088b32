import os
import shutil
import signal
import subprocess
import sys
import textwrap
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from brute_force import frame, random_table
from jupyter_client.manager import start_new_kernel

import gravitree_viz as gv
from gravitree_viz.solver.jit import precompile
from gravitree_viz.solver.jit.compiling import annotated_types, kernels_in
from gravitree_viz.solver.run import Pile, Run, Stopped

pytestmark = pytest.mark.slow
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on address space")

X, Y = random_table(0, 2000, 12)


def held_begin(until=lambda: False, begin=Run.begin):
    """A `Run.begin` that holds a solve of depth 5 in its search, so that it is long on any machine."""

    def held(run, stage):
        begin(run, stage)
        while stage == "Finding subsets, level 3 of 5" and not run.stopping[0] and not until():
            time.sleep(0.01)

    return held


@pytest.fixture
def long_solve(monkeypatch):
    gv.rashomon_set(frame(X), Y, progress=False)  # compiled, so that the stop lands in the search
    monkeypatch.setattr(Run, "begin", held_begin())
    return {"X": frame(X), "y": Y}


def assert_usable():
    for thread in threading.enumerate():
        if thread.name.startswith("gravitree"):
            thread.join(30)
            assert not thread.is_alive()
    assert gv.rashomon_set(frame(X), Y, max_depth=4, progress=False).count > 0


def test_time_limit_gives_an_error_and_no_set(long_solve):
    with pytest.raises(TimeoutError, match=r"0\.3 s") as caught:
        gv.rashomon_set(**long_solve, time_limit=0.3, progress=False)
    assert caught.value.args[0].code == "time-limit"
    assert_usable()


def test_ctrl_c_stops_the_solve(long_solve, request):
    # A shell has its background jobs ignore Ctrl-C, and then this would wait for ever.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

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


@pytest.mark.parametrize("jobs", [1, 3])
def test_no_more_than_the_queued_chunks_run_after_a_stop(jobs):
    run, started = Run(jobs, lambda: 2**40), []
    with pytest.raises(Stopped):
        for _ in run.chunks(lambda start, stop: started.append(start), 1000, 1):
            run.stop()
    assert len(started) <= 4 * jobs


def test_memory_is_checked_again_soon_after_most_of_it_is_taken():
    free = [32 << 30, 200 << 20]
    run = Run(1, lambda: free.pop(0))
    run.reserve((32 << 30) - (200 << 20))
    with pytest.raises(MemoryError):
        run.reserve(300 << 20)


def test_long_work_shows_a_progress_bar(monkeypatch, capsys):
    shown, give_up = [], time.monotonic() + 120

    def bar_is_up():
        shown.append(capsys.readouterr().err)
        return "%|" in "".join(shown) or time.monotonic() > give_up

    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(Run, "begin", held_begin(until=bar_is_up))
    gv.rashomon_set(frame(X), Y)
    assert "%|" in "".join(shown)


def test_progress_false_shows_no_bar(long_solve, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    capsys.readouterr()
    with pytest.raises(TimeoutError):
        gv.rashomon_set(**long_solve, time_limit=1.5, progress=False)
    assert not capsys.readouterr().err


def python(script, **options):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stderr
    return done


CAPPED = """
    import gc, resource, numpy as np, psutil, gravitree_viz as gv
    gc.set_threshold(700)  # as users have it, and not as tests/startup sets it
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
        notice = error.args[0]
        print(notice.code, notice)
        for remedy in notice.remedies:
            if "max_depth" in remedy.arguments:
                options = dict(min_support=0, n_jobs=2, progress=False) | remedy.arguments
                print("solved", gv.rashomon_set(X, y, **options).count)
    """
    )
    assert done.stdout.startswith("search-too-large") and "500 conditions" in done.stdout
    assert done.stdout.count("solved") >= 2


@linux_only
def test_a_margin_that_cannot_be_counted_is_refused_with_one_that_can():
    done = python(
        CAPPED
        + """
    X, y = gv.datasets.load_icu()
    resource.setrlimit(resource.RLIMIT_AS, (cap - (100 << 20),) * 2)
    options = dict(objective="log_loss", max_trees=10, n_jobs=2, progress=False, bound=1)
    try:
        gv.rashomon_set(X, y, **options)
    except MemoryError as error:
        notice = error.args[0]
    (remedy,) = notice.remedies
    assert f"with {gv.rashomon_set(X, y, **options | remedy.arguments).count:,} trees" in remedy.advice
    print(notice.code, remedy.arguments["epsilon"])
    """
    )
    code, epsilon = done.stdout.split()
    assert code == "margin-too-wide" and 0.01 <= float(epsilon) < 1


def test_a_result_that_will_not_fit_is_refused_from_its_first_parts():
    run, made = Run(1, lambda: 1 << 30), []
    pile = Pile(run, np.dtype(np.uint8), 0)
    with pytest.raises(MemoryError):
        for part in run.chunks(lambda *_: np.zeros(1 << 20, np.uint8), 3000, 1):
            made.append(pile.add(part))
    assert len(made) < 200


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


def read_only_install(tmp_path, cache_folder):
    """The environment of a copy of the package that cannot be written to."""
    package = tmp_path / "site" / "gravitree_viz"
    shutil.copytree(Path(gv.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "solver" / "__pycache__").touch()  # a file in the way stops even root from writing there
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return env | {
        "PYTHONPATH": str(package.parent),
        "HOME": str(cache_folder),
        "XDG_CACHE_HOME": str(cache_folder),
    }


def test_read_only_install_compiles_once_on_two_cores_with_a_message(tmp_path):
    env = read_only_install(tmp_path, tmp_path / "cache") | {"NUMBA_OPT": "0"}  # quicker to compile
    script = f"""
        import sys, gravitree_viz as gv
        from gravitree_viz.solver.tree_counts import join_groups
        assert gv.__file__.startswith({str(tmp_path)!r})
        X, y = [[0], [0], [1], [1], [1]], [0, 0, 1, 1, 0]
        print(gv.rashomon_set(X, y, n_jobs=2, progress=True).best_objective)
        assert join_groups.stats.cache_hits and not join_groups.stats.cache_misses
        assert not {{"sklearn", "altair", "anywidget"}} & set(sys.modules)
    """
    first, second = python(script, env=env), python(script, env=env)
    assert first.stdout == second.stdout == "0.2\n"
    assert first.stderr.count("Compiling the solver") == 1 and "cannot be cached" not in first.stderr
    assert "Compiling" not in second.stderr


def test_solver_that_cannot_be_cached_says_so_once_and_the_advice_works(tmp_path):
    (tmp_path / "file").touch()
    env = read_only_install(tmp_path, tmp_path / "file")
    script = """
        import warnings; warnings.simplefilter("always")
        import numpy as np
        from gravitree_viz.solver.jit import compiling
        from gravitree_viz.solver import numbering
        from gravitree_viz.solver import run
        from gravitree_viz.solver import search
        from gravitree_viz.solver import tree_counts
        print(numbering.Numbering(run.Run(1, lambda: 2**40), 1).add(np.array([[7], [5], [7]])))
        print(compiling.awaits_compiling(tree_counts.join_groups))
    """
    uncached, mended = (
        python(script, env=env),
        python(script, env=env | {"NUMBA_CACHE_DIR": str(tmp_path / "mine")}),
    )
    assert (uncached.stdout, mended.stdout) == ("[0 1 0]\nFalse\n", "[0 1 0]\nTrue\n")
    assert uncached.stderr.count("cannot be cached") == 1 and "NUMBA_CACHE_DIR" in uncached.stderr
    assert "cannot be cached" not in mended.stderr


@linux_only
def test_a_fork_does_not_wait_for_its_parents_compiling():
    script = """
        import os, subprocess, sys
        from gravitree_viz.solver import run
        from gravitree_viz.solver.jit import precompile
        busy = subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE)
        precompile.QUEUE._elsewhere.add(busy)
        if not os.fork():
            precompile.time.sleep = lambda seconds: os._exit(1)
            precompile.QUEUE.finish(run.Run(1, int))
            os._exit(0)
        print(os.wait()[1], busy.poll())
        busy.communicate(b"done")
    """
    assert python(script).stdout == "0 None\n"


def test_kernels_are_called_with_the_types_that_they_are_annotated_with():
    """Otherwise what was compiled ahead would be compiled again. And none may be left out of the queue."""
    X, y = gv.datasets.load_icu()
    for objective in ("error", "log_loss"):
        trees = gv.rashomon_set(
            X, y, objective=objective, max_depth=4, epsilon=0.05, max_trees=2, groups=X.index
        )
        trees.sample(2).to_frame(test=(X, y))
        trees[:2].risk_summary(X)
        trees.front()
    modules = [module for name, module in sys.modules.items() if name.startswith("gravitree_viz.solver.")]
    kernels = [kernel for module in modules for kernel in kernels_in(module)]
    assert (
        set(kernels) == set(precompile._kernels(precompile._FOR_A_SOLVE + precompile._AFTER_A_SOLVE)) != set()
    )
    for kernel in kernels:
        assert kernel.signatures == [annotated_types(kernel.py_func)], kernel.__name__


def test_interrupting_a_real_kernel_leaves_it_usable():
    manager, client = start_new_kernel(cwd=str(Path(__file__).parents[1]))

    def run(code, hook=None):
        return client.execute_interactive(code, timeout=120, output_hook=hook, stop_on_error=False)["content"]

    def interrupt_once_the_bar_shows(message):
        if message["msg_type"] == "display_data":
            manager.interrupt_kernel()

    try:
        run("import sys; sys.path.append('solver'); from test_stopping import *; Run.begin = held_begin()")
        stopped = run("trees = gv.rashomon_set(X, Y)", interrupt_once_the_bar_shows)
        assert stopped["ename"] == "KeyboardInterrupt"
        assert run("trees")["ename"] == "NameError"
        assert run("assert gv.rashomon_set(X, Y, max_depth=2).count")["status"] == "ok"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
