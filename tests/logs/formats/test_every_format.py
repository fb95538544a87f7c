import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.logs.formats.support import CASES, SITE, START, noted
from uavwatch.intake.detections import LARGEST_VALUE
from uavwatch.intake.fates import Fate
from uavwatch.logs.formats import registry
from uavwatch.logs.formats.ros import bag
from uavwatch.logs.notes import notes_path
from uavwatch.logs.opening import is_recording, looks_like_log, open_log
from uavwatch.logs.player import Player
from uavwatch.logs.tables import rows, text
from uavwatch.support.errors import LogError

FLIGHTS = [
    *("track.gpx", "track.kml", "dji.srt", "px4.ulg", "ardupilot.bin", "ardupilot.log", "ros1.bag"),
    *("ros2_sqlite/ros2_sqlite.db3", "ros2_mcap/ros2_mcap.mcap"),
]
FILES = [*FLIGHTS, "qualisys_6d.tsv"]


@pytest.mark.parametrize("name", [*FLIGHTS, "ros2_sqlite", "ros2_mcap", "ros2_mcap/metadata.yaml"])
def test_the_flight_is_the_same_in_every_format(read, name):
    log = read((CASES / name).read_bytes() if name in FLIGHTS else CASES / name, SITE)
    second, start = np.arange(41), START + 13 * 3600 * (name == "dji.srt")
    expected = np.column_stack([second, 5 * second, 0 * second, np.minimum(3 * second, 30)])
    values = np.array(log.detections.values[["time", "x", "y", "z"]].tolist())
    np.testing.assert_allclose(values - [start, 0, 0, 0], expected, atol=0.05)
    assert set(log.detections.targets) == {"Kea" if name.startswith("track") else "uav1"}
    assert looks_like_log(CASES / name)
    assert not is_recording(CASES / name)


@pytest.mark.parametrize("name", ["ardupilot.bin", "ardupilot.log"])
def test_positions_before_the_fix_are_in_the_account_and_raise_no_warning(name):
    log, site = open_log(CASES / name, SITE)
    assert sum((Counter(counts) for _, counts in log.declined), Counter()) == {("log", Fate.NO_FIX): 12}
    assert noted(log, "skipped 12")
    tracks = [snapshot.tracks for snapshot in Player(log, site)]
    assert {len(each) for each in tracks} == {1}
    assert tracks[0]["x"][0] == pytest.approx(0, abs=1)


@pytest.mark.parametrize(
    ("name", "count", "seconds", "east", "north", "climb"),
    [
        ("px4_quadrotor.ulg", 170, 33.8, 22.1, 41.0, 11.8),
        ("ardupilot.bin", 504, 50.9, 54.2, 28.8, 14.1),
        ("ardupilot_as_text.log", 504, 50.9, 54.2, 28.8, 14.1),
        ("car_one_track.gpx", 104, 514, 857, 938, 46.1),
        ("dji_mavic_pro.srt", 468, 467, 481, 343, 120.4),
        ("dji_matrice_300.srt", 381, 380, 286, 311, 88),
        ("dji_p4_rtk.srt", 55, 54, 235, 618, 0.59),
        ("ros1_rover.bag", 989, 395.2, 58, 146, 41.8),
        ("qualisys_markers.tsv", 720, 6, 1.97, 2.01, 0.16),
    ],
)
def test_real_logs(read, shared, name, count, seconds, east, north, climb):
    values = read(shared / "samples/logs" / name).detections.values
    assert len(values) == count
    extents = [np.nanmax(values[field]) - np.nanmin(values[field]) for field in ("time", "x", "y", "z")]
    assert extents == pytest.approx([seconds, east, north, climb], rel=0.01, abs=0.01)


