import json
import math

import pytest

from tests.feeds.support import decoder, in_pieces
from uavwatch.feeds.protocols import protocol_of
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind

CALLSIGN = b"MSG,1,1,1,4ca123,1,,,,,EIN12A  ,,,,,,,,,,,0\r\n"
VELOCITY = b"MSG,4,1,1,4CA123,1,,,,,,,360,90,,,-600H,,,,,0\r\n"


def position(altitude="1200H", address="4CA123", place="52.5,-6.25", ground="0"):
    return f"MSG,3,1,1,{address},1,2026/01/01,09:00:00.000,,,,{altitude},,,{place},,,,,,{ground}\r\n".encode()


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_position_takes_the_callsign_and_velocity_of_earlier_lines(size):
    first, second = in_pieces(decoder("sbs"), CALLSIGN + VELOCITY + 2 * position(), size)
    assert (first.target, first.kind, first.lat, first.lon) == ("4CA123", Kind.AIRCRAFT, 52.5, -6.25)
    assert (first.vx, first.vy, first.vz, first.ellipsoid) == pytest.approx((185.2, 0, -3.048, 365.76), abs=1e-6)
    assert first.identity.label == second.identity.label == "EIN12A"
    assert math.isnan(first.time)
    assert math.isnan(second.vx)


def test_an_old_velocity_is_not_used():
    reader = decoder("sbs")
    reader.decode(VELOCITY, 0)
    assert math.isnan(reader.decode(position(), 10)[0].vx)


def test_a_pressure_altitude_is_no_height():
    (report,) = decoder("sbs").decode(position("1200"))
    assert all(map(math.isnan, (report.alt, report.ellipsoid, report.height)))


def test_a_remote_id_receivers_addresses_are_drones():
    reader = decoder("sbs")
    assert reader.decode(position(address="FF0012"))[0].kind == Kind.DRONE
    reader.decode(position(address="FF0013", place="0,0") + position(place="0,0"))
    assert (list(reader.tally.unlocated), reader.tally.declined) == (["FF0013"], {Fate.NO_FIX: 2})


@pytest.mark.parametrize("line", [b"\r\n", b"\n", CALLSIGN, b"STA,,5,179,400AE7,1,,,,,RM\r\n", position(place=",")])
def test_lines_with_no_position_are_signs_of_life(line):
    reader = decoder("sbs")
    assert reader.decode(line) == []
    assert (reader.tally.understood, reader.tally.rejected, reader.tally.unlocated) == (1, 0, {})


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b'{"x": 1}\r\n', "not a BaseStation message"),
        (b"*8D4840D6202CC371C32CE0576098;\r\n", "not a BaseStation message"),
        (b"MSG,3,1,1,4CA123\r\n", "5 fields"),
        (position(address="4CA"), "address"),
        (position("high"), "'high' is not a number"),
    ],
)
def test_other_lines_are_rejected_with_the_cause(line, cause):
    reader = decoder("sbs")
    assert in_pieces(reader, line, 1) == []
    assert (reader.tally.understood, reader.tally.rejected) == (0, 1)
    assert cause in reader.tally.problem


@pytest.mark.parametrize("name", ["pressure.txt", "gnss.txt"])
def test_dump1090s_output_gives_its_expected_values(shared, name):
    folder = shared / "samples/feeds/sbs"
    data = (folder / name).read_bytes()
    expected = [each for each in json.loads((folder / "expected.json").read_text())[name] if "lat" in each]
    assert protocol_of("sbs").recognises(data)
    for report, each in zip(decoder("sbs").decode(data), expected, strict=True):
        assert (report.target, str(Kind(report.kind)), report.lat, report.lon) == tuple(
            each[key] for key in ("track", "kind", "lat", "lon")
        )
        height = each["height"] if each["datum"] == "ellipsoid" else math.nan
        assert report.ellipsoid == pytest.approx(height, nan_ok=True)
