import numpy as np
import pytest

from tests.alarms.test_alarms import banner
from tests.support import circle, of_verdicts, run, straight
from uavwatch.alarms.levels import Level
from uavwatch.debrief.explanation import explain
from uavwatch.site.validation import make_site

FIELD = circle("Field", 0, 0, 500, keep="in", floor=30, ceiling=120)
CORRIDOR = [
    circle("Yard", 0, 0, 100, rule='not inside or inside("Lane")'),
    circle("Lane", 0, 0, 200, ceiling=120, rule="speed < 99"),
]


@pytest.fixture(params=["robustness", "probability"])
def fly(request):
    def fly(zones, z, climb, lost=8.0, back=np.inf, x=0.0):
        """Thirty seconds, in which the height is `z` when it is lost."""
        flight = straight((x, 0, z - climb * lost), (0, 0, climb), 30, rate=2, noise=0.5)
        times = flight.values["time"]
        flight.values["z"][(times >= lost) & (times < back)] = np.nan
        site = make_site(preset="outdoor", period=0.25, risk={"policy": request.param}, zones=zones)
        return [snapshot for snapshot in run(site, flight) if snapshot.time >= lost]

    return fly


@pytest.mark.parametrize(
    ("zones", "z", "climb"),
    [
        ([FIELD], 140, 0),
        ([FIELD], 124, -4),
        ([FIELD], 26, 4),
        ([FIELD], 116, 4),
        ([circle("Yard", 0, 0, 100, ceiling=120)], 116, 6),
        ([circle("Yard", 0, 0, 100, floor=120)], 124, -6),
        ([circle("Yard", 0, 0, 100, rule="altitude < 120")], 124, -6),
        (CORRIDOR, 140, 0),
    ],
)
def test_a_drone_in_alarm_for_its_height_stays_in_alarm_when_that_is_lost(fly, zones, z, climb):
    snapshots = fly(zones, z, climb)
    assert set(of_verdicts(snapshots, "level")) == {Level.CRITICAL}
    assert of_verdicts(snapshots, "risk")[4:].min() >= 0.9


def test_an_alarm_that_is_raised_while_the_height_coasts_stays_and_is_explained(fly):
    snapshots = fly([FIELD], 80, 6)
    assert (np.diff(of_verdicts(snapshots, "level")) >= 0).all()
    last = snapshots[-1]
    assert (banner(last).word, "by its last height" in banner(last).detail) == ("CRITICAL", True)
    assert "last reported 22 s ago, at 77 m, climbing at" in explain(last, last.alarms.rows[0])


def test_the_alarm_clears_once_the_height_is_reported_again_within_the_limits(fly):
    assert banner(fly([FIELD], 124, -2, back=20)[-1]).word == "SAFE"


def test_a_height_that_is_lost_far_from_the_limits_raises_no_alarm_but_is_not_green(fly):
    snapshots = fly([FIELD], 75, 0)
    assert not of_verdicts(snapshots, "level").any()
    assert (banner(snapshots[0]).word, banner(snapshots[-1]).word) == ("SAFE", "UNSURE")
    assert banner(snapshots[-1]).subject.startswith("The height of uav is no longer known")


@pytest.mark.parametrize("zones", [[FIELD], CORRIDOR])
def test_a_height_that_matters_and_was_never_known_is_not_green(fly, zones):
    lines = list(map(banner, fly(zones, 75, 0, lost=0)))
    assert "safe" not in {line.tone for line in lines}
    assert lines[-1].subject.startswith("The height of uav is not known")


def test_a_keep_in_ceiling_that_cannot_be_placed_is_not_green(fly):
    line = banner(fly([{**FIELD, "ceiling_reference": "ground"}], 500, 0, back=0)[-1])
    assert (line.word, "need the site's relief" in line.subject) == ("UNSURE", True)


@pytest.mark.parametrize("lost", [0, 8])
@pytest.mark.parametrize(
    "zones", [[circle("Field", 0, 0, 900, keep="in", floor=0)], [circle("Yard", 0, 0, 100, ceiling=120)], CORRIDOR]
)
def test_where_height_cannot_matter_its_absence_is_green(fly, zones, lost):
    assert banner(fly(zones, 75, 3, lost=lost, x=400)[-1]).word == "SAFE"
