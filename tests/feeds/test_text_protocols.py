import json
import math

import pytest

from tests.feeds.support import decoder, in_pieces, nmea

GGA = "GNGGA,{},4807.038,N,01131.000,W,1,08,0.9,545.4,M,46.9,M,,"
RMC = "GPRMC,{},A,4807.038,N,01131.000,W,10.0,90.0,{},,"


def test_json_takes_a_vendors_names_and_units():
    fields = {"time": "Stamp", "target": "id", "x": "pos.0", "y": "pos.1", "z": "up.ft", "vx": "ve", "vy": "vn"}
    reader = decoder("json", fields=fields, units={"length": "mm", "altitude": "ft", "speed": "km/h", "time": "ms"})
    line = {"stamp": 1500, "id": 7, "pos": [1000, "-2000"], "up": {"ft": 10}, "ve": 36, "vn": 0}
    (report,) = reader.decode(json.dumps(line).encode() + b"\n")
    assert report.target == "7"
    assert report[1:7] == pytest.approx((1.5, 1, -2, 3.048, 10, 0))


@pytest.mark.parametrize(
    "bad",
    [b"\xff\xfe", b'{"x": 1, "y"', b'{"x": "far", "y": 1}', b"42", b'{"east": 1}',
     b'{"x": true, "y": 1}', b"[" * 50_000, b"x" * 300_000],
    ids=lambda bad: repr(bad[:16]),
)  # fmt: skip
def test_a_bad_line_is_counted_once_and_the_next_is_read(bad):
    reader = decoder("json")
    reports = in_pieces(reader, bad + b'\r\n{"x": 1, "y": 2}\n', 1000)
    assert ([(report.x, report.y) for report in reports], reader.tally.rejected) == ([(1, 2)], 1)


def test_a_half_datagram_does_not_spoil_the_next():
    reader = decoder("json", "udp")
    assert [len(reader.decode(data)) for data in (b'{"x": 1, "y', b'[{"x": 1, "y": 2}, {"x": 3, "y": 4}]')] == [0, 2]


@pytest.mark.parametrize("line", [b'{"target": "a", "lat": 0, "lon": 0}\n', b'{"target": "a", "x": null}\n'])
def test_a_drone_with_no_position_is_listed_and_not_placed(line):
    reader = decoder("json")
    assert (reader.decode(line), list(reader.tally.unlocated)) == ([], ["a"])


@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (b"5,radar,a,1.5,2,,,,\n", {}),
        (b"Y,X,Target,Time\n2,1.5,a,5\n", {}),
        (b"time;target;x;y\n5;a;1,5;2\n", {}),
        (b"a,1.5,2,1970-01-01T00:00:05Z\n", {"columns": ["id", "x", "y", "time"], "fields": {"target": "id"}}),
    ],
)
def test_csv_columns(data, settings):
    assert [report[:4] for report in in_pieces(decoder("csv", **settings), data, 3)] == [("a", 5, 1.5, 2)]


def test_the_torn_first_line_of_a_serial_port_is_not_believed():
    reader = decoder("csv", "serial", columns=["x", "y"])
    assert [report.x for report in reader.decode(b"2.5,1\n12.5,1\n")] == [12.5]


def test_gga_and_rmc_of_one_fix_give_its_position_once():
    data = b"\xb5b\x01$junk" + nmea(GGA.format("123519"), RMC.format("123519", "230394"))
    fix, motion = in_pieces(decoder("nmea"), data, 7)
    assert (fix.time, fix.lat, fix.lon, fix.alt) == pytest.approx((45319, 48.1173, -11.516667, 545.4))
    assert (motion.vx, motion.vy, math.isnan(motion.lat)) == (pytest.approx(5.14444), pytest.approx(0), True)


@pytest.mark.parametrize(
    "sentence",
    [
        "GPGGA,123519,4807.038,N,01131.000,E,0,,,,,,,,",
        "GPRMC,123519,V,4807.038,N,01131.000,E,,,,,",
        "GPGGA,,0000.0,N,00000.0,E,1,,,,,,,,",
    ],
)
def test_no_fix_is_no_position(sentence):
    reader = decoder("nmea")
    assert (reader.decode(nmea(sentence)), list(reader.tally.unlocated), reader.tally.understood) == ([], ["s"], 1)


def test_a_wrong_or_missing_checksum_is_rejected():
    reader, good = decoder("nmea"), nmea(GGA.format("123519"))
    assert len(reader.decode(good.replace(b"4807", b"4907") + good[:-5] + b"\r\n" + good)) == 1
    assert reader.tally.rejected == 2


def test_midnight_advances_one_day_whatever_the_date_says():
    data = nmea(RMC.format("235959", "060419"), GGA.format("000000"), RMC.format("000001", "220899"))
    assert [report.time for report in decoder("nmea").decode(data)] == [86399, 86400, 86401]


def test_radar_targets_are_local_to_their_radar_and_lost_ones_are_not_reported():
    data = nmea(
        "RATTM,01,0.5,90.0,T,36.0,180.0,T,,,K,,T,,,M",
        "RATLL,01,3646.5,S,00235.4,W,,020915,T,",
        "RATLL,2,3646.5,N,00235.4,W,,,L,",
    )
    (ttm, tll), (other, _) = (decoder("nmea", name=name).decode(data) for name in ("north", "south"))
    assert (ttm.target, tll.target, other.target) == ("north/1", "north/1", "south/1")
    assert (ttm.x, ttm.y, ttm.vx, ttm.vy) == pytest.approx((500, 0, 0, -10), abs=1e-9)
    assert (tll.lat, tll.lon) == pytest.approx((-36.775, -2.59))


def test_flarm_traffic_needs_the_receivers_fix_and_the_receiver_is_no_drone():
    traffic = "PFLAA,0,-150,{},30,2,dd8f12!CALL,90,,12,-1.5,D"
    reader = decoder("nmea")
    assert reader.decode(nmea(traffic.format(20), GGA.format("123519"), traffic.format(""))) == []
    assert list(reader.tally.unlocated) == ["DD8F12"]
    (report,) = reader.decode(nmea(traffic.format(20)))
    assert report.target == "DD8F12"
    assert report[2:9] == pytest.approx((20, -150, 30, 12, 0, -1.5, 48.1173))
