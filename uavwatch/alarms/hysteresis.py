"""One step of every alarm: levels rise at once, and fall only after a hold and a deadband."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.risk.verdict import Verdict
from uavwatch.support.arrays import Record, Records, dtype_of
from uavwatch.support.kernels import allocating_kernel, kernel, monomorphic
from uavwatch.tracking.records import Track

ENTERED = 4  # a severity above critical: the drone is on the forbidden side
SHELVED, AUTHORISED = 1, 2
RETURNED_SECONDS = 600.0  # an alarm that cleared unseen stays listed this long


class Alarm(Record):
    """One drone and one zone. `number` is the track's, and `track` its row, or −1 once it is lost. Each `held_` field
    is when that severity was last justified. An alarm sounds while `severity` is above `acknowledged`.

    `x` to `seen` describe the drone as of its last report, so that they outlast its track. `error` is one standard
    deviation of its position. They are NaN in a recording that did not keep them.
    """

    raised: float
    ended: float
    risk: float
    robustness: float
    gap: float
    time_to_entry: float
    entry_probability: float
    held_advisory: float
    held_alert: float
    held_critical: float
    held_entered: float
    x: float
    y: float
    z: float
    vx: float
    vy: float
    error: float
    reported_gap: float
    seen: float
    number: int
    track: int
    zone: int
    level: int
    severity: int
    peak: int
    acknowledged: int
    suppressed: int
    height_assumed: int


ALARM = dtype_of(Alarm)


class Suppression(Record):
    number: int
    zone: int
    kind: int


EXCEPTION = dtype_of(Suppression)


class Timing(Record):
    hold: float
    deadband: float
    advisory: float
    alert: float
    critical: float


TIMING = dtype_of(Timing)


class Policy(NamedTuple):
    """The site's one TIMING, and the operators' EXCEPTION records."""

    timing: Records
    exceptions: Records


@kernel
def _held(since: float, justified: bool, nearly: bool, time: float, hold: float) -> float:
    """When a severity was last justified: −inf once it has lapsed. The deadband keeps one but raises none."""
    if justified or (nearly and since > -math.inf):
        return time
    return since if time - since < hold - 1e-6 else -math.inf


@kernel
def _level_held(since: float, threshold: float, risk: float, timing: Timing, time: float) -> float:
    nearly = risk > max(threshold - timing.deadband, threshold / 2)
    return _held(since, risk >= threshold, nearly, time, timing.hold)


@kernel
def _follow(alarm: Alarm, timing: Timing, time: float) -> None:
    risk, hold = alarm.risk, timing.hold
    alarm.held_advisory = _level_held(alarm.held_advisory, timing.advisory, risk, timing, time)
    alarm.held_alert = _level_held(alarm.held_alert, timing.alert, risk, timing, time)
    alarm.held_critical = _level_held(alarm.held_critical, timing.critical, risk, timing, time)
    alarm.held_entered = _held(alarm.held_entered, risk >= timing.critical and alarm.gap <= 0, False, time, hold)
    was = alarm.level
    alarm.level = (
        int(alarm.held_advisory > -math.inf) + int(alarm.held_alert > -math.inf) + int(alarm.held_critical > -math.inf)
    )
    alarm.severity = ENTERED if alarm.held_entered > -math.inf else alarm.level
    if alarm.level > 0:
        alarm.peak = max(alarm.peak, alarm.level)
        alarm.acknowledged = 0 if alarm.suppressed else min(alarm.acknowledged, alarm.severity)
    elif was > 0:
        alarm.ended = time


@kernel
def _take(alarm: Alarm, pair: Verdict) -> None:
    alarm.risk, alarm.robustness, alarm.gap = pair.risk, pair.robustness, pair.gap
    alarm.time_to_entry, alarm.height_assumed = pair.time_to_entry, pair.height_assumed
    alarm.entry_probability = pair.entry_probability


@kernel
def _note_whereabouts(alarm: Alarm, track: Track) -> None:
    if alarm.seen != track.seen:
        alarm.x, alarm.y, alarm.z, alarm.vx, alarm.vy = track.x, track.y, track.z, track.vx, track.vy
        alarm.error, alarm.seen = math.sqrt(max(track.xx, track.yy)), track.seen
        alarm.reported_gap = alarm.gap if alarm.risk > 0 else math.nan
    elif alarm.reported_gap <= 0 and alarm.severity == ENTERED and not alarm.gap <= 0 and not track.set_aside:
        # Only a report can take a drone out of a zone. Its track may coast out while it hovers there unseen.
        alarm.risk, alarm.gap, alarm.time_to_entry = 1.0, alarm.reported_gap, 0.0


@kernel
def _first_at_least(tracks: Records, number: int) -> int:
    low, high = 0, len(tracks)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if tracks[middle].number < number else (low, middle)
    return low


@allocating_kernel
def _match(time: float, tracks: Records, pairs: Records, alarms: Records, count: int) -> int:
    """Give each alarm its track and findings, and add one for each new pair in warning. Returns the count."""
    starts = np.zeros(len(tracks) + 1, np.int64)  # of each track's pairs
    for at in range(len(pairs)):
        starts[pairs[at].track + 1] += 1
    for row in range(len(tracks)):
        starts[row + 1] += starts[row]
    taken = np.zeros(len(pairs), np.bool_)
    for place in range(count):
        alarm = alarms[place]
        row = _first_at_least(tracks, alarm.number)
        if row == len(tracks) or tracks[row].number != alarm.number:
            if alarm.track >= 0 and alarm.level > 0:  # the loss is news
                alarm.acknowledged, alarm.ended, alarm.gap = 0, time, alarm.reported_gap
            alarm.track = -1
            continue
        alarm.track, alarm.risk = row, 0.0
        alarm.robustness = alarm.gap = alarm.time_to_entry = alarm.entry_probability = math.nan
        for at in range(starts[row], starts[row + 1]):
            if pairs[at].zone == alarm.zone:
                taken[at] = True
                _take(alarm, pairs[at])
    for at in range(len(pairs)):
        pair = pairs[at]
        if pair.level > 0 and not taken[at]:
            alarm, count = alarms[count], count + 1
            alarm.number, alarm.track, alarm.zone = tracks[pair.track].number, pair.track, pair.zone
            alarm.raised, alarm.ended, alarm.seen = time, math.nan, math.nan
            alarm.held_advisory = alarm.held_alert = alarm.held_critical = alarm.held_entered = -math.inf
            alarm.level = alarm.peak = alarm.acknowledged = 0
            _take(alarm, pair)
    return count


@monomorphic
@allocating_kernel
def step_alarms(
    time: float, policy: Policy, tracks: Records, worst: Records, pairs: Records, before: Records, alarms: Records
) -> tuple[int, bool, bool]:
    """Fill `alarms` from those `before`, and put each track's shown level in its `worst` verdict.

    `alarms` also has a spare row for every pair. Returns their count, whether any is new, and whether any is
    acknowledged.
    """
    timing, exceptions, old = policy.timing[0], policy.exceptions, len(before)
    for place in range(old):
        alarms[place] = before[place]
    count, kept, any_acknowledged = _match(time, tracks, pairs, alarms, old), 0, False
    for row in range(len(tracks)):
        worst[row].level = 0
    for place in range(count):
        alarm = alarms[place]
        if alarm.track >= 0:
            _note_whereabouts(alarm, tracks[alarm.track])
            alarm.suppressed = 0
            for at in range(len(exceptions)):
                if exceptions[at].number == alarm.number and exceptions[at].zone == alarm.zone:
                    alarm.suppressed = exceptions[at].kind
            if tracks[alarm.track].set_aside:
                alarm.held_advisory = alarm.held_alert = alarm.held_critical = alarm.held_entered = -math.inf
            _follow(alarm, timing, time)
            if not alarm.suppressed:
                worst[alarm.track].level = max(worst[alarm.track].level, alarm.level)
        seen = alarm.acknowledged > 0 or alarm.suppressed != 0
        standing = alarm.level > 0 and (alarm.track >= 0 or not seen)
        if standing or (not seen and time - alarm.ended < RETURNED_SECONDS):
            alarms[kept], kept = alarm, kept + 1
            any_acknowledged |= alarm.acknowledged > 0
    return kept, count > old, any_acknowledged