@pytest.mark.parametrize("name", [name for name in FILES if name not in ("px4.ulg", "ros2_mcap/ros2_mcap.mcap")])
def test_a_file_that_is_cut_short_keeps_its_start_and_says_so(read, name):
    data = (CASES / name).read_bytes()
    whole = read(data, SITE)
    cut = read(data[: {"ros1.bag": 11_000, "dji.srt": 8000}.get(name, len(data) * 8 // 9)], SITE)
    assert 5 < len(cut.detections) < len(whole.detections)
    assert {*cut.detections.values[["time", "x", "y"]].tolist()} <= {
        *whole.detections.values[["time", "x", "y"]].tolist()
    }
    assert cut.notes != whole.notes


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("limits", [[(text, "LARGEST_FILE"), (bag, "LARGEST_BAG")], [(rows, "MOST_ROWS")]])
def test_limits(read, monkeypatch, name, limits):
    for module, limit in limits:
        monkeypatch.setattr(module, limit, 10)
    with pytest.raises(LogError, match="the limit of"):
        read(CASES / name)


@pytest.mark.parametrize("name", FILES)
def test_reading_can_be_cancelled(name):
    def cancel(fraction):
        assert 0 <= fraction <= 1
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        open_log(CASES / name, progress=cancel)


SCRAPS = st.binary(max_size=4) | st.sampled_from(
    [b",", b"\t", b"\n", b"\0" * 8, b"\xff" * 8, b"-", b"e308", b"9" * 30, b"nan", b"<", b"\xa3\x95\x80", b"\x7f\xf0"]
)


@pytest.mark.parametrize("name", FILES)
@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(edits=st.lists(st.tuples(st.integers(0, 40_000), st.sampled_from([None, 0, 3, 99_999]), SCRAPS), max_size=4))
def test_damaged_bytes_give_sound_reports_or_one_line(read, capsys, name, edits):
    data = (CASES / name).read_bytes()
    for place, length, scrap in edits:
        start = place % (len(data) + 1)
        data = data[:start] + scrap + data[start + (len(scrap) if length is None else length) :]
    try:
        log = read(data)
    except LogError as error:
        remarks = [str(error)]
        assert edits
    else:
        values = np.array(log.detections.values.tolist())
        assert np.isfinite(values[:, :3]).all()
        assert (np.diff(values[:, 0]) >= 0).all()
        assert not (np.abs(values[:, 1:]) > LARGEST_VALUE).any()
        remarks = [*log.notes, *log.detections.targets]
    assert all(remark.isprintable() for remark in remarks)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((809).to_bytes(8, "little") + b"\xb4\x01\x0e" + bytes(200), "DJI flight record.*Airdata"),
        (bytes(16) + b"BUILD Apr 24 2018" + bytes(300), r"DJI \.DAT.*DatCon"),
        (b"\0\0\0\x1cftypisom" + bytes(50), "video.*SRT"),
        (b"H Product:Blackbox flight data recorder by Nicholas Sherlock\n", "Betaflight.*blackbox_decode"),
        (b'{"version": "1.2", "details_headers": ["time"], "details_data": [[0]]}', "Parrot"),
        (b"ULogEnc\x01" + bytes(50), "encrypted PX4"),
        (b'{"type": "FeatureCollection", "features": [{"geometry": {"type": "Polygon"}}]}', "zone file.*Import zones"),
        (b"* Airspace\nAC R\nAN Works\nAH 500ft\n", "zone file"),
        (b"<kml><Placemark><Polygon/></Placemark></kml>", "zone file"),
        (b"Name,Latitude,Longitude,Radius (m)\nWorks,1,2,30\n", "zone file"),
        (b"QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t-44.2\t170.5\t420\t1\n", "mission"),
        (b"1\n00:00:01,000 --> 00:00:02,000\nGood evening.\n", "subtitles hold no position"),
        (bytes(range(256)) * 4, "none of the logs that open.*PX4 ULog"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_is_named_with_a_way_forward(read, content, cause):
    with pytest.raises(LogError, match=cause):
        read(content)


def test_a_log_that_mentions_a_polygon_is_still_a_log(read):
    assert len(read('{"time": 1, "x": 2, "y": 3, "area": {"type": "Polygon"}}\n').detections) == 1


def test_a_folder_that_is_no_bag_is_refused(read, tmp_path):
    with pytest.raises(LogError, match="a folder, and no ROS 2 bag"):
        read(tmp_path)


def test_notes_lie_beside_a_folder_however_it_is_named(monkeypatch):
    monkeypatch.chdir(CASES / "ros2_mcap")
    assert notes_path(Path()) == CASES.resolve() / "ros2_mcap.notes.json"


def test_the_file_dialog_offers_every_case():
    assert {"metadata.yaml", *(f"*{Path(name).suffix}" for name in FILES)} <= {*registry.name_patterns()}


def test_no_formats_library_loads_until_it_is_needed():
    code = "import sys, uavwatch.logs.opening; sys.exit(bool({'pyulog', 'rosbags', 'gpxpy', 'lz4'} & {*sys.modules}))"
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 0
