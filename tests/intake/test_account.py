import json

import numpy as np
import pytest

from tests.support import box
from uavwatch.intake.account import Ledger, TrackerCounts
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.intake.fates import COLUMN_OF, Fate
from uavwatch.site.validation import make_site

SITE = make_site(preset="outdoor", zones=[box("Near", 0, 0, 99, 99), box("Remote", 400_000, 0, 99, 99)])
TRACKERS = {Fate.USED, Fate.UNCONFIRMED, Fate.OUTLIER, Fate.FROZEN, Fate.TRACK_LIMIT, Fate.REDUNDANT, Fate.LATE}


def faults(fates_at, rate, end, every_step=True, reborn=False):
    """The faults at each step, by time, for a sensor whose reports at time t meet `fates_at(t)`."""
    ledger, counts, found = Ledger(SITE), np.zeros((1, len(Fate)), np.int64), {}
    due = np.round(np.arange(0, end, 1 / rate) * 10)
    for step in range(end * 10):
        declined, fates = {}, fates_at(step / 10) * int(np.sum(due == step))
        for fate in fates:
            if fate in TRACKERS:
                counts[0, COLUMN_OF[fate]] += 1
            else:
                declined["radar", fate] = declined.get(("radar", fate), 0) + 1
        if reborn:
            state, ledger = json.dumps(ledger.state()), Ledger(SITE)
            ledger.restore(json.loads(state))
        if fates or every_step:
            tracked = TrackerCounts({"radar": 0}, counts.copy())
            found[step / 10] = ledger.step(step / 10, NO_DETECTIONS, declined, tracked).faults
    return found


@pytest.mark.parametrize("rate", [0.1, 1, 10, 200])
@pytest.mark.parametrize("fate", [Fate.OUTLIER, Fate.UNREADABLE, Fate.NO_FIX, Fate.FROZEN, Fate.REPEATED, Fate.LATE])
def test_a_sensor_whose_reports_go_unused_is_a_fault_until_it_recovers(fate, rate):
    found = faults(lambda t: [fate if 40 <= t < 100 else Fate.USED], rate, 140)
    assert not any(own for time, own in found.items() if time < 40 or time > 101.5 + 1 / rate)
    assert all(len(own) == 1 and "radar" in own[0] for time, own in found.items() if 43.5 + 2 / rate < time < 100)


@pytest.mark.parametrize("rate", [0.1, 1, 200])
@pytest.mark.parametrize(
    "fates_at",
    [
        lambda t: [Fate.OUTLIER if t == 20 else Fate.USED],
        lambda t: [Fate.USED, *[Fate.NOT_WANTED, Fate.REDUNDANT, Fate.OWN_POSITION, Fate.REPEATED] * 3],
        lambda t: [Fate.UNCONFIRMED, Fate.UNCONFIRMED, Fate.UNREADABLE],
        lambda t: [Fate.USED if t % 1 == 0 else Fate.REPEATED],
        lambda t: [Fate.TRUTH],
    ],
)
def test_harmless_fates_are_no_fault(fates_at, rate):
    assert not any(faults(fates_at, rate, 50).values())


@pytest.mark.parametrize("fate", [Fate.UNSUPPORTED, Fate.OVERFLOW, Fate.NO_ORIGIN, Fate.TRACK_LIMIT])
def test_one_report_that_may_be_a_drones_only_one_is_a_fault_for_a_while(fate):
    found = faults(lambda t: [Fate.USED] * 9 + [fate] * (t == 5), 10, 12)
    assert [bool(found[time]) for time in (4.9, 5.5, 6.5, 8)] == [False, True, True, False]


def test_faults_are_the_same_when_empty_steps_are_skipped_and_across_saved_states():
    def fates_at(t):
        return [[Fate.USED], [Fate.OUTLIER], [Fate.REPEATED], [Fate.NO_ORIGIN], [], [Fate.TRACK_LIMIT]][int(t) // 7 % 6]

    whole = faults(fates_at, 0.7, 90)
    assert len({*whole.values()}) > 3
    assert faults(fates_at, 0.7, 90, reborn=True) == whole
    assert faults(fates_at, 0.7, 90, every_step=False).items() <= whole.items()


@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize(
    ("place", "far"),
    [
        ({"x": 9000, "y": 0}, False),
        ({"x": 403_000, "y": 500}, False),
        ({"x": 200_000, "y": 0}, True),
        ({"x": 10, "y": 0, "z": 60_000}, True),
        ({"range": 150_000, "azimuth": 0}, True),
    ],
)
def test_a_position_far_from_every_zone_is_a_brief_fault(place, far, count):
    ledger, tracked = Ledger(SITE), TrackerCounts({}, np.zeros((0, len(Fate)), np.int64))
    said = ledger.step(0, Detections.of([0] * count, "radar", **place), {}, tracked).faults
    assert ["far outside" in fault for fault in said] == [True] * far
    assert ledger.step(2.5, NO_DETECTIONS, {}, tracked).faults == ()
