import math
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymavlink import mavutil

from tests.feeds.support import nmea
from tests.feeds.test_mavlink import common, pack
from uavwatch.logs.notes import notes_path, read_notes
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.logs.tables import TableOptions
from uavwatch.site.validation import make_site
from uavwatch.support.errors import LogError


def first_fix(log):
    values = log.detections.values[0]
    return values["time"], *map(float, log.origin.to_geographic(values["x"], values["y"]))


def test_an_nmea_log_across_midnight(tmp_path):
    gga, rmc = "GPGGA,{},4807.038,N,01131.000,E,1,08,0.9,545.4,M,,M,,", "GPRMC,{},A,4807.038,N,01131.000,E,0,,{},,"
    (path := tmp_path / "any name").write_bytes(
        nmea(gga.format("235959"), gga.format("000000"), rmc.format("000001", "010125"))
    )
    log, site = open_log(path)
    new_year = datetime(2025, 1, 1, tzinfo=UTC).timestamp()
    assert (log.detections.values["time"] - new_year).tolist() == [-1, 0, 1]
    assert (site.preset, site.origin.lat) == ("outdoor", pytest.approx(48.1173))


def test_a_radar_log_with_no_times_asks_for_the_rate(tmp_path):
    (path := tmp_path / "radar.nmea").write_bytes(nmea(*[f"RATTM,{n},0.5,90,T,,,T,,,K,,T,,,M" for n in (1, 2)] * 2))
    with pytest.raises(LogError, match="--rate"):
        open_log(path)
    assert open_log(path, options=TableOptions(rate=0.5))[0].detections.values["time"].tolist() == [0, 0, 2, 2]


def test_a_telemetry_log_is_spaced_by_the_vehicles_clock(tmp_path):
    entries = [
        (1_700_000_000_000_000 + logged).to_bytes(8, "big")
        + pack(common.MAVLink_global_position_int_message(boot, 10**8 + boot, 10**8, 9000, 2000, 0, 0, 0, 0))
        for logged, boot in ((0, 0), (4000, 250), (8000, 500))
    ]
    (path := tmp_path / "flight.tlog").write_bytes(b"".join(entries) + entries[0][:20])
    values = open_log(path)[0].detections.values
    assert (np.diff(values["time"]), values["z"]) == (pytest.approx([0.25, 0.25]), pytest.approx([2] * 3))


@pytest.mark.parametrize(
    ("name", "time", "lat", "lon"),
    [
        ("mt3339.log", "2015-04-13 20:26:40", 44.068843333, -121.314191667),
        ("neo-m8n.log", "2015-03-18 17:19:25", 44.069011, -121.314246833),  # it starts with a GLL sentence
    ],
)
def test_real_receivers(shared, name, time, lat, lon):
    expected = datetime.fromisoformat(f"{time}Z").timestamp(), lat, lon
    assert first_fix(open_log(shared / "samples/feeds/nmea" / name)[0]) == pytest.approx(expected, abs=1e-7, rel=0)


def test_real_logs_with_damage_binary_data_and_no_fix(shared):
    folder = shared / "samples/feeds/nmea"
    assert first_fix(open_log(folder / "pygpsdata-mixed.log")[0])[1:] == pytest.approx((53.4505928, -2.2403723))
    cold_boot, _ = open_log(folder / "gp-320fw-2019-04-07-coldboot.log")
    assert cold_boot.span[1] - cold_boot.span[0] < 3600
    assert "skipped" in cold_boot.notes[0]
    with pytest.raises(LogError, match="no position"):
        open_log(folder / "pygpsdata-nmeastartup.log")


def test_real_flarm_traffic(shared):
    log, _ = open_log(shared / "samples/feeds/flarm/rl-traffic.nmea")
    assert "39103C" in log.detections.targets
    assert "nmea" not in log.detections.targets
    assert 1800 < len(log.detections) <= 1907 - 63


def test_a_real_telemetry_log(shared):
    log, site = open_log(shared / "samples/feeds/mavlink/vtol.tlog")
    peer = mavutil.mavlink_connection(str(shared / "samples/feeds/mavlink/vtol.tlog"))
    fixes = [(fix.lat, fix.lon) for fix in iter(lambda: peer.recv_match(type="GLOBAL_POSITION_INT"), None)]
    peer.close()
    ours = np.round(
        np.column_stack(log.origin.to_geographic(log.detections.values["x"], log.detections.values["y"])) * 1e7
    )
    assert len(fixes) == 807
    assert set(fixes) <= set(map(tuple, ours.tolist()))
    assert len(ours) < 1.01 * len(fixes)  # the raw GPS message fills in only across gaps
    tracks = [snapshot.tracks for snapshot in Player(log, site)]
    assert {int(track["number"][0]) for track in tracks} == {0}
    assert max(math.hypot(track["vx"][0], track["vy"][0]) for track in tracks) < 35


