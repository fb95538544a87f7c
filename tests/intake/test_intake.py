import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from tests.feeds.support import decoder, settings
from tests.support import box
from uavwatch.feeds.protocols import DECODERS
from uavwatch.intake.intake import Intake
from uavwatch.intake.placement import place
from uavwatch.intake.report import Report
from uavwatch.monitor import Monitor
from uavwatch.simulation.encoders import ENCODERS
from uavwatch.site.validation import make_site

ORIGIN = {"lat": 22.3, "lon": 114.2, "alt": 40, "geoid": -2}
CLOCKS = {
    "far ahead": lambda t: t + 1e9,
    "five per cent slow": lambda t: 0.95 * t,
    "five per cent fast": lambda t: 1.05 * t,
    "jumps back": lambda t: t - 3600 * (t > 6),
    "jumps back a little": lambda t: t - 0.42 * (t > 6),
    "jumps ahead": lambda t: t + 3600 * (t > 6),
    "one wild stamp": lambda t: t + 1e6 * (abs(t - 6) < 0.01),
    "stopped": lambda t: 5.0,
    "whole seconds": math.floor,
    "none": lambda t: math.nan,
}


def watch(clock, arrival_of=lambda t: t + 0.004, rate=10, target="uav"):
    """A drone at x = t, seen through an intake. Gives the snapshots from three seconds on."""
    site = make_site(sensors={"s": {"position_sigma": 0.02}}, tracks={"timeout": 5})
    intake, monitor = Intake("s", site.sensors["s"], None, 4, site.tracks.lateness), Monitor(site)
    arrivals = [(arrival_of(t), Report(target, clock(t), t, 0.0)) for t in np.arange(12 * rate) / rate]
    batches = [[a for a in arrivals if step - 1 < a[0] * 10 <= step] for step in range(120)]
    return [monitor.step(step / 10, intake.take(batch)) for step, batch in enumerate(batches)][30:]


@pytest.mark.parametrize("name", CLOCKS)
def test_a_wrong_clock_does_not_blind_its_sensor(name):
    snapshots = watch(CLOCKS[name])
    assert max(snapshot.time - snapshot.tracks["seen"][0] for snapshot in snapshots) < 0.55
    assert snapshots[-1].tracks[["x", "vx"]][0].item() == pytest.approx((11.9, 1), abs=0.25)


@pytest.mark.parametrize("rate", [10, 120])
@pytest.mark.parametrize("target", ["uav", ""])
@pytest.mark.parametrize("name", ["far ahead", "none"])
def test_a_burst_after_a_stall_does_not_inflate_speeds(name, target, rate):
    snapshots = watch(CLOCKS[name], lambda t: 8.05 + t * 1e-4 if 5 < t < 8.05 else t + 0.004, rate, target)
    assert {len(snapshot.names) for snapshot in snapshots} == {1}
    assert max(snapshot.tracks["vx"][0] for snapshot in snapshots) < 1.25
    assert snapshots[55].tracks["x"][0] == pytest.approx(8.5, abs=0.1)


def test_only_the_chosen_objects_are_drones():
    sensor = make_site(sensors={"s": {"feed": settings("json", objects=["CF*", "x[1]"])}}).sensors["s"]
    arrivals = [(0.0, Report(name, x=1, y=1)) for name in ("cf1", "wand", "x[1]")]
    assert Intake("s", sensor, None, 4, 1).take(arrivals).targets.tolist() == ["cf1", "x[1]"]


def placed(report, origin=ORIGIN, **sensor):
    site = make_site(origin=origin, sensors={"s": sensor})
    return place([report], [10.0], "s", site.sensors["s"], site.origin)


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


@pytest.mark.parametrize("protocol", DECODERS)
@given(damage=st.lists(st.tuples(st.integers(0, 500), st.integers(0, 9), st.binary(max_size=9)), max_size=5))
def test_damaged_bytes_never_raise_and_never_make_a_track_of_nan(protocol, damage):
    site = make_site(origin=ORIGIN, sensors={"s": {}}, zones=[box("A", 0, 0, 1, 1)])
    encoder, reader = ENCODERS[protocol](settings(protocol), ["a", "b"], 10), decoder(protocol)
    sent = [Report(name, 1e9, 1, 2, 3, 1, 1, 1) for name in "ab"]
    data = bytearray(encoder.greeting() + encoder.welcome() + b"".join(encoder.frame(1, sent)))
    for at, length, replacement in damage:
        data[at % len(data) : at % len(data) + length] = replacement
        data += b"\n"
    reports = reader.decode(bytes(data))
    snapshot = Monitor(site).step(
        0, Intake("s", site.sensors["s"], site.origin, 4, 1).take([(0.0, r) for r in reports])
    )
    assert np.isfinite(snapshot.verdicts["robustness"]).all()
    assert np.isfinite(snapshot.tubes["x"]).all()
    assert damage or len(reports) == 2 or protocol == "mavlink"
