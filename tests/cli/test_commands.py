import os
import subprocess
import sys

import numpy as np
import pytest

from tests.support import METHOD, table, uavwatch
from uavwatch.cli.main import main
from uavwatch.support.bundled import bundled

LOG, SITE = METHOD / "log.csv", METHOD / "site.yaml"
NO_DISPLAY = {name: value for name, value in os.environ.items() if "DISPLAY" not in name and "QT_" not in name}


def test_assess_reproduces_the_independent_implementation():
    result = uavwatch("assess", LOG, "--site", SITE)
    ours, expected = table(result.stdout), table((METHOD / "expected.csv").read_text())
    settled = expected["time"] >= 5
    assert (result.returncode, set(ours["track"])) == (0, {"uav1"})
    assert ours["zone"][settled].tolist() == expected["zone"][settled].tolist()
    for column in expected.keys() - {"zone", "true_x", "true_y"}:
        np.testing.assert_allclose(ours[column][settled], expected[column][settled], atol=1e-3, err_msg=column)


def test_assess_never_loads_qt(tmp_path):
    script = "import sys; from uavwatch.cli.main import main; main(sys.argv[1:]); print('PySide6' in sys.modules)"
    command = [sys.executable, "-c", script, "assess", LOG, "--output", tmp_path / "out.csv"]
    assert subprocess.check_output(command, text=True) == "False\n"


@pytest.mark.parametrize(
    ("log", "site", "words"),
    [
        (None, "version: 1", "log.csv: cannot be read"),
        ("a,b\nsome,text\n", "version: 1", "log.csv"),
        ("time,x,y\n0,0,0\n", "version: [1", "site.yaml: line 2"),
        (
            "time,x,y\n0,0,0\n",
            "{version: 1, zones: [{name: A, rule: not in, circle: {center: [0, 0], radius: 1}}]}",
            "column 5",
        ),
        (
            "time,lat,lon\n0,22,114\n",
            "{version: 1, zones: [{name: A, circle: {center: [0, 0], radius: 1}}]}",
            "no origin",
        ),
    ],
)
def test_bad_input_gives_one_line_and_keeps_the_old_output(tmp_path, capsys, monkeypatch, log, site, words):
    monkeypatch.chdir(tmp_path)
    for name, text in (("log.csv", log), ("site.yaml", site), ("out.csv", "precious")):
        if text:
            (tmp_path / name).write_text(text)
    assert main(["assess", "log.csv", "--site", "site.yaml", "--output", "out.csv"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
    assert (tmp_path / "out.csv").read_text() == "precious"


def test_a_crash_midway_keeps_the_old_output(tmp_path, monkeypatch):
    (output := tmp_path / "out.csv").write_text("precious")
    monkeypatch.setattr("uavwatch.monitor.assess_tracks", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        main(["assess", str(LOG), "--output", str(output)])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_the_output_may_not_be_the_log(tmp_path):
    (log := tmp_path / "log.csv").write_text(LOG.read_text())
    assert main(["assess", str(log), "--output", str(log)]) == 2
    assert log.read_text() == LOG.read_text()


def test_a_row_of_text_is_counted_with_its_line(tmp_path, capsys):
    lines = LOG.read_text().splitlines()
    (log := tmp_path / "log.csv").write_text("\n".join([*lines[:41], "battery swapped here", *lines[41:]]))
    assert main(["assess", str(log)]) == 0
    assert "line 42" in capsys.readouterr().err


def test_names_stay_text_in_the_table(tmp_path, capsys):
    (log := tmp_path / "log.csv").write_text('time,target,x,y\n0,=1+1,0,0\n0,"a ""nan"", b",5,5\n0,-7,9,9\n')
    main(["assess", str(log)])
    assert table(capsys.readouterr().out)["track"].tolist() == ["'=1+1", 'a "nan", b', "-7"]


def test_the_simulated_flight_shows_every_level_on_every_lap(tmp_path, capsys):
    log = str(tmp_path / "demo.csv")
    assert main(["simulate", "--output", log]) == 0
    main(["assess", log, "--site", str(bundled("resources/scenarios/delivery_hall.yaml"))])
    for lap in np.array_split(table(capsys.readouterr().out)["level"], 4):
        assert set(lap) == {"safe", "advisory", "alert", "critical"}
    sensors, counts = np.unique(table((tmp_path / "demo.csv").read_text())["sensor"], return_counts=True)
    assert dict(zip(sensors, np.round(10 * counts / counts.max()), strict=True)) == {
        "camera": 5,
        "radar": 10,
        "station": 10,
    }


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_runs_in_the_terminal():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([sys.executable, "-m", "uavwatch"], env=NO_DISPLAY, **pipes) as demo:
        lines = [demo.stdout.readline() for _ in range(3)]
        demo.kill()
    assert "no display" in lines[0]
    assert lines[2].split()[::3][:2] == ["DEMO", "SAFE"]


def test_replay_saves_the_window_as_it_is_at_that_time(tmp_path):
    from PySide6.QtGui import QImage

    expected = table((METHOD / "expected.csv").read_text())
    picture, at = tmp_path / "window.png", expected["time"][expected["robustness"].argmin()]
    assert uavwatch("replay", LOG, "--site", SITE, "--at", at, "--screenshot", picture, env=NO_DISPLAY).returncode == 0
    assert QImage(str(picture)).pixelColor(5, 50).name() == "#d6202f"


@pytest.mark.parametrize(
    ("name", "options"), [("crazyflie_vicon.csv", {"delimiter": ",", "skiprows": 1}), ("euroc_tum.txt", {})]
)
def test_real_flights_are_one_unbroken_track_within_five_centimetres(shared, capsys, name, options):
    path = shared / "samples/logs" / name
    time, x, y = np.loadtxt(path, usecols=(0, 1, 2), unpack=True, **options)
    assert main(["assess", str(path)]) == 0
    ours = table(capsys.readouterr().out)
    assert len(set(ours["track"])) == 1
    np.testing.assert_allclose(np.diff(ours["time"]), 0.1, atol=1e-5)
    assert len(ours["time"]) >= (time[-1] - time[0]) * 10
    errors = np.hypot(ours["x"] - np.interp(ours["time"], time, x), ours["y"] - np.interp(ours["time"], time, y))
    assert np.sqrt(np.mean(errors**2)) < 0.05
