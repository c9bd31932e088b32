"""How kernels are compiled, and cached on disk.

A *kernel* is a compiled function that Python calls, and a *helper* one that kernels call. Neither may
allocate, so Python passes them every array that they write, scratch space included.

A kernel can be compiled from its annotations alone, before any call. An array has one axis, unless it is
`Annotated` with a name for each. An array of records is `Annotated` with its dtype.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Annotated, Any, ClassVar, get_args, get_origin, get_type_hints

import numpy as np
from numba import from_dtype, njit, types
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from gravitree_viz._core.notices import (
    warn,
    warning_notice,
)

# Kernels never allocate, so numba's reference counting can go. Left on, it costs an atomic operation for
# each array at each call, and threads fight over those counters.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

_SOLVER = Path(__file__).parents[1]
SOLVER_PACKAGE = __name__.removesuffix(".jit.compiling")

# numba notices an edit to a kernel's own file, but not to a file whose helpers it has compiled in.
_SOURCES = sorted(_SOLVER.rglob("*.py"))
_STAMP = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]


class _Cache(FunctionCache):
    """numba's cache, except that it loads sooner and that a full disk does not stop the solve."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba would first import all that it can compile, and scipy.linalg, which takes as long as a solve.
        # A kernel that does not allocate needs none of it, and compiling does it for itself.
        with suppress(OSError):
            return self._load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except OSError:
            _warn_of_no_cache()


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It runs without the GIL."""
    function.__qualname__ += f"_{_STAMP}"
    compiled: Any = njit(nogil=True, **_OPTIONS)(function)
    try:
        compiled._cache = _Cache(function)  # as `cache=True` does
    except RuntimeError:  # no folder is writable: compile in each process
        _warn_of_no_cache()
    return compiled


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function into the kernels that call it."""
    return register_jitable(forceinline=True, **_OPTIONS)(function)


def kernels_in(module: ModuleType) -> list[Any]:
    return [
        each
        for each in vars(module).values()
        if getattr(each, "__qualname__", "").endswith(_STAMP) and each.__module__ == module.__name__
    ]


def compile_as_annotated(function: Any) -> None:
    """Compile a kernel, or load it from the cache."""
    function.compile(annotated_types(function.py_func))


def annotated_types(owner: Any) -> tuple[Any, ...]:
    """numba's types for the arguments of a function, or the fields of a named tuple."""
    hints = get_type_hints(owner, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: Any) -> Any:
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(annotated_types(hint), hint)
    if hint in (int, bool):
        return types.int64 if hint is int else types.boolean
    item, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    if notes and isinstance(notes[0], np.dtype):
        item = notes.pop(0)
    while get_args(item):
        item = get_args(item)[-1]
    return types.Array(from_dtype(np.dtype(item)), len(notes) or 1, "C")


def awaits_compiling(function: Any) -> bool:
    """Whether a kernel has a cache, and is not in it yet."""
    folder = getattr(getattr(function, "stats", None), "cache_path", None)  # none under NUMBA_DISABLE_JIT
    pattern = f"*.{function.__name__}_{_STAMP}-*.py{sys.version_info.major}{sys.version_info.minor}*.nbi"
    return folder is not None and not function.signatures and not any(Path(folder).glob(pattern))


@cache
def _warn_of_no_cache() -> None:
    warn(
        warning_notice(
            "no-cache",
            f"The compiled solver cannot be cached: the disk is full, or neither {_SOLVER} nor your cache "
            "folder can be written to. So each new process takes some seconds to compile it. To fix that, "
            "set the environment variable NUMBA_CACHE_DIR to a folder that you can write to, before Python "
            "starts.",
        )
    )


class CompileWatch(event.Listener):
    """While registered for numba's "numba:compile" event, tells whether one of our kernels is compiling."""

    _waiting: ClassVar[list[None]] = []

    def __init__(self) -> None:
        self._here = False

    @property
    def compiling(self) -> bool:
        return self._here or bool(self._waiting)

    @classmethod
    @contextmanager
    def elsewhere(cls) -> Iterator[None]:
        """While waiting for another process to compile."""
        cls._waiting.append(None)
        try:
            yield
        finally:
            cls._waiting.pop()

    def on_start(self, started: Any) -> None:
        self._here |= started.data["dispatcher"].py_func.__module__.startswith(SOLVER_PACKAGE)

    def on_end(self, ended: Any) -> None:
        self._here &= not ended.data["dispatcher"].py_func.__qualname__.endswith(_STAMP)
