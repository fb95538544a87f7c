"""A track whose velocity is not known yet is judged by what its reports show, and is not called safe meanwhile."""

import math

from uavwatch.risk.reach import NO_ZONE
from uavwatch.risk.rule_table import Limits
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import brief_kernel, kernel
from uavwatch.tracking.records import Track

_TURNING = 0.2  # rad: the doubt about a heading that the turning models keep up between reports
_PLAIN = 2.5  # standard deviations, past which a speed is more than noise


@kernel
def settledness(limits: Limits, track: Track) -> float:
    """From 0 at a first position to 1 once the velocity is known.

    It is the share of the velocity's variance that manoeuvres could explain. The rest is only the want of reports.
    """
    span = track.seen - track.born
    turning = _TURNING**2 * (track.vx**2 + track.vy**2)
    explained = limits.known_speed_variance + limits.manoeuvre_density * span + turning
    return (
        1.0 if span >= limits.settling_time or track.speed_variance <= explained else explained / track.speed_variance
    )


@kernel
def is_plainly_moving(track: Track) -> bool:
    return track.vx**2 + track.vy**2 > _PLAIN**2 * track.speed_variance


@kernel
def fill_settledness(limits: Records, tracks: Records, out: Floats) -> None:
    for row in range(len(tracks)):
        out[row] = settledness(limits[0], tracks[row])


@brief_kernel
def unjudged(limits: Records, rules: Records, tracks: Records, verdicts: Records) -> tuple[int, int]:
    """The count and the first row of the new tracks that raise no alert, but could at a speed not yet ruled out."""
    count, first = 0, 0
    for row in range(len(tracks) - 1, -1, -1):
        track, verdict = tracks[row], verdicts[row]
        if track.set_aside:
            continue
        if verdict.zone != NO_ZONE and verdict.risk < limits[0].alert and settledness(limits[0], track) < 1:
            could_fly = _PLAIN * math.sqrt(track.speed_variance) * limits[0].sure_time
            if verdict.robustness < rules[verdict.zone].margin + could_fly:
                count, first = count + 1, row
    return count, first
