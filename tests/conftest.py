"""How the suite runs: seeded, slowest files first, and with `--quick` only its quick part."""

import gc
import os
import re
import tempfile
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

TESTS = Path(__file__).parent

# `--quick` does not even import these, since they start a browser, a server, a kernel or a cluster.
HEAVY = ("browser", "studies", "sql", "test_notebooks.py", "test_site.py")
# It also leaves out the tests that are marked slow, and those that were measured to be.
MEASURED_SLOW = TESTS / "slow.txt"
SLOW_SECONDS = 0.6
# With several workers, a slow file that started last would leave all but one of them idle.
FIRST = (*HEAVY, "test_manual.py", "solver", "released")

# The workers fill the cores, and OpenMP's and BLAS's own threads would spin while they wait for one.
if "PYTEST_XDIST_WORKER" in os.environ:
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(pool, "1")

# The first example may have to compile the solver, so nothing here depends on the clock.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out slow tests, browsers, servers and kernels"
    )
    parser.addoption("--store-slow", action="store_true", help="rewrite tests/slow.txt from this whole run")


def pytest_configure(config):
    """For tests/startup/sitecustomize.py. The workers inherit both."""
    if not hasattr(config, "workerinput"):
        results = tempfile.TemporaryDirectory(prefix="gravitree-tests-")
        config.add_cleanup(results.cleanup)
        os.environ["GRAVITREE_TEST_RESULTS"] = results.name
        paths = [str(TESTS / "startup"), os.getenv("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))


def pytest_collection_finish():
    """Python would otherwise search every library's objects for cycles, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def function_of(nodeid):
    return re.split(r"[\[@]", nodeid)[0]  # less its parameters, and its group


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("store_slow"):
        seconds = Counter()
        for report in terminalreporter.stats.get("passed", []):
            seconds[function_of(report.nodeid)] += report.duration
        slow = [name for name in seconds if seconds[name] > SLOW_SECONDS and name.split("/")[1] not in HEAVY]
        heading = "# Left out of `make quick`. Written by `make test ARGS=--store-slow`."
        MEASURED_SLOW.write_text("\n".join([heading, *sorted(slow), ""]), encoding="utf-8")


def pytest_ignore_collect(collection_path, config):
    if config.getoption("quick") and collection_path in [TESTS / name for name in HEAVY]:
        return True
    return None


def pytest_itemcollected(item):
    """A worker gets a whole file, so that its fixtures are made once. One gets all that need JupyterLab."""
    name = "lab" if "lab" in item.fixturenames else str(item.path.relative_to(TESTS))
    item.add_marker(pytest.mark.xdist_group(name))


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        measured = set(MEASURED_SLOW.read_text(encoding="utf-8").splitlines())
        slow = {
            item for item in items if item.get_closest_marker("slow") or function_of(item.nodeid) in measured
        }
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]

    def turn(item):
        return next((n for n, name in enumerate(FIRST) if item.path.is_relative_to(TESTS / name)), len(FIRST))

    items.sort(key=turn)
