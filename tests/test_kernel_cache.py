import ast
import dis
import importlib
import inspect
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.dispatcher import Dispatcher

import uavwatch
from uavwatch.support.kernel_cache import KernelCache, source_digests
from uavwatch.support.kernels import kernel
from uavwatch.support.processor import portable_target

PACKAGE = Path(uavwatch.__file__).parent


def _double(value):
    return 2 * value


def start(folder):
    """Call a kernel as a new process would. True if it came from the cache."""
    double = kernel(_double)
    double._cache = KernelCache(folder, "double")
    assert double(21) == 42
    return bool(double.stats.cache_hits)


def flip_one_bit(stored):
    at = len(stored) // 4
    return stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :]


@pytest.mark.parametrize(
    "damage", [lambda stored: stored[:100], lambda stored: b"", lambda stored: stored[::-1], flip_one_bit]
)
def test_a_damaged_kernel_is_compiled_again_and_replaced(tmp_path, damage):
    assert not start(tmp_path)
    (path,) = tmp_path.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [start(tmp_path), start(tmp_path)] == [False, True]


def test_a_cache_that_cannot_be_made_is_bypassed(tmp_path):
    (tmp_path / "file").touch()
    assert [start(tmp_path / "file" / "kernels") for _ in range(2)] == [False, False]


def test_a_shipped_kernel_is_used_in_place_and_a_damaged_one_is_compiled(tmp_path, monkeypatch):
    start(tmp_path / "shipped" / "digest")
    monkeypatch.setattr("uavwatch.support.kernel_cache._SHIPPED", tmp_path / "shipped")
    assert (start(own := tmp_path / "own" / "digest"), own.exists()) == (True, False)
    assert not start(tmp_path / "own" / "another digest")
    (path,) = (tmp_path / "shipped" / "digest").iterdir()
    path.write_bytes(flip_one_bit(path.read_bytes()))
    assert [start(own), start(own)] == [False, True]


@pytest.mark.parametrize(("lacking", "target"), [("", "x86-64-v3"), ("avx2", None), ("fma", None)])
def test_shipped_kernels_are_not_run_on_a_processor_that_lacks_their_instructions(monkeypatch, lacking, target):
    features = dict.fromkeys(["avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"], True)
    monkeypatch.setattr("platform.machine", lambda: "AMD64")
    monkeypatch.setattr("uavwatch.support.processor.get_host_cpu_features", lambda: features | {lacking: False})
    assert portable_target().get("NUMBA_CPU_NAME") == target


def test_a_full_disk_is_bypassed_and_left_clean(tmp_path):
    resource = pytest.importorskip("resource")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, usual[1]))
    try:
        start(tmp_path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert not list(tmp_path.iterdir())


def test_the_application_folder_compiles_again_when_an_imported_constant_changes(tmp_path):
    package = tmp_path / "_internal" / "uavwatch"
    (package / "support").mkdir(parents=True)
    for name in ("__init__.py", "bundled.py", "kernels.py", "kernel_cache.py"):
        shutil.copy(PACKAGE / "support" / name, package / "support")
    (package / "__init__.py").touch()
    (package / "derived.py").write_text("from uavwatch import constants\nFACTOR = constants.BASE + 1\n")
    (package / "scaling.py").write_text(
        "from uavwatch.derived import FACTOR\nfrom uavwatch.support.kernels import kernel\n"
        "@kernel\ndef scale(value): return FACTOR * value\n"
    )
    script = (
        f"import sys; sys.frozen = True; sys.path.insert(0, {str(package.parent)!r})\n"
        "from uavwatch.scaling import scale; print(scale(10), len(scale.stats.cache_hits))"
    )

    def run(base):
        (package / "constants.py").write_text(f"BASE = {base}\n")
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-B", "-c", script], env=environment, text=True).strip()

    assert [run(1), run(2), run(1)] == ["20 0", "30 0", "20 1"]


def home(module, name):
    """The module that defines what `module` calls `name`, found by Python's own parser."""
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, "the digest does not follow relative imports"
            for alias in node.names:
                if (alias.asname or alias.name) == name and node.module.startswith("uavwatch"):
                    return home(importlib.import_module(node.module), alias.name)
    value = getattr(module, name, None)
    return value.__name__ if inspect.ismodule(value) else module.__name__


def test_the_digest_covers_every_file_that_a_kernel_uses():
    used = {}
    for path in PACKAGE.rglob("*.py"):
        if b"kernel\ndef " not in path.read_bytes():
            continue
        module = importlib.import_module(".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts))
        functions = [each.py_func for each in vars(module).values() if isinstance(each, Dispatcher)]
        steps = [step for each in functions if each.__module__ == module.__name__ for step in dis.Bytecode(each)]
        homes = {home(module, name) for name in {step.argval for step in steps if step.opname == "LOAD_GLOBAL"}}
        used[module.__name__] = {name for name in homes if name.startswith("uavwatch")}
    assert "uavwatch.stl.program" in used["uavwatch.stl.robustness"]
    for name in used:
        covered = set(source_digests(name))
        assert used[name] <= covered
        assert all(used.get(other, set()) <= covered for other in covered)
        assert "uavwatch" not in covered, "the top of the package imports everything, so any edit would recompile"
