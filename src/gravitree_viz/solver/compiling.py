"""How kernels are compiled, and cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba import njit
from numba.core import event
from numba.extending import register_jitable

# Kernels never allocate, so numba's reference counting can go. Left on, it costs an atomic operation for
# each array at each call, and threads fight over those counters.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# numba notices an edit to a kernel's own file, but not to a file whose helpers it has compiled in.
_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_STAMP = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It runs without the GIL."""
    function.__qualname__ += f"_{_STAMP}"
    try:
        return njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder is writable: compile in each process
        return njit(nogil=True, **_OPTIONS)(function)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function into the kernels that call it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


class CompileWatch(event.Listener):
    """While registered for numba's "numba:compile" event, tells whether one of our kernels is compiling."""

    def __init__(self) -> None:
        self.compiling = False

    def on_start(self, started: Any) -> None:
        self.compiling |= started.data["dispatcher"].py_func.__module__.startswith(__package__)

    def on_end(self, ended: Any) -> None:
        self.compiling &= not ended.data["dispatcher"].py_func.__qualname__.endswith(_STAMP)
