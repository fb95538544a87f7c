"""The advisory for a drone and a crewed aircraft."""

import math

import numpy as np
import pytest

from tests.debrief.support import Page
from tests.runtime.support import table_of
from tests.support import circle, run, straight, table
from uavwatch.alarms.separation import Separation
from uavwatch.debrief.reviewing import review
from uavwatch.intake.detections import Detections
from uavwatch.intake.kinds import Kind
from uavwatch.logs.log import Log
from uavwatch.logs.recording.shown import Decoder, Words, encode
from uavwatch.risk.verdict import VERDICT
from uavwatch.site.settings import SeparationSettings
from uavwatch.site.validation import make_site
from uavwatch.tracking.records import TRACK

SITE = make_site(preset="outdoor", period=0.5, zones=[circle("Yard", -1000, 200, 100)])


def passing(y=200, z=100, climb=0, noise=0.0):
    """A helicopter at 50 m/s that crosses the zone and is abeam of a hovering drone after 70 s."""
    helicopter = straight((-3500, y, z), (50, 0, climb), 100, 2, "HELI", "adsb", noise)
    helicopter.values[["kind", "vx", "vy", "vz"]] = Kind.AIRCRAFT, 50, 0, climb
    helicopter.values["accuracy"] = max(noise, 2)
    return Detections.join([straight((0, 0, 60), (0, 0, 0), 100, 2, noise=0.5), helicopter]).in_time_order()


def test_it_comes_at_the_look_ahead_and_is_in_the_table_the_recording_and_the_report(tmp_path):
    shown = run(SITE, passing())
    close = [each for each in shown if each.proximities]
    assert close[0].time == pytest.approx(70 - math.sqrt(600**2 - 200**2) / 50 - 45, abs=1.5)
    assert not any(len(each.alarms.rows) for each in shown)
    middle = shown[100]
    assert middle.proximities[0][:5] == ("uav", "HELI", *(pytest.approx(v, abs=15) for v in (20, 200, 40)))
    columns = table(table_of([middle], SITE))
    assert (columns["level"].tolist(), columns["close_to"].tolist()) == (["safe", "advisory"], ["", "HELI"])
    stored = Decoder().decode(encode(middle, Words({}, [], ())), middle.time, SITE, middle.detections)
    assert stored.proximities == middle.proximities
    summary = Page.of(review(Log("flight", passing()), SITE), tmp_path).text("summary")
    assert "forecast to come close 1 time" in summary
    assert summary.index("ADVISORY uav close to aircraft HELI") < summary.index("Advisory over")


def test_it_does_not_flicker_at_the_limit():
    standing = [bool(each.proximities) for each in run(SITE, passing(y=615, noise=15))]
    assert np.count_nonzero(np.diff(standing)) == 2


def advised(aircraft, drone=None, **limits):
    tracks = np.zeros(2, TRACK)
    for track, given in zip(
        tracks, ({"z": 60, **(drone or {})}, {"kind": 2, "x": -2000, "z": 100, "vx": 50, **aircraft}), strict=True
    ):
        for field, value in given.items():
            track[field] = value
    return bool(Separation().step(0, SeparationSettings(**limits), ("a", "b"), tracks, np.zeros(2, VERDICT)))


@pytest.mark.parametrize(
    ("aircraft", "drone", "expected"),
    [
        ({"y": 590}, {}, True),
        ({"y": 610}, {}, False),
        ({"y": 610, "xx": 100}, {}, True),
        ({"vx": -50}, {}, False),
        ({"x": 300, "vx": 0}, {}, True),
        ({"z": 140}, {}, False),
        ({"z": math.nan}, {}, True),
        ({"z": 3000}, {"z": math.nan}, True),
        ({"z": 300, "vz": -5}, {}, True),
        ({"z": 300}, {"vz": 5}, True),
        ({"z": 100, "vz": 10}, {}, True),  # it may level off
        ({}, {"kind": Kind.OTHER}, False),
        ({}, {"simulated": 1}, False),
    ],
)
def test_what_counts_as_close(aircraft, drone, expected):
    assert advised(aircraft, drone) == expected


def test_the_site_sets_the_limits():
    assert not advised({}, enabled=False)
    assert not advised({}, look_ahead=20)
    assert advised({"y": 900, "z": 200}, horizontal=1000, vertical=150)
