"""Each track's kind, from what the sensors say of it. It is set aside only while they steadily say "no drone"."""

import math

import numpy as np

from uavwatch.intake.fates import COLUMN_OF, Fate
from uavwatch.intake.kinds import Kind
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats, Records, State
from uavwatch.support.kernels import brief_kernel, kernel, monomorphic
from uavwatch.tracking.filter.contacts import LONGEST_INTERVAL
from uavwatch.tracking.filter.updater import Batch
from uavwatch.tracking.records import SAME_SCAN, SENSOR_COLUMNS, Fix, Track

_UNKNOWN, _DRONE, _AIRCRAFT, _OTHER = map(int, Kind)
_LEAST_SET_ASIDE = {"drones": _AIRCRAFT, "aircraft": _OTHER, "everything": _OTHER + 1}
_USED, _REDUNDANT = COLUMN_OF[Fate.USED], COLUMN_OF[Fate.REDUNDANT]
_AFTER_DRONE, _AFTER_FLICKER, _AFTER_UNKNOWN = 60.0, 15.0, 2.0  # s before "no drone" is believed
_LEAST_REPORTS = 3  # in a row, once anything else has been said
_LAPSE, _LEAST_LAPSE = 2.5, 1.5  # of the classifying sensor's intervals, and s


@monomorphic
@brief_kernel
def _read(reports: Records, scales: Floats, sure: float, least_set_aside: int, fixes: Records) -> bool:
    """`scales` holds each sensor's full confidence: 1, or 100 once it has given more, or 0 if it has given none."""
    for at in range(len(fixes)):
        if reports[at].confidence >= 0:
            source = fixes[at].source
            scales[source] = max(scales[source], 100.0 if reports[at].confidence > 1 else 1.0)
    any_said = False
    for at in range(len(fixes)):
        report, fix = reports[at], fixes[at]
        is_sure = scales[fix.source] == 0 or report.confidence / scales[fix.source] >= sure
        fix.kind = int(report.kind) if report.kind == _DRONE or (_DRONE < report.kind <= _OTHER and is_sure) else 0
        fix.set_aside, fix.masked = fix.kind >= least_set_aside, False
        any_said |= fix.kind != _UNKNOWN
    return any_said


@kernel
def _hear(track: Track, fix: Fix, fits: bool) -> None:
    """A report that the filter turned down can make a drone of its track, but cannot clear it."""
    bit = 1 << fix.source % SENSOR_COLUMNS
    if fix.kind > _DRONE:
        if fits:
            if not (track.classed_by or track.class_doubted) and fix.time > track.born + SAME_SCAN:
                track.class_doubted, track.class_barred = True, fix.time + _AFTER_UNKNOWN
            gap = fix.time - track.classed if track.classed_by else 0.0
            if gap > SAME_SCAN:
                track.class_interval = max(min(gap, LONGEST_INTERVAL), 0.8 * track.class_interval)
            track.class_run += gap > SAME_SCAN or not track.class_run
            track.classed = max(track.classed, fix.time) if track.classed_by else fix.time
            track.class_said, track.classed_by = fix.kind, track.classed_by | bit
        return
    if fix.kind == _DRONE:
        wait, track.kind = _AFTER_DRONE, _DRONE
    elif not (math.isfinite(fix.x) or fix.is_bearing):
        return
    elif track.classed_by & bit:
        wait = _AFTER_FLICKER
    elif not track.classed_by:
        wait = _AFTER_UNKNOWN
    else:
        return  # this sensor has never had an opinion, and another has
    track.class_barred = max(track.class_barred, fix.time + wait) if track.class_doubted else fix.time + wait
    track.class_doubted, track.class_run = True, 0


@monomorphic
@brief_kernel
def _classify(batch: Batch, tracks: Records, least_set_aside: int) -> None:
    for at in range(len(batch.fixes)):
        if batch.owners[at] >= 0:
            _hear(tracks[batch.owners[at]], batch.fixes[at], batch.fates[at] in (_USED, _REDUNDANT))
    for row in range(len(tracks)):
        track = tracks[row]
        # If only sensors with no opinion still report it, it may now be something else.
        is_current = track.seen - track.classed <= max(_LAPSE * track.class_interval, _LEAST_LAPSE)
        is_steady = not track.class_doubted or (
            track.class_run >= _LEAST_REPORTS and track.classed >= track.class_barred
        )
        if track.class_run and is_current and is_steady:
            track.kind = track.class_said
        elif track.kind != _DRONE:
            track.kind = _UNKNOWN
        track.set_aside = track.kind >= least_set_aside


class Classifier:
    """It does nothing to tracks until a sensor has given a class, and is then `in_use`."""

    def __init__(self) -> None:
        self.in_use = False
        self._scales = np.zeros(0)

    def retune(self, site: Site) -> None:
        self._sure, self._least_set_aside = site.classes.confidence, _LEAST_SET_ASIDE[site.classes.alarm_for]

    def read(self, reports: Records, fixes: Records, sensor_count: int) -> None:
        """Give each fix the kind that its DETECTION can be trusted for."""
        if len(self._scales) < sensor_count:
            self._scales = np.pad(self._scales, (0, sensor_count - len(self._scales)))
        self.in_use |= _read(reports, self._scales, self._sure, self._least_set_aside, fixes)

    def classify(self, batch: Batch, tracks: Records) -> None:
        if self.in_use:
            _classify(batch, tracks, self._least_set_aside)

    def state(self) -> State:
        return {"in_use": self.in_use, "scales": self._scales.tolist()}

    def restore(self, state: State) -> None:
        self.in_use, self._scales = state["in_use"], np.fromiter(state["scales"], float)
