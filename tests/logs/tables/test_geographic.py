import numpy as np
import pytest
from numpy.testing import assert_allclose

from uavwatch.site.frame import Origin
from uavwatch.support.errors import LogError

# On the equator, a thousandth of a degree is 111.32 m east or 110.57 m north.
FLIGHT = "time,lat,lon,alt\n0,0,30,100\n1,0.001,30.001,112\n"
MIXED = "time,sensor,x,y,lat,lon\n0,cam,1,2,,\n1,gps,,,0,30.001\n"


def test_the_origin_is_the_start(read):
    log = read(FLIGHT)
    assert (log.origin, log.preset) == (Origin(lat=0, lon=30, alt=100), "outdoor")
    assert_allclose(log.detections.values[1].tolist()[1:4], (111.32, 110.57, 12), atol=0.01)


def test_a_given_origin(read):
    origin = Origin(lat=0, lon=30.001, alt=90)
    log = read(FLIGHT, origin)
    assert log.origin == origin
    assert_allclose(log.detections.values[0].tolist()[1:4], (-111.32, 0, 10), atol=0.01)


def test_altitude_is_no_height_without_the_ground(read):
    log = read(FLIGHT, Origin(lat=0, lon=30))
    assert np.isnan(log.detections.values["z"]).all()
    assert "heights are unknown" in log.notes[0]


@pytest.mark.parametrize("origin", [None, Origin(lat=1, lon=30)])
def test_height_above_take_off_places_the_ground(read, origin):
    log = read("time,lat,lon,alt,relative_alt\n0,1,30,120,20\n1,1,30,125,25", origin)
    assert log.detections.values["z"].tolist() == [20, 25]


def test_wild_and_missing_fixes_do_not_place_the_origin(read):
    rows = ["0,0,0,0", "1,95,30,0", "2,48,2,9000", *(f"{time},22,114,10" for time in range(3, 9))]
    log = read("\n".join(["time,lat,lon,alt", *rows]))
    assert log.origin == Origin(lat=22, lon=114, alt=10)
    assert log.notes[0] == "skipped 2 rows: lines 2, 3 (no position)"


def test_a_long_wait_for_a_fix_is_no_fault(read):
    assert len(read("time,lat,lon\n0,0,0\n1,0,0\n2,0,0\n3,22,114").detections) == 1


def test_a_log_with_no_fix_is_refused(read):
    with pytest.raises(LogError, match="no position"):
        read("time,lat,lon\n0,0,0")


def test_whole_number_degrees(read):
    log = read("time,lat,lon,alt\n0,220000000,1140000000,10500", length_unit="mm")
    assert_allclose((log.origin.lat, log.origin.lon, log.origin.alt), (22, 114, 10.5))


def test_both_kinds_of_position_need_an_origin(read):
    assert_allclose(read(MIXED, Origin(lat=0, lon=30)).detections.values["x"], [1, 111.32], atol=0.01)
    assert "line 3 (lat and lon need a site with an origin)" in read(MIXED).notes[0]
