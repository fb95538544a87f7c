import os
import sys
from types import SimpleNamespace

import pytest

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="system packages are looked for only on Linux")
VENV = f"python3.{sys.version_info.minor}-venv"


@pytest.fixture
def checkout(launch, tmp_path):
    launch.ROOT = tmp_path / "checkout"
    (launch.ROOT / "packaging").mkdir(parents=True)
    for name in ("pyproject.toml", "packaging/requirements.txt"):
        (launch.ROOT / name).write_text("")
    return launch.ROOT


@pytest.fixture
def steps(launch, checkout, tmp_path, monkeypatch):
    """The set-up commands, noted instead of run."""
    noted = []

    def note(*command):
        noted.append([str(part) for part in command])
        if "venv" in command:
            python = launch.program(command[-1], "python")
            python.parent.mkdir(exist_ok=True)
            python.touch()

    launch.prepare = note
    for name in ("XDG_CACHE_HOME", "LOCALAPPDATA"):
        monkeypatch.setenv(name, str(tmp_path / "cache"))
    return noted


@pytest.fixture
def bare_system(launch, tmp_path, monkeypatch):
    launch.loads, launch.FONTS = lambda _: False, tmp_path / "fonts"
    launch.importlib = SimpleNamespace(util=SimpleNamespace(find_spec=lambda _: None))
    launch.shutil = SimpleNamespace(which=lambda name: name == "apt-get")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


@linux_only
@pytest.mark.usefixtures("bare_system")
def test_the_terminal_demo_needs_no_graphics(launch):
    assert launch.missing_packages([]) == [VENV]


@linux_only
@pytest.mark.usefixtures("bare_system")
@pytest.mark.parametrize("arguments", [["test"], ["replay", "a.csv", "--screenshot=a.png"]])
def test_drawing_off_screen_needs_a_font_but_not_x11(launch, arguments):
    assert launch.missing_packages(arguments) == [VENV, *launch.DRAWING_LIBRARIES, "fonts-dejavu-core"]


@linux_only
@pytest.mark.usefixtures("bare_system")
def test_building_and_a_display_each_need_x11(launch, monkeypatch):
    assert {"binutils", *launch.X11_LIBRARIES} < set(launch.missing_packages(["build"]))
    monkeypatch.setenv("DISPLAY", ":0")
    assert set(launch.X11_LIBRARIES) < set(launch.missing_packages([]))


