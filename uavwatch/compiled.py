"""The one way in which kernels are compiled and cached."""

import hashlib
import importlib
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _cache_folder() -> str:
    # Numba notices a change only in a kernel's own file, not in the kernels that it calls,
    # so the folder is named after every file that holds one.
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"uavwatch.compiled" in source or b"record_type" in source:
            digest.update(source)
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("uavwatch", appauthor=False)
    return str(Path(root) / f"kernels-{digest.hexdigest()[:12]}")


def _compile(function: Function, allocates: bool = False, fastmath: bool = False) -> Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": fastmath, "_nrt": allocates}
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder()
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # nowhere to write a cache: compile at every start
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = usual


def kernel(function: Function) -> Function:
    """Compile `function` to run without the GIL, so that the window keeps painting meanwhile.

    It cannot make arrays. That spares it counting references to those it is given, which is a third of a step.
    """
    return _compile(function)


def allocating_kernel(function: Function) -> Function:
    """For the few that make their own scratch arrays."""
    return _compile(function, allocates=True)


def fast_kernel(function: Function) -> Function:
    """For sums that may be reordered, and that never meet NaN."""
    return _compile(function, fastmath=True)


def load_compiler() -> None:
    """On first use numba imports scipy.linalg only to see whether BLAS is there. No kernel needs it, and it is slow."""
    blas = "scipy.linalg.cython_blas"
    if blas not in sys.modules:
        sys.modules[blas] = None  # type: ignore[assignment]
        try:
            importlib.import_module("numba.np.arraymath")
        finally:
            del sys.modules[blas]
