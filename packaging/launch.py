"""Run uavwatch from a checkout, on a machine that has only Python.

    python packaging/launch.py [ARGUMENTS]       uavwatch itself; with none, the demo
    python packaging/launch.py test [ARGUMENTS]  the tests
    python packaging/launch.py check             ruff, mypy and the import rules

The first run makes .venv from the pinned versions. Only the standard library may be used here.
"""

import ctypes
import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ENVIRONMENT = ROOT / ".venv"
SCRIPTS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

# What Qt's wheel does not bring, as Debian's package and the library in it.
DRAWING_LIBRARIES = {
    "libglib2.0-0": "libglib-2.0.so.0",
    "libgl1": "libGL.so.1",
    "libegl1": "libEGL.so.1",
    "libfontconfig1": "libfontconfig.so.1",
    "libxkbcommon0": "libxkbcommon.so.0",
    "libdbus-1-3": "libdbus-1.so.3",
}
X11_LIBRARIES = {
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-shape0": "libxcb-shape.so.0",
}
CHECKS = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]]


def say(message: str) -> None:
    print(f"launch: {message}", file=sys.stderr, flush=True)


def prepare(*command: str | Path) -> None:
    """Run a set-up step, keeping its chatter off standard output, which may be a table."""
    quiet = {**os.environ, "DEBIAN_FRONTEND": "noninteractive", "PIP_DISABLE_PIP_VERSION_CHECK": "1"}
    if subprocess.call(command, stdout=sys.stderr, env=quiet):
        sys.exit(f"launch: this step failed: {' '.join(map(str, command))}")


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(arguments: list[str]) -> list[str]:
    if not sys.platform.startswith("linux"):
        return []
    missing = [] if importlib.util.find_spec("ensurepip") else [f"python3.{sys.version_info.minor}-venv"]
    on_screen = bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    if on_screen or os.environ.get("QT_QPA_PLATFORM") or {"test", "--screenshot"} & set(arguments):
        libraries = DRAWING_LIBRARIES | (X11_LIBRARIES if on_screen else {})
        missing += [package for package, library in libraries.items() if not loads(library)]
        if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):  # Qt would draw empty boxes, with no error
            missing.append("fonts-dejavu-core")
    return missing


def install_packages(packages: list[str]) -> None:
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if not shutil.which("apt-get"):
        sys.exit(f"launch: install your system's equivalents of these Debian packages: {' '.join(packages)}")
    if sys.platform != "win32" and os.geteuid() != 0:
        line = f"sudo apt-get update && sudo {' '.join(install)}"
        sys.exit(f"launch: system packages are missing. Run this, then start again:\n{line}")
    say(f"installing {' '.join(packages)}")
    prepare("apt-get", "update", "-qq")
    prepare(*install, "-qq")


def make_environment(pins: Path) -> None:
    recipe = [ROOT / "pyproject.toml", *sorted(pins.parent.glob("requirements*.txt"))]
    wanted = hashlib.sha256(b"".join(map(Path.read_bytes, recipe)) + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"{pins.stem}.installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    say(f"installing the pinned libraries into {ENVIRONMENT}; this happens once")
    if not (PYTHON.exists() and any(SCRIPTS.glob("pip*"))):
        prepare(sys.executable, "-m", "venv", ENVIRONMENT)
    prepare(PYTHON, "-m", "pip", "install", "--quiet", "--requirement", pins)
    prepare(PYTHON, "-m", "pip", "install", "--quiet", "--no-deps", "--editable", ROOT)
    stamp.write_text(wanted)


def main(arguments: list[str]) -> int:
    if sys.hexversion < 0x030B0000:
        sys.exit(f"launch: uavwatch needs Python 3.11 or later; this is {sys.version.split()[0]}")
    if missing := missing_packages(arguments):
        install_packages(missing)
    task = arguments[0] if arguments else ""
    make_environment(
        ROOT / "packaging" / ("requirements-test.txt" if task in ("test", "check") else "requirements.txt")
    )
    if task == "test":
        return subprocess.call([PYTHON, "-m", "pytest", *(arguments[1:] or ["--numprocesses=2"])], cwd=ROOT)
    if task == "check":
        return max(abs(subprocess.call([SCRIPTS / tool, *options], cwd=ROOT)) for tool, *options in CHECKS)
    command = [str(PYTHON), "-m", "uavwatch", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that signals reach uavwatch itself
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
