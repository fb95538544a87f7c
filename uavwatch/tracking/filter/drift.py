"""Filtering positions whose error is mostly drift.

Drift moves a whole track and hardly disturbs its velocity. So while one sensor leads a track, the models follow the
drone as that sensor sees it, with the jitter as their noise, and the drift is added to the track's covariance. Sensors
of like precision drift apart, so they are fused by their whole errors.
"""

import math

from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.filter.contacts import is_current
from uavwatch.tracking.filter.measurement import covariance_of
from uavwatch.tracking.filter.models import X, Y
from uavwatch.tracking.records import SENSOR_COLUMNS, Contact, Fix, Track

LEADS, SHARES, FOLLOWS = range(3)
_FAR_BETTER = 4.0  # times the variance
_RECENT = 2.5  # s


@kernel
def role_of(contact: Contact, own_contacts: Records, heard: Floats, fix: Fix) -> int:
    """A sensor's part in a track, among the others that are reporting it."""
    role = LEADS
    for column in range(len(heard)):
        if column != fix.source % SENSOR_COLUMNS and heard[column] > -math.inf:
            other = own_contacts[column % len(own_contacts)]
            if other.source % SENSOR_COLUMNS != column or other.source < 0:  # it gives no positions
                role = SHARES if fix.time - heard[column] < _RECENT else role
            elif is_current(other, fix.time, _RECENT):
                if _FAR_BETTER * other.error < contact.error:
                    return FOLLOWS
                role = SHARES if other.error < _FAR_BETTER * contact.error else role
    return role


@kernel
def release(track: Track, covariances: Floats) -> None:
    """Another sensor may now correct the leader's drift, so the models must know of it."""
    for m in range(len(covariances)):
        covariances[m, X, X] += track.drift_xx
        covariances[m, Y, Y] += track.drift_yy
        covariances[m, X, Y] += track.drift_xy
        covariances[m, Y, X] += track.drift_xy
    track.drift_xx = track.drift_xy = track.drift_yy = 0.0
    track.leader = -1


@kernel
def lead(track: Track, fix: Fix, ratio: float) -> None:
    """The drift is `ratio` times the variance that the fix now has."""
    xx, xy, yy = covariance_of(fix)
    track.drift_xx, track.drift_xy, track.drift_yy = ratio * xx, ratio * xy, ratio * yy
    track.leader = fix.source


@kernel
def share(track: Track, own_contacts: Records, fix: Fix) -> None:
    """However many reports are averaged, each sensor's drift stays in the track by its weight."""
    total = drift = 0.0
    for slot in range(len(own_contacts)):
        other = own_contacts[slot]
        if other.error > 0 and (other.source == fix.source or is_current(other, fix.time, _RECENT)):
            total, drift = total + 1 / other.error, drift + (1 - other.jitter) / other.error
    track.drift_xx, track.drift_xy, track.drift_yy = drift / total**2, 0.0, drift / total**2
