"""Compiled kernels on disk. The cache only saves time: whatever is wrong with it, the kernel is compiled instead."""

import hashlib
import io
import os
import pickle
import re
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding as llvm
import numba
import platformdirs
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.funcdesc import FunctionDescriptor
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from uavwatch.support.bundled import bundled

_ROOT = Path(__file__).parents[2]
_SHIPPED = bundled("kernels")  # only the one-folder application has it
_IMPORT = re.compile(r"^ *(?:from (uavwatch[\w.]*) import (\([^)]*\)|.*)|import (uavwatch[\w.]*))", re.MULTILINE)
_CHECKSUM_SIZE = hashlib.sha256().digest_size
_Library = tuple[str, str, tuple[bytes, bytes]]


@cache
def _source(module: str) -> tuple[bytes, list[str]] | None:
    """A module's digest and what it imports from the package, or None for a name that has no source file."""
    stem = _ROOT.joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    if not path.is_file():
        return None
    source, names = path.read_bytes(), []
    for parent, members, whole in _IMPORT.findall(source.decode()):
        names.append(whole or parent)
        if parent and _ROOT.joinpath(*parent.split(".")).is_dir():
            names += [f"{parent}.{member}" for member in re.findall(r"\w+", members)]
    return hashlib.sha256(source).digest(), names


def source_digests(module: str) -> dict[str, bytes]:
    """Of the module and of every module of the package that it imports, directly or not."""
    digests, waiting = dict[str, bytes](), [module]
    while waiting:
        if (name := waiting.pop()) not in digests and (source := _source(name)):
            digests[name] = source[0]
            waiting += source[1]
    return digests


@cache
def cache_folder(module: str) -> Path | None:
    """Named after all the source that the module's kernels can use. Without source, stale code could not be told."""
    if not (digests := source_digests(module)):
        return None
    digest = hashlib.sha256(b"".join(digests[name] for name in sorted(digests)))
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("uavwatch", appauthor=False)
    return Path(root) / "kernels" / digest.hexdigest()[:12]


class _KernelUnpickler(pickle.Unpickler):
    """Numba would import each module that helped to compile a kernel, for globals that machine code never reads."""

    def find_class(self, module: str, name: str) -> object:
        found = super().find_class(module, name)
        if (module, name) == ("numba.core.environment", "_rebuild_env"):
            return lambda home, *rest: found(home if home in sys.modules else "numba", *rest)
        return found


@cache
def _empty_bitcode() -> bytes:
    return bytes(llvm.parse_assembly("").as_bitcode())


def _rebuild(context: BaseContext, library: _Library, function: FunctionDescriptor, *rest: object) -> CompileResult:
    """The bitcode takes longer to read than the machine code, and only serves to compile another kernel's call."""
    name, kind, (machine_code, bitcode) = library
    # Numba looks for no function whose name it has not seen in the bitcode.
    context.codegen()._engine._defined_symbols |= {function.llvm_func_name, function.llvm_cpython_wrapper_name}
    compiled = CompileResult._rebuild(context, (name, kind, (machine_code, _empty_bitcode())), function, *rest)
    compiled.library._get_module_for_linking = cache(lambda: llvm.parse_bitcode(bitcode))
    return compiled


class KernelCache(NullCache):  # type: ignore[misc]
    """One file for each signature of a kernel, which starts with a checksum of the rest.

    Numba's own cache notices a change only in the kernel's own file, stops the program when a file is cut short or
    cannot be written, and runs machine code that it has not checked.
    """

    def __init__(self, folder: Path, name: str) -> None:
        self._folder, self._name = folder, name

    def load_overload(self, signature: object, context: BaseContext) -> CompileResult | None:
        rtsys.initialize(context)  # numba's own cache loads the whole compiler, which is a quarter of a start
        own = self._path(signature, context)
        for path in (own, _SHIPPED / self._folder.name / own.name):
            with suppress(Exception):  # unpickling can raise anything
                stored = path.read_bytes()
                checksum, contents = stored[:_CHECKSUM_SIZE], stored[_CHECKSUM_SIZE:]
                if checksum == hashlib.sha256(contents).digest():
                    compiled_for, parts = _KernelUnpickler(io.BytesIO(contents)).load()
                    if compiled_for == signature:
                        return _rebuild(context, *parts)
        return None

    def save_overload(self, signature: object, compiled: CompileResult) -> None:
        if compiled.library.has_dynamic_globals:  # addresses that hold only in this process
            return
        contents = dumps((signature, compiled._reduce()))
        path = self._path(signature, compiled.target_context)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")  # another process may be writing the same kernel
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(contents).digest() + contents)
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()

    def _path(self, signature: object, context: BaseContext) -> Path:
        compiler = numba.__version__, numba.config.BOUNDSCHECK, sys.implementation.cache_tag
        variant = repr((signature, compiler, context.codegen().magic_tuple()))
        return self._folder / f"{self._name}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.kernel"
