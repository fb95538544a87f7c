"""Build the wheel, and from it the one-folder application. `launch.py build` runs this with the pinned tools."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from py_compile import PycInvalidationMode

import licence_texts

ROOT = Path(__file__).resolve().parents[1]
DIST = ROOT / "dist"
ICON = ROOT / "resources" / "icons" / "uavwatch.svg"

# Source files, rather than PyInstaller's archive: numba keys its cache on a kernel's file, and without
# one falls back on the working directory.
HOOK = 'module_collection_mode = "py"\n'
IMPORTING_BY_NAME = "asterix", "attr", "rasterio", "rosbags", "sapient_msg"  # PyInstaller cannot follow that
COMPILE_KERNELS = """
import os
from uavwatch.support.processor import portable_target
os.environ |= portable_target()
from uavwatch.runtime.preparation import prepare_kernels, prepare_panels
prepare_kernels()
prepare_panels()
"""


def pinned_libraries() -> list[str]:
    pins = (ROOT / "packaging" / "requirements.txt").read_text(encoding="utf-8").splitlines()
    return [pin.partition("==")[0] for pin in pins]


def run_module(*command: str | Path) -> None:
    # A Python that brings its own OpenSSL needs that one in the application, and not the system's older one.
    libraries = os.pathsep.join(filter(None, [str(Path(sys.base_prefix, "lib")), os.environ.get("LD_LIBRARY_PATH")]))
    if subprocess.call([sys.executable, "-m", *command], cwd=ROOT, env={**os.environ, "LD_LIBRARY_PATH": libraries}):
        sys.exit(f"build: {command[0]} failed")


def build_wheel(scratch: Path) -> Path:
    run_module("hatchling", "build", "--target", "wheel", "--directory", scratch)
    (wheel,) = scratch.glob("*.whl")
    return wheel


def module_names(package: Path) -> list[str]:
    """All of them: commands are imported by name, which PyInstaller cannot follow."""
    paths = (path.relative_to(package.parent).with_suffix("") for path in package.rglob("*.py"))
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths if path.name != "__main__")


def draw_icon(path: Path) -> None:
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(ICON))
    reader.setScaledSize(QSize(256, 256))
    if not reader.read().save(str(path)):
        sys.exit(f"build: {ICON} cannot be drawn as {path.name}")


def compile_kernels(unpacked: Path) -> None:
    """Into the unpacked wheel's bundled files."""
    cache = {**os.environ, "NUMBA_CACHE_DIR": str(unpacked / "uavwatch" / "_bundled")}
    if subprocess.call([sys.executable, "-B", "-c", COMPILE_KERNELS], cwd=unpacked, env=cache):
        sys.exit("build: the kernels do not compile")


def freeze(wheel: Path, scratch: Path) -> Path:
    """From the wheel, so that both hold the same modules and resources."""
    unpacked, icon = scratch / "wheel", scratch / "uavwatch.ico"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(unpacked)
    (scratch / "hook-uavwatch.py").write_text(f"{HOOK}hiddenimports = {module_names(unpacked / 'uavwatch')}\n")
    draw_icon(icon)
    compile_kernels(unpacked)
    options = [
        "--name=uavwatch",
        "--log-level=ERROR",  # its warnings are of other systems' libraries and of unused plug-ins
        f"--paths={unpacked}",
        f"--additional-hooks-dir={scratch}",
        f"--add-data={unpacked / 'uavwatch' / '_bundled'}:uavwatch/_bundled",
        "--hidden-import=tzdata",  # for systems with no time zones of their own
        *(f"--collect-submodules={name}" for name in IMPORTING_BY_NAME),
        "--collect-data=rasterio",
        "--exclude-module=tkinter",
        "--exclude-module=readline",  # unused, and under the GPL
        *(f"--copy-metadata={name}" for name in pinned_libraries()),  # some look up their own version
        f"--specpath={scratch}",
        f"--workpath={scratch / 'work'}",
        f"--distpath={scratch}",
    ]
    if sys.platform == "win32":  # a console program, as commands print, whose console hides after a double click
        options += [f"--icon={icon}", "--hide-console=hide-early"]
    # PyInstaller looks beside the entry first, where it must find the wheel and not the checkout.
    run_module("PyInstaller", *options, shutil.copy(ROOT / "packaging" / "frozen.py", unpacked))
    return scratch / "uavwatch"


def finish(application: Path) -> None:
    # The application never writes bytecode. Checked by hash, it stays valid when copying changes the dates.
    source = application / "_internal" / "uavwatch"
    if not compileall.compile_dir(source, ddir="uavwatch", quiet=1, invalidation_mode=PycInvalidationMode.CHECKED_HASH):
        sys.exit("build: the source does not compile")
    for extra in (ICON, ROOT / "packaging" / "uavwatch.desktop", ROOT / "README.md"):
        shutil.copy(extra, application)
    shutil.copytree(ROOT / "docs", application / "docs")


def add_licences(application: Path, scratch: Path) -> None:
    system = licence_texts.system_libraries(scratch / "work" / "uavwatch" / "COLLECT-00.toc")
    if lacking := licence_texts.gather(application / "licences", pinned_libraries(), system):
        print(f"build: add licence texts for these before passing it on: {', '.join(lacking)}", file=sys.stderr)


def write_site_with_terrain(folder: Path) -> Path:
    import numpy as np
    import rasterio

    shape = {"width": 4, "height": 4, "count": 1, "dtype": "float32"}
    place = {"crs": "EPSG:3857", "transform": rasterio.Affine(30, 0, -60, 0, -30, 60)}
    with rasterio.open(folder / "ground.tif", "w", driver="GTiff", **shape, **place) as file:
        file.write(np.ones((1, 4, 4), np.float32))
    (site := folder / "site.yaml").write_text("version: 1\norigin: {lat: 0, lon: 0}\nterrain: {file: ground.tif}\n")
    return site


def try_out(application: Path, scratch: Path) -> None:
    """A first start must work and find every kernel compiled, and libraries that load late must be whole."""
    cache, demo, cases = scratch / "first-start", scratch / "demo.csv", ROOT / "tests" / "logs" / "formats" / "cases"
    runs: list[list[str | Path]] = [
        ["simulate", "--output", demo],
        ["assess", demo, "--site", write_site_with_terrain(scratch)],
    ]
    for name in ("px4.ulg", "ros1.bag", "ros2_mcap", "ros2_sqlite", "track.gpx"):
        runs.append(["assess", cases / name])
    for arguments in runs:
        command = [application / "uavwatch", *arguments]
        run = subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": str(cache)}, capture_output=True, text=True)
        if run.returncode:
            sys.exit(f"{run.stderr}build: the application fails at: {' '.join(map(str, arguments))}")
    if compiled := sorted(path.name for path in cache.rglob("*.kernel")):
        sys.exit(f"build: the application still compiles {', '.join(compiled)}")


def main() -> None:
    DIST.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=DIST) as folder:  # a failed build leaves the last one as it was
        wheel = build_wheel(Path(folder))
        print("build: freezing the application, which takes a few minutes", file=sys.stderr, flush=True)
        application = freeze(wheel, Path(folder))
        finish(application)
        add_licences(application, Path(folder))
        try_out(application, Path(folder))
        if (DIST / application.name).exists():
            shutil.rmtree(DIST / application.name)
        for product in (wheel, application):
            print(product.replace(DIST / product.name))


if __name__ == "__main__":
    main()
