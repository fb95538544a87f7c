import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import uavwatch
from tests.support import DATA, METHOD, table
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.runtime.changes import LevelChanges
from uavwatch.support.error_log import error_log_path


def test_the_manuals_example_runs(tmp_path, monkeypatch, capsys):
    manual = (Path(__file__).parents[1] / "docs/api.md").read_text(encoding="utf-8")
    shutil.copy(METHOD / "log.csv", tmp_path / "flight.csv")
    shutil.copy(METHOD / "site.yaml", tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], {})
    expected = table((METHOD / "expected.csv").read_text())
    first = (expected["risk"] >= 0.9).argmax()
    assert capsys.readouterr().out.splitlines() == [
        f"{expected['time'][first]:.1f} s: uav1 threatens {expected['zone'][first]}",
        "critical Hospital",
    ]


def test_misuse_is_an_expected_error():
    engine = uavwatch.Engine(METHOD / "site.yaml")
    with pytest.raises(uavwatch.UavwatchError, match="no field 'colour'"):
        engine.step(0, [{"colour": 1}])
    assert engine.step(1) == []
    with pytest.raises(uavwatch.UavwatchError, match="already"):
        engine.step(1)


def test_a_recording_of_format_version_1_opens_whole_and_gives_its_warnings():
    log, site = open_log(DATA / "version1/recording.mcap")
    recorded, changes = log.recorded, LevelChanges()
    assert [site.zones[0].name for _, site in recorded.sites] == ["Yard", "Moved yard"]
    assert [action.kind for action in recorded.actions] == ["acknowledge", "note", "shelve"]
    assert (log.notes, len(log.detections), recorded.health[-1][1][0].sensor) == ((), 40, "camera")
    replayed = [change for snapshot in Player(log, site) for change in changes.of(snapshot)]
    assert [(each["time"], each["level"]) for each in replayed] == [
        (each["time"], each["level"]) for each in recorded.warnings
    ]
    assert "critical" in [each["level"] for each in replayed]


@pytest.mark.skipif(sys.platform != "linux", reason="the child's data folder is set through XDG_DATA_HOME")
def test_unexpected_errors_go_to_a_rotating_file():
    script = """
import logging, threading
from uavwatch.support.error_log import start_error_log
start_error_log()
for _ in range(60):
    logging.getLogger("uavwatch.any").error("x" * 100_000)
(thread := threading.Thread(target=lambda: {}["in a thread"])).start()
thread.join()
1 / 0
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert ("errors.log" in result.stderr, "Traceback" in result.stderr) == (True, False)
    assert re.search("in a thread.*ZeroDivisionError", error_log_path().read_text(), re.DOTALL)
    assert len(list(error_log_path().parent.iterdir())) == 4
