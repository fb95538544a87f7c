import gc
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
from hypothesis import settings

from tests.broker import broker, start_broker  # noqa: F401
from uavwatch.runtime.preparation import prepare_kernels
from uavwatch.support.kernels import verify_monomorphic_calls

verify_monomorphic_calls()
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# Steps with no reports reach the kernels of the forecast and the risk without waiting for most of the tracker's.
_EMPTY_STEPS = """
from uavwatch.monitor import Monitor
from uavwatch.site.validation import make_site

for preset, policy in (("outdoor", "probability"), ("indoor", "probability"), ("indoor", "robustness")):
    Monitor(make_site(preset=preset, risk={"policy": policy})).step(0)
"""


def pytest_sessionstart(session):
    """Fill the kernel cache on two cores, before the workers start and before any test's time limit runs."""
    if not hasattr(session.config, "workerinput"):
        with subprocess.Popen([sys.executable, "-c", _EMPTY_STEPS], cwd=session.config.rootpath):
            prepare_kernels()


@pytest.fixture(scope="session")
def shared():
    """Other people's flights and samples, which may not be copied into the project."""
    folder = Path(os.environ.get("UAVWATCH_SAMPLES", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "samples").is_dir():
        pytest.skip("the third-party sample data is absent; set UAVWATCH_SAMPLES to its folder")
    return folder


@pytest.fixture(autouse=True)
def _own_data_folder(tmp_path, monkeypatch):
    """Keep recordings out of the real user's folders, here and in child processes."""
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setattr("uavwatch.gui.alarms.sound._PLAYERS", [])  # nor may a test make a noise
    monkeypatch.setattr("uavwatch.cli.main.start_error_log", lambda: None)  # it would take over pytest's hooks
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "data" / "uavwatch")


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    """Load them before any test has started to wait."""
    prepare_kernels()


@pytest.fixture
def in_zurich():
    """The computer's time zone, for one test."""
    if not hasattr(time, "tzset"):
        pytest.skip("the time zone cannot be set here")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.fixture(scope="module", autouse=True)
def _unfrozen():
    """Loading libasterix freezes every object, and Hypothesis then takes its own generator for unreferenced."""
    yield
    gc.unfreeze()
