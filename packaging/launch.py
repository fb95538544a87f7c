"""Run uavwatch from a checkout, on a machine that has only Python.

    python packaging/launch.py [ARGUMENTS]       uavwatch itself; with none, the demo
    python packaging/launch.py test [ARGUMENTS]  the tests
    python packaging/launch.py check             ruff, mypy and the import rules
    python packaging/launch.py build             a wheel and a one-folder application, in dist/

The first run makes .venv from the pinned versions. Only the standard library may be used here.
"""

from __future__ import annotations  # so that an old Python gets as far as being told so

import ctypes
import hashlib
import importlib.util
import os
import platform
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FONTS = Path("/usr/share/fonts")
PINS = {"test": "requirements-test.txt", "check": "requirements-test.txt", "build": "requirements-build.txt"}
PEERS = ROOT / "packaging" / "requirements-peers.txt"
PYTHON = (3, 14)  # the one for which every pinned library has a wheel; lz4 has none yet for 3.15
# The systems that have those wheels, with the oldest glibc or macOS that they run on.
WHEELS: dict[tuple[str, str], tuple[int, ...]] = {
    ("linux", "x86_64"): (2, 34),
    ("linux", "aarch64"): (2, 39),
    ("win32", "amd64"): (),
    ("win32", "arm64"): (),
    ("darwin", "arm64"): (15,),
}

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


def dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def pinned_python() -> str | None:
    """Asked for its path, as a version manager may offer the name without the program."""
    name = ["py", f"-{dotted(PYTHON)}"] if os.name == "nt" else [f"python{dotted(PYTHON)}"]
    question = f"import sys; assert sys.version_info[:2] == {PYTHON}; print(sys.executable)"
    try:
        return subprocess.run([*name, "-c", question], capture_output=True, text=True).stdout.strip() or None
    except OSError:
        return None


def lack_of_wheels() -> str:
    """Why some pinned library has no wheel for this computer, or ""."""
    system, machine = sys.platform, platform.machine().lower()
    if (oldest := WHEELS.get((system, machine))) is None:
        return f"the pinned libraries have no wheels for {system} on {machine}; docs/install.md lists those that have"
    if oldest:
        name, version = ("glibc", platform.libc_ver()[1]) if system == "linux" else ("macOS", platform.mac_ver()[0])
        if not version or tuple(int(part) for part in version.split(".")[:2]) < oldest:
            return f"the pinned wheels need {name} {dotted(oldest)} or later; this system has {version or 'none'}"
    if sys.version_info[:2] != PYTHON:
        return (
            f"only Python {dotted(PYTHON)} has a wheel of every pinned library; "
            f"with {dotted(sys.version_info[:2])}, the rest must be compiled, which needs a C compiler"
        )
    return ""


def loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def missing_packages(arguments: list[str]) -> list[str]:
    if not sys.platform.startswith("linux"):
        return []
    version, building = f"3.{sys.version_info.minor}", arguments[:1] == ["build"]
    missing = [] if importlib.util.find_spec("ensurepip") else [f"python{version}-venv"]
    # The application takes its X11 libraries from the machine that builds it.
    x11 = building or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
    screenshot = any(argument.startswith("--screenshot") for argument in arguments)
    if x11 or screenshot or os.environ.get("QT_QPA_PLATFORM") or arguments[:1] == ["test"]:
        libraries = DRAWING_LIBRARIES | (X11_LIBRARIES if x11 else {})
        missing += [package for package, library in libraries.items() if not loads(library)]
        if not any(FONTS.rglob("*.[ot]tf")):  # Qt would draw empty boxes, with no error
            missing.append("fonts-dejavu-core")
    if building and not shutil.which("objdump"):
        missing.append("binutils")
    if building and sysconfig.get_config_var("prefix") == "/usr" and not loads(f"libpython{version}.so.1.0"):
        missing.append(f"libpython{version}")  # Debian's own Python runs without it
    return missing


def find_mosquitto() -> str | None:
    """Debian puts it in a folder that is on no ordinary user's path."""
    usual = ["mosquitto", "/usr/sbin/mosquitto", "/usr/local/sbin/mosquitto", "/opt/homebrew/sbin/mosquitto"]
    return next(filter(None, map(shutil.which, filter(None, [os.environ.get("UAVWATCH_MOSQUITTO"), *usual]))), None)


def provide_broker() -> None:
    """The tests of MQTT start brokers of their own. Only in CI is it an error to go without them."""
    if not find_mosquitto() and sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get"):
        install_packages(["mosquitto"])
    if found := find_mosquitto():
        os.environ["UAVWATCH_MOSQUITTO"] = found
    elif os.environ.get("CI"):
        sys.exit("launch: the tests of MQTT must run in CI, and need mosquitto; install it, or run as root on Debian")
    else:
        say("the tests of MQTT will be skipped, as mosquitto is not installed (sudo apt-get install mosquitto)")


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


