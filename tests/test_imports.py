"""Libraries that take longer to import than a solve stay out of a process until it needs them."""

import subprocess
import sys

import pytest

import gravitree_viz as gv

SCRIPT = """
import sys
import gravitree_viz as gv

def report():
    print(*sorted({"numba", "pandas", "anywidget", "jinja2", "altair", "sklearn", "scipy.special",
                   "scipy.linalg", "scipy.stats", "scipy.optimize"} & set(sys.modules)))

report()
X, y = gv.datasets.load_icu()
trees = gv.rashomon_set(X, y, objective="log_loss", max_depth=3)
report()
trees.explore()
report()
"""


@pytest.mark.slow
def test_a_raw_table_reaches_the_explorer_without_scikit_learn_or_most_of_scipy():
    # This fills the cache of kernels, since numba imports scipy.linalg in order to compile.
    gv.rashomon_set(*gv.datasets.load_icu(), objective="log_loss", max_depth=3).explore().close()
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["", "numba pandas", "anywidget numba pandas"]
