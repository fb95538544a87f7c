"""The one way in which kernels are compiled and cached."""

import hashlib
import importlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])
_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (uavwatch[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _source(module: str) -> tuple[bytes, list[str]]:
    """A module's digest, and the names that it imports from the package. Names that are not modules have neither."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    names = []
    for parent, members in _IMPORT.findall(source.decode()):
        is_package = _ROOT.joinpath(*parent.split(".")).is_dir()
        names += [f"{parent}.{member}" for member in re.findall(r"\w+", members)] if is_package else [parent]
    return hashlib.sha256(source).digest(), names


@cache
def _cache_folder(module: str) -> str:
    # Numba notices a change only in a kernel's own file, not in the kernels and constants that it uses,
    # so the folder is named after every file that the module imports, directly or not.
    found, waiting = set[str](), [module]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += _source(name)[1]
    digest = hashlib.sha256(b"".join(_source(name)[0] for name in sorted(found)))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("uavwatch", appauthor=False)
    return str(Path(root) / "kernels" / digest.hexdigest()[:12])


def _compile(function: Function, allocates: bool = False, fastmath: bool = False) -> Function:
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "fastmath": fastmath, "_nrt": allocates}
    usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _cache_folder(function.__module__)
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
