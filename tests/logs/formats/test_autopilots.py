import numpy as np
import pytest
from pymavlink import DFReader

from tests.logs.formats.support import CASES, DEGREES_EAST, LAT, LON, SITE, START, dataflash, noted, ulog
from uavwatch.support.errors import LogError

SECONDS = range(10)
LOCAL = "Q:timestamp f:x f:y f:z B:xy_valid B:xy_global d:ref_lat d:ref_lon f:ref_alt"
GPS = "QBBIHLLe", "TimeUS,I,Status,GMS,GWk,Lat,Lng,Alt"


def east(second):
    return LON + 5 * second * DEGREES_EAST


def column(log, field):
    return pytest.approx(log.detections.values[field].tolist(), abs=0.03, rel=0)


def test_px4_with_no_receiver_is_north_east_down_and_starts_when_valid(read):
    log = read(ulog(vehicle_local_position=(LOCAL, [(n * 10**6, 1, n / 2, -2, n > 2, 0, 0, 0, 0) for n in SECONDS])))
    assert log.detections.values[["time", "x", "y", "z"]][0].item() == (3, 1.5, 1, 2)
    assert (log.preset, noted(log, "skipped 3 reports"), noted(log, "no UTC")) == ("indoor", True, True)


def test_px4s_local_position_is_placed_by_its_reference(read):
    rows = [(n * 10**6, 0, 5 * n, -20, 1, 1, LAT, east(20), 430) for n in SECONDS]
    values = read(ulog(vehicle_local_position=(LOCAL, rows)), SITE).detections.values
    assert values[["x", "y", "z"]][-1].item() == pytest.approx((145, 0, 30), abs=0.2)


def test_a_newer_px4_receiver_fills_in_until_the_estimate_starts(read):
    fields = "Q:timestamp Q:time_utc_usec d:latitude_deg d:longitude_deg d:altitude_msl_m B:fix_type"
    fixes = [(n * 10**6, (START + n) * 10**6, LAT, east(n), 440 + n, 3 if n > 1 else 2) for n in SECONDS]
    estimate = "Q:timestamp d:lat d:lon f:alt", [(n * 10**6, LAT, east(n), 450 + n) for n in SECONDS[6:]]
    log = read(ulog(sensor_gps=(fields, fixes), vehicle_global_position=estimate), SITE)
    assert column(log, "time") == [START + n for n in SECONDS[2:]]
    assert column(log, "z") == [22, 23, 24, 25, 36, 37, 38, 39]
    assert noted(log, "skipped 2 reports: no position fix")


def test_a_ulog_that_is_cut_short_or_claims_a_vast_array(read):
    data = (CASES / "px4.ulg").read_bytes()
    assert noted(read(data[:4000]), "cut short")
    with pytest.raises(LogError, match="larger than any"):
        read(data[:16] + b"\x0f\0Fa:float[999] x;\x0b\0Fb:a[999] y;" + data[16:])


@pytest.mark.parametrize("as_text", [False, True])
class TestArduPilot:
    def test_old_firmware_with_the_leap_seconds_of_its_day(self, read, as_text):
        rows = [(3, 16_000 + n * 1000, 1800, LAT, east(n), 10 + n, 430 + n, 5000 + n * 1000) for n in SECONDS]
        log = read(dataflash(as_text, GPS=("BIHLLeeI", "Status,TimeMS,Week,Lat,Lng,RelAlt,Alt,T", rows)))
        assert column(log, "time") == [1_404_604_800 + n for n in SECONDS]  # 2014-07-06 00:00:00 UTC
        assert column(log, "z") == [10 + n for n in SECONDS]

    def test_two_receivers_are_one_drone(self, read, as_text):
        rows = [
            (n * 10**6, i, 3 * (i or n < 2), n * 1000, 2408, LAT, east(n + i), 430) for n in SECONDS for i in (0, 1)
        ]
        assert column(read(dataflash(as_text, GPS=(*GPS, rows)), SITE), "x") == [5 * n + 5 for n in SECONDS]

    def test_with_no_fix_the_filter_counts_only_while_it_is_aided(self, read, as_text):
        messages = {
            "GPS": (*GPS, [(n * 10**6, 0, 1, 0, 0, 0, 0, 0) for n in SECONDS]),
            "XKF1": ("QBfff", "TimeUS,C,PN,PE,PD", [(n * 10**6, c, 1 + c, n, -2) for n in SECONDS for c in (0, 1)]),
            "XKF4": ("QBI", "TimeUS,C,SS", [(0, 0, 167), (4 * 10**6, 0, 47)]),
        }
        values = read(dataflash(as_text, **messages)).detections.values
        assert values[["x", "y", "z"]].tolist() == [(n, 1, 2) for n in SECONDS[4:]]
        with pytest.raises(LogError, match="no position"):
            read(dataflash(as_text, **messages | {"XKF4": ("QBI", "TimeUS,C,SS", [(0, 0, 167)])}))

    def test_two_flights_in_one_file_are_not_overlaid_in_silence(self, read, as_text):
        rows = [(n % 10 * 10**6, LAT, east(n), 430) for n in range(20)]
        assert noted(read(dataflash(as_text, POS=("QLLf", "TimeUS,Lat,Lng,Alt", rows))), "clock goes back")


def test_a_torn_dataflash_message_is_left_out_and_padding_is_no_damage(read):
    data = dataflash(POS=("QLLf", "TimeUS,Lat,Lng,Alt", [(n * 10**6, LAT, east(n), 430 + n) for n in SECONDS]))
    torn, padded = read(data[:120] + data[125:], SITE), read(data + b"\xff" * 99, SITE)
    assert column(torn, "x") == [5 * n for n in SECONDS if n != 1]
    assert (noted(torn, "damaged"), noted(padded, "damaged"), len(padded.detections)) == (True, False, 10)


@pytest.mark.parametrize("source", ["POS", "GPS"])
def test_a_real_dataflash_log_agrees_with_pymavlink(read, shared, source):
    path = shared / "samples/logs/ardupilot.bin"
    with DFReader.DFReader_binary(str(path)) as peer:
        fixes = iter(lambda: peer.recv_match(type=source), None)
        time, lat, lon, alt = np.array([(fix._timestamp, fix.Lat, fix.Lng, fix.Alt) for fix in fixes]).T
    log = read(path, columns={"x": source})
    values = log.detections.values
    np.testing.assert_allclose(log.origin.to_geographic(values["x"], values["y"]), (lat, lon), atol=1e-8, rtol=0)
    np.testing.assert_allclose([values["z"] + log.origin.alt, values["time"]], [alt, time], atol=0.05, rtol=0)
