"""Ending tracks: on silence, or on evidence that they are not drones."""

import math

from uavwatch.support.arrays import Flags, Floats, Records
from uavwatch.support.kernels import brief_kernel, kernel, monomorphic
from uavwatch.tracking.association.track_score import MISS
from uavwatch.tracking.filter.contacts import longest_gap
from uavwatch.tracking.records import CONFIRMED, DORMANT, ENDED, SENSOR_COLUMNS, TENTATIVE
from uavwatch.tracking.track_table import TrackArrays

_HOPELESS, _HOPELESS_AT_RISK = -4.0, -12.0
_MISSED_SCANS = 6.0  # in a row, before a confirmed track is doubted
_SCANS_BEFORE_ENDING = 3.0


@kernel
def _may_return(silence: float, timeout: float, statistics: Records, heard: Floats) -> bool:
    """Whether a sensor that held the track often loses a drone for this long. That at most doubles the timeout."""
    for source in range(len(statistics)):
        if heard[source % SENSOR_COLUMNS] > -math.inf and silence <= min(longest_gap(statistics[source]), 2 * timeout):
            return True
    return False


@monomorphic
@brief_kernel
def review_tracks(
    time: float, tunings: Records, statistics: Records, arrays: TrackArrays, living: Flags
) -> tuple[bool, bool]:
    """Mark the tracks that go on, and hide those that their sensors keep missing or that live on clutter.

    Returns whether any has ended, and whether any is not shown.
    """
    tuning, ended, hidden = tunings[0], False, False
    for row in range(len(arrays.tracks)):
        track = arrays.tracks[row]
        missed, slowest = math.inf, track.interval
        if not track.labelled_by:
            for source in range(len(statistics)):
                sensor, last = statistics[source], arrays.heard[row, source % SENSOR_COLUMNS]
                scan = max(sensor.revisit if sensor.revisit else sensor.gap, track.rhythm)
                if last > -math.inf and track.seen - last <= max(tuning.timeout, _SCANS_BEFORE_ENDING * scan):
                    # A sensor that says nothing at all is no evidence against a drone.
                    known = scan if sensor.revisit else max(scan, tuning.timeout / 3)
                    missed, slowest = min(missed, (sensor.last - last) / max(known, tuning.period)), max(slowest, scan)
        living[row] = (
            track.status != ENDED and time - track.arrived <= max(tuning.timeout, _SCANS_BEFORE_ENDING * slowest) + 1e-6
        )
        if (
            track.status == CONFIRMED
            and time - track.arrived > track.interval
            and _may_return(time - track.arrived, tuning.timeout, statistics, arrays.heard[row])
        ):
            living[row], missed = True, 0.0
        if missed < math.inf:
            if track.status == TENTATIVE:
                living[row] &= missed <= 3.5 and track.evidence + math.floor(missed + 0.2) * MISS >= _HOPELESS
            elif track.status == CONFIRMED and (
                track.evidence < _HOPELESS_AT_RISK
                if track.risk
                else missed >= _MISSED_SCANS or track.evidence < _HOPELESS
            ):
                track.status = DORMANT
        ended, hidden = ended or not living[row], hidden or (living[row] and track.status != CONFIRMED)
    return ended, hidden
