"""Every Python that the tests start runs this first: tests/conftest.py puts its folder on PYTHONPATH."""

import atexit
import gc

# A sixth of starting and ending a Python goes on searching the libraries' objects for cycles.
gc.set_threshold(50_000)
atexit.register(gc.freeze)