def test_a_sensors_frame_applies_to_its_rows_of_a_table(tmp_path):
    (path := tmp_path / "log.csv").write_text("time,sensor,target,x,y\n1,a,u,1,0\n1,b,u,1,0\n")
    site = make_site(sensors={"b": {"offset": [5, 0], "rotation": math.pi / 2, "latency": 0.2}})
    values = open_log(path, site)[0].detections.values
    np.testing.assert_allclose(values[["time", "x", "y"]].tolist(), [(0.8, 5, 1), (1, 1, 0)])


def test_a_precise_log_drives_virtual_sensors_at_their_rates_and_noise(tmp_path):
    (path := tmp_path / "log.csv").write_text("time,x,y\n" + "".join(f"{n / 100},{n / 200},0\n" for n in range(10_000)))
    camera = {"position_sigma": 0.05, "virtual": {"source": "vicon", "rate": 5}}
    radar = {"velocity_sigma": 0.2, "virtual": {"source": "vicon", "rate": 10, "velocity": True}}
    log, _ = open_log(path, make_site(sensors={"camera": camera, "radar": radar}))
    camera, radar = (log.detections.values[log.detections.sensors == name] for name in ("camera", "radar"))
    assert (len(camera), len(radar), len(log.truth)) == (500, 1000, 10_000)
    assert (camera["y"].std(), radar["vx"][1:].mean(), radar["vx"][1:].std()) == pytest.approx(
        (0.05, 0.5, 0.2), rel=0.1
    )
    assert np.isnan(camera["vx"]).all()


CAPTURES = {
    "nmea": nmea(
        *(f"GPRMC,12000{n},A,4807.03{n},N,01131.000,E,1,9,010125,," for n in range(5)),
        "RATTM,1,0.5,90,T,,,T,,,K,,T,,120005,M",
    ),
    "tlog": b"".join(
        (1_700_000_000_000_000 + n * 10**5).to_bytes(8, "big")
        + pack(common.MAVLink_global_position_int_message(n * 100, 10**8, 10**8, 9, 2, 0, 0, 0, 0))
        for n in range(5)
    ),
    "notes": b'{"version": 1, "notes": [{"time": 1.5, "text": "seen"}]}',
}


@pytest.mark.parametrize("kind", CAPTURES)
@given(damage=st.lists(st.tuples(st.integers(0, 300), st.integers(0, 9), st.binary(max_size=9)), max_size=4))
def test_a_damaged_capture_or_notes_file_is_read_or_refused(tmp_path_factory, kind, damage):
    data, log = bytearray(CAPTURES[kind]), tmp_path_factory.getbasetemp() / "capture"
    for at, length, replacement in damage:
        data[at : at + length] = replacement
    (notes_path(log) if kind == "notes" else log).write_bytes(data)
    try:
        times = [each.time for each in (read_notes(log) if kind == "notes" else Player(*open_log(log)))]
    except LogError:
        times = None
    assert np.isfinite(times).all() if times is not None else damage


@pytest.mark.parametrize(
    ("spelling", "x", "note"),
    [("mast", 100, ""), ("MAST", 100, "'MAST' was taken for the site's 'mast'"), ("must", 0, "does not list 'must'")],
)
def test_a_radar_keeps_its_place_however_its_name_is_cased_and_never_loses_it_in_silence(tmp_path, spelling, x, note):
    rows = [f"{step / 10},{spelling},a,50,0\n" for step in range(5)]
    (path := tmp_path / "log.csv").write_text("".join(["time,sensor,target,range,azimuth\n", *rows]))
    log, site = open_log(path, make_site(preset="outdoor", sensors={"mast": {"position": [100, 0]}}))
    assert list(Player(log, site))[-1].tracks[["x", "y"]][0].item() == pytest.approx((x, 50), abs=0.1)
    assert [note in each for each in log.notes] == [True] * bool(note)


def test_a_folders_name_does_not_make_a_table_binary(tmp_path):
    (path := tmp_path / "binary data" / "flight.csv").parent.mkdir()
    path.write_text("frame,x,y\n0,1,2\n")
    with pytest.raises(LogError, match="pass --rate"):
        open_log(path)
    path.write_bytes(bytes(range(1, 9)) * 100)
    with pytest.raises(LogError, match="binary data, and none of the logs that open"):
        open_log(path)
