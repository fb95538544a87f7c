import math

import pytest
from pyproj import Geod

from tests.feeds.support import settings
from tests.intake.support import through_intake
from uavwatch.intake.fates import Fate
from uavwatch.intake.report import Report
from uavwatch.site.validation import make_site

ORIGIN = {"lat": 22.3, "lon": 114.2, "alt": 40, "geoid": -2}


def test_only_the_chosen_objects_are_drones():
    site = make_site(sensors={"s": {"feed": settings("json", objects=["CF*", "x[1]"])}})
    detections, declined = through_intake(site, [Report(name, x=1, y=1) for name in ("cf1", "wand", "x[1]")])
    assert (detections.targets.tolist(), declined) == (["cf1", "x[1]"], {("s", Fate.NOT_WANTED): 1})


@pytest.mark.parametrize(
    ("values", "fate"),
    [
        ({"x": 1}, Fate.IMPLAUSIBLE),
        ({"x": 1, "y": math.inf}, Fate.IMPLAUSIBLE),
        ({"x": 1e99, "y": 0}, Fate.IMPLAUSIBLE),
        ({"x": 1, "y": 1, "vx": 1}, Fate.IMPLAUSIBLE),
        ({"x": 1, "y": 1, "time": math.inf}, Fate.IMPLAUSIBLE),
        ({"azimuth": 100}, Fate.IMPLAUSIBLE),
        ({"lat": 0, "lon": 0, "vx": 0, "vy": 0}, Fate.NO_FIX),
        ({"lat": 91, "lon": 3}, Fate.NO_FIX),
        ({}, Fate.NO_FIX),
        ({"lat": 9, "lon": 3}, Fate.NO_ORIGIN),
    ],
)
def test_a_report_that_cannot_be_used_has_a_fate_and_spares_its_neighbour(values, fate):
    detections, declined = through_intake(make_site(), [Report("a", **values), Report("b", x=1, y=2)])
    assert (detections.targets.tolist(), declined) == (["b"], {("s", fate): 1})


def placed(report, origin=ORIGIN, **sensor):
    site = make_site(origin=origin, sensors={"s": sensor})
    return through_intake(site, [report], 10.0)[0]


def test_offset_rotation_latency_and_local_numbers():
    sensor = {"offset": [10, 20, 1], "rotation": math.pi / 2, "latency": 0.25, "local_targets": True}
    turned = placed(Report("1", 0, 3, 0, 2, 1, 0, 0), **sensor)
    assert (turned.values[0].item()[:7], turned.targets[0]) == (pytest.approx((9.75, 10, 23, 3, 0, 1, 0)), "s/1")
    assert placed(Report("1", 0, 3, 0, north_up=True), **sensor).values[["x", "y"]][0].item() == (13, 20)


def test_latitude_and_longitude_go_through_the_origin_and_not_the_offset():
    lon, lat, _ = Geod(ellps="WGS84").fwd(114.2, 22.3, 30, 2000)
    values = placed(Report("a", lat=lat, lon=lon), offset=[5, 5]).values
    assert values[["x", "y"]][0].item() == pytest.approx((1000, 1732.051), abs=1e-3)


@pytest.mark.parametrize("height", [{"alt": 70}, {"ellipsoid": 68}, {"height": 30}])
def test_one_flight_in_any_height_reference_is_at_one_height(height):
    assert placed(Report("a", lat=22.3, lon=114.2, **height)).values["z"][0] == 30


def test_heights_that_cannot_be_compared_with_the_ground_are_unknown():
    report = Report("a", lat=22.3, lon=114.2, alt=70, ellipsoid=68)
    assert math.isnan(placed(report, {"lat": 22.3, "lon": 114.2}).values["z"][0])
