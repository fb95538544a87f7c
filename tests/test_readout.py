import pytest

from uavwatch.support.readout import METRIC, Units, bearing_of, compass_point

AVIATION = Units("ft", "kn", "minutes")


def test_lengths_and_speeds_are_converted():
    assert [METRIC.distance(420), METRIC.distance(2500), METRIC.height(1200)] == ["420 m", "2.5 km", "1200 m"]
    assert [AVIATION.height(121.92), AVIATION.height(3048), AVIATION.distance(3704)] == ["400 ft", "10000 ft", "2.0 NM"]
    assert [Units(speeds=unit).speed(10) for unit in ("m/s", "km/h", "kn")] == ["10 m/s", "36 km/h", "19 kn"]


def test_minutes_carry_over_and_name_their_hemisphere():
    assert AVIATION.position(-33.8568, 151.2153) == "33°51.408′S 151°12.918′E"
    assert AVIATION.position(47.9999999, -0.5) == "48°00.000′N 0°30.000′W"
    assert METRIC.position(47.450123, -8.5614) == "47.45012, -8.56140"


@pytest.mark.parametrize(
    ("east", "north", "bearing", "point"), [(1, 1, 45, "NE"), (-1, 0, 270, "W"), (-1e-4, 1, 0, "N")]
)
def test_bearings_run_clockwise_from_north(east, north, bearing, point):
    assert (bearing_of(east, north), compass_point(bearing)) == (bearing, point)
