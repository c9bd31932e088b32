"""Every Python that the tests start runs this first: tests/conftest.py puts its folder on PYTHONPATH.

It makes them quicker to start, and lets them share Vega's bundle, which many would each build. It lasts
for one run of the tests.
"""

import atexit
import gc
import os
import pickle
import sys
from importlib.machinery import PathFinder
from pathlib import Path

SHARED = {"vl_convert": "javascript_bundle"}  # a module, and its function


def once_in_a_run(function):
    def call(*arguments, **options):
        import joblib

        path = Path(os.environ["GRAVITREE_TEST_RESULTS"], joblib.hash([arguments, options]))
        if not path.exists():
            partial = path.with_suffix(f".{os.urandom(4).hex()}")
            partial.write_bytes(pickle.dumps(function(*arguments, **options)))
            partial.replace(path)
        return pickle.loads(path.read_bytes())

    return call


class Sharing:
    """Wraps each function when its module is imported, and imports nothing that would not have been."""

    @staticmethod
    def find_spec(name, path=None, _target=None):
        if name not in SHARED or not (spec := PathFinder.find_spec(name, path)):
            return None
        function, execute = SHARED[name], spec.loader.exec_module

        def execute_and_wrap(module):
            execute(module)
            setattr(module, function, once_in_a_run(getattr(module, function)))

        spec.loader.exec_module = execute_and_wrap
        return spec


sys.meta_path.insert(0, Sharing)

# A sixth of starting and ending a Python goes on searching the libraries' objects for cycles.
gc.set_threshold(50_000)
atexit.register(gc.freeze)