def writable(folder: Path) -> bool:
    """By trying, as permission bits say little on Windows and on network shares."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe = folder / f".probe-{os.getpid()}"
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True


def program(environment: Path, name: str) -> Path:
    return environment / "Scripts" / f"{name}.exe" if os.name == "nt" else environment / "bin" / name


def places(task: str) -> list[Path]:
    """Where the environment may be, best first."""
    if task == "build":  # its own, or PyInstaller would also pack what the tests need
        return [ROOT / "build" / "environment"]
    cache = os.environ.get("LOCALAPPDATA" if os.name == "nt" else "XDG_CACHE_HOME") or Path.home() / ".cache"
    return [ROOT / ".venv", Path(cache, "uavwatch", f"environment-{hashlib.sha256(bytes(ROOT)).hexdigest()[:12]}")]


def fingerprint(environment: Path) -> str:
    """Changes with the pins, when the checkout is moved, and when the system's Python is replaced."""
    recipe = [ROOT / "pyproject.toml", *sorted((ROOT / "packaging").glob("requirements*.txt"))]
    python = program(environment, "python").resolve()
    return hashlib.sha256(b"".join([*map(Path.read_bytes, recipe), bytes(ROOT), bytes(python)])).hexdigest()


def is_ready(environment: Path, stamp: str) -> bool:
    try:
        return program(environment, "python").exists() and (environment / stamp).read_text() == fingerprint(environment)
    except OSError:
        return False


def has_working_pip(environment: Path) -> bool:
    """For this version of Python: an environment that an older one made cannot take today's pins."""
    try:
        said = subprocess.run([program(environment, "pip"), "--version"], capture_output=True, text=True).stdout
    except OSError:
        return False
    return f"(python {dotted(sys.version_info[:2])})" in said


def environment_for(task: str) -> Path:
    """An environment that has the task's pinned libraries, made or mended if need be."""
    pins = ROOT / "packaging" / PINS.get(task, "requirements.txt")
    stamp, candidates = f"{pins.stem}.installed", places(task)
    for environment in candidates:
        if is_ready(environment, stamp):
            return environment
        if writable(environment):
            break
    else:
        sys.exit(f"launch: the libraries need a folder that can be written: {' or '.join(map(str, candidates))}")
    say(f"installing the pinned libraries into {environment}; this happens once")
    if reason := lack_of_wheels():
        say(reason)
    if not has_working_pip(environment):  # new, half made, moved, or left behind by its Python
        prepare(sys.executable, "-m", "venv", "--clear", environment)
    install: list[str | Path] = [program(environment, "python"), "-m", "pip", "install", "--quiet"]
    prepare(*install, "--requirement", pins)
    if task in ("test", "check"):
        prepare(*install, "--no-deps", "--ignore-requires-python", "--requirement", PEERS)
    if task != "build":
        prepare(*install, "--no-deps", "--editable", ROOT)
    (environment / stamp).write_text(fingerprint(environment))
    return environment


def run_tests(python: Path, arguments: list[str]) -> int:
    command: list[str | Path] = [python, "-m", "pytest", *(arguments or ["--numprocesses=2"])]
    if writable(ROOT):
        return subprocess.call(command, cwd=ROOT)
    with tempfile.TemporaryDirectory() as scratch:
        elsewhere = {**os.environ, "HYPOTHESIS_STORAGE_DIRECTORY": scratch}
        return subprocess.call([*command, "-o", f"cache_dir={scratch}"], cwd=ROOT, env=elsewhere)


def run_instead(command: list[str]) -> int:
    if os.name != "nt":
        os.execv(command[0], command)  # so that signals reach uavwatch itself
    with subprocess.Popen(command) as process:
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # uavwatch gets Ctrl+C too, and must be left to finish
        return process.wait()


def main(arguments: list[str]) -> int:
    if sys.version_info[:2] != PYTHON and (better := pinned_python()):
        return run_instead([better, __file__, *arguments])
    if sys.version_info < PYTHON:
        sys.exit(f"launch: uavwatch needs Python {dotted(PYTHON)} or later; this is {dotted(sys.version_info[:3])}")
    task = arguments[0] if arguments else ""
    if task in ("check", "build") and not writable(ROOT):
        sys.exit(f"launch: {task} needs a checkout that can be written")
    if missing := missing_packages(arguments):
        install_packages(missing)
    environment = environment_for(task)
    python = program(environment, "python")
    if task == "test":
        provide_broker()
        return run_tests(python, arguments[1:])
    if task == "check":
        return max(abs(subprocess.call([program(environment, tool), *options], cwd=ROOT)) for tool, *options in CHECKS)
    if task == "build":
        return subprocess.call([python, ROOT / "packaging" / "build.py"])
    return run_instead([str(python), "-m", "uavwatch", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
