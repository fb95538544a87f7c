"""Keeping crewed aircraft apart from what flies under them.

An aircraft's position is often coarse and its height unknown, so a drone's reports can fit its track by place alone,
and would then raise no alarm.
"""

import math

import numpy as np

from uavwatch.intake.kinds import Kind
from uavwatch.support.arrays import Flags, Records
from uavwatch.tracking.filter.models import VX, VY
from uavwatch.tracking.records import SENSOR_COLUMNS
from uavwatch.tracking.track_table import TrackArrays

_AIRCRAFT = int(Kind.AIRCRAFT)  # numpy is slow to compare with an enum
_SPEED_SIGMA = 120.0  # m/s, of an aircraft that has given no velocity
_SIGMAS = 4.0
_HEIGHT_BIAS = 50.0  # m by which two sensors' heights may differ besides
_FAST, _PRECISE = 35.0, 2.5  # m/s and m


def closed_to(source: int, arrays: TrackArrays, fixes: Records) -> Flags:
    """The aircraft that may take none of these fixes, from a sensor that does not hold them yet."""
    tracks = arrays.tracks
    closed: Flags = tracks["kind"] == _AIRCRAFT
    if np.count_nonzero(closed):
        closed &= arrays.heard[:, source % SENSOR_COLUMNS] == -np.inf
        if not (fixes["kind"] == Kind.DRONE).all():
            has_no_height = np.isnan(tracks["z"]) | np.isnan(fixes["z"]).all()
            closed &= has_no_height & _is_slow_and_coarse(tracks) & (fixes["kind"] != _AIRCRAFT).any()
    return closed


def _is_slow_and_coarse(aircraft: Records | np.void) -> Flags:
    """A drone could stay within its error for long."""
    speed, variance = np.hypot(aircraft["vx"], aircraft["vy"]), np.maximum(aircraft["xx"], aircraft["yy"])
    return np.asarray((speed < _FAST) & (variance > _PRECISE**2))


def must_stay_apart(first: np.void, second: np.void) -> bool:
    """Of two tracks in one place: whether just one is an aircraft, and too little shows that the other is the same."""
    if (first["kind"] == Kind.AIRCRAFT) == (second["kind"] == Kind.AIRCRAFT):
        return False
    aircraft, other = (first, second) if first["kind"] == Kind.AIRCRAFT else (second, first)
    speed = math.hypot(aircraft["vx"], aircraft["vy"])
    drift = math.hypot(aircraft["vx"] - other["vx"], aircraft["vy"] - other["vy"])
    spread = _SIGMAS * math.sqrt(aircraft["speed_variance"] + other["speed_variance"])
    if other["kind"] == Kind.DRONE or drift > min(spread, max(speed / 2, _FAST / 2)):
        return True
    if math.isfinite(height := aircraft["z"] - other["z"]):
        return bool(abs(height) > _HEIGHT_BIAS + _SIGMAS * math.sqrt(aircraft["z_variance"] + other["z_variance"]))
    return bool(_is_slow_and_coarse(aircraft))


def review_aircraft(arrays: TrackArrays) -> None:
    """After each update."""
    tracks = arrays.tracks
    if not np.count_nonzero(is_aircraft := tracks["kind"] == _AIRCRAFT):
        return
    _part_twins(tracks)
    unmoved = is_aircraft & (tracks["points"] <= 1) & (tracks["vx"] == 0) & (tracks["vy"] == 0)
    if len(rows := np.flatnonzero(unmoved & (tracks["speed_variance"] < _SPEED_SIGMA**2 / 2))):
        tracks["speed_variance"][rows] = _SPEED_SIGMA**2  # it began with the doubt that suits a drone
        for covariances in (arrays.covariances, arrays.saved_covariances):
            covariances[rows, :, VX, VX] = covariances[rows, :, VY, VY] = _SPEED_SIGMA**2


def _part_twins(tracks: Records) -> None:
    """Twins are joined at their second check in a row."""
    for row in np.flatnonzero(tracks["twin"] >= 0).tolist():
        if any(must_stay_apart(tracks[row], twin) for twin in tracks[tracks["number"] == tracks["twin"][row]]):
            tracks["twin"][row] = -1