@linux_only
@pytest.mark.usefixtures("bare_system")
def test_only_root_installs_and_others_get_the_line(launch, steps, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    with pytest.raises(SystemExit) as stop:
        launch.main([])
    line = f"sudo apt-get update && sudo apt-get install -y --no-install-recommends {VENV}"
    assert (str(stop.value).splitlines()[-1], steps) == (line, [])
    monkeypatch.setattr("os.geteuid", lambda: 0)
    launch.install_packages([VENV])
    assert [step[:2] for step in steps] == [["apt-get", "update"], ["apt-get", "install"]]


def test_without_apt_the_packages_are_named(launch):
    launch.shutil = SimpleNamespace(which=lambda _: None)
    with pytest.raises(SystemExit, match=r"equivalents .* libgl1"):
        launch.install_packages(["libgl1"])


def test_libraries_are_installed_once_and_again_when_a_pin_changes(launch, checkout, steps):
    assert launch.environment_for("") == checkout / ".venv"
    steps.clear()
    launch.has_working_pip = lambda _: True
    launch.environment_for("assess")
    assert steps == []
    (checkout / "packaging" / "requirements.txt").write_text("numpy==2.4.6")
    launch.environment_for("")
    assert {step[2] for step in steps} == {"pip"}


def test_a_half_made_environment_is_made_afresh(launch, checkout, steps):
    pip = launch.program(checkout / ".venv", "pip")
    pip.parent.mkdir(parents=True)
    pip.touch()
    launch.environment_for("")
    assert steps[0][2:] == ["venv", "--clear", str(checkout / ".venv")]


def test_a_failed_install_is_tried_again(launch, steps):
    note = launch.prepare
    launch.prepare = lambda *command: sys.exit("offline") if "pip" in command else note(*command)
    with pytest.raises(SystemExit, match="offline"):
        launch.environment_for("")
    launch.prepare = note
    launch.environment_for("")
    assert "--editable" in steps[-1]


@pytest.mark.usefixtures("steps")
def test_a_read_only_checkout_uses_its_own_environment_or_else_the_cache(launch, checkout, tmp_path):
    launch.environment_for("")
    writable = launch.writable
    launch.writable = lambda folder: not folder.is_relative_to(checkout) and writable(folder)
    assert launch.environment_for("") == checkout / ".venv"
    assert launch.environment_for("test").is_relative_to(tmp_path / "cache")
    with pytest.raises(SystemExit, match="build needs a checkout that can be written"):
        launch.main(["build"])


@pytest.mark.usefixtures("steps")
def test_with_nowhere_to_write_both_folders_are_named(launch, checkout, tmp_path):
    (checkout / ".venv").touch()
    (tmp_path / "cache").touch()
    with pytest.raises(SystemExit, match=r"\.venv or .*cache"):
        launch.environment_for("")


@linux_only
@pytest.mark.usefixtures("bare_system")
def test_mosquitto_is_installed_by_root_missed_by_others_and_required_in_ci(launch, steps, monkeypatch, capsys):
    monkeypatch.setattr("os.environ", {})
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    launch.provide_broker()
    assert ("will be skipped" in capsys.readouterr().err, steps) == (True, [])
    os.environ["CI"] = "true"
    with pytest.raises(SystemExit, match="must run in CI"):
        launch.provide_broker()
    monkeypatch.setattr("os.geteuid", lambda: 0)
    launch.shutil.which = lambda name: name if name == "apt-get" or (steps and name == "/usr/sbin/mosquitto") else None
    for _ in range(2):
        launch.provide_broker()
    assert (len(steps), "mosquitto" in steps[1], os.environ["UAVWATCH_MOSQUITTO"]) == (2, True, "/usr/sbin/mosquitto")


@pytest.mark.parametrize(
    ("system", "machine", "version", "python", "words"),
    [
        ("linux", "x86_64", "2.36", (3, 14, 8), None),
        ("linux", "x86_64", "2.31", (3, 14, 8), "need glibc 2.34 or later; this system has 2.31"),
        ("linux", "x86_64", "", (3, 14, 8), "this system has none"),
        ("linux", "aarch64", "2.36", (3, 14, 8), "need glibc 2.39"),
        ("linux", "armv7l", "2.40", (3, 14, 8), "no wheels for linux on armv7l"),
        ("darwin", "arm64", "15.2.1", (3, 14, 8), None),
        ("darwin", "arm64", "13.6", (3, 14, 8), "need macOS 15"),
        ("win32", "AMD64", "", (3, 14, 8), None),
        ("win32", "AMD64", "", (3, 15, 1), "only Python 3.14 has a wheel of every pinned library"),
    ],
)
def test_a_system_without_wheels_is_told_why(launch, system, machine, version, python, words):
    launch.sys = SimpleNamespace(platform=system, version_info=python)
    launch.platform = SimpleNamespace(
        machine=lambda: machine, libc_ver=lambda: ("", version), mac_ver=lambda: [version]
    )
    assert words in launch.lack_of_wheels() if words else launch.lack_of_wheels() == ""


def test_another_python_hands_over_to_the_pinned_one_or_says_what_is_needed(launch):
    launch.sys = SimpleNamespace(version_info=(3, 11, 2), exit=sys.exit)
    launch.pinned_python, launch.run_instead = lambda: "python3.14", lambda command: command
    assert launch.main(["test"]) == ["python3.14", launch.__file__, "test"]
    launch.pinned_python = lambda: None
    with pytest.raises(SystemExit, match=r"needs Python 3\.14 or later; this is 3\.11\.2"):
        launch.main(["test"])
