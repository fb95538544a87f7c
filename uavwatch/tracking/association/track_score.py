"""Deciding on evidence whether a track that no sensor names is a drone."""

import math

from uavwatch.support.arrays import Flags, Floats, Ints, Records
from uavwatch.support.kernels import kernel
from uavwatch.tracking.records import (
    CONFIRMED,
    DORMANT,
    SAME_SCAN,
    SENSOR_COLUMNS,
    TENTATIVE,
    Fix,
    ScanStatistics,
    SensorModel,
    Tuning,
)

_MEMORY = 30.0  # s over which clutter is averaged
_FALSE_TRACK_EVERY = 7200.0  # s, from one sensor, if its clutter is spread evenly
_LEAST_HITS = 3
_MISS = math.log(0.15)
_LEAST_GAIN = -1.0
_HOPELESS = -4.0
_MISSED_SCANS = 6.0  # in a row, before a confirmed track is doubted
_SCANS_BEFORE_ENDING = 3.0


@kernel
def note_scans(record: ScanStatistics, fixes: Records, strays: int) -> None:
    """Learn from one step's fixes of a sensor, `strays` of which matched no track."""
    newest = -math.inf
    for at in range(len(fixes)):
        fix = fixes[at]
        newest = max(newest, fix.time)
        if not fix.is_bearing:
            record.west, record.east = min(record.west, fix.x), max(record.east, fix.x)
            record.south, record.north = min(record.south, fix.y), max(record.north, fix.y)
    gap = max(newest - record.last, 0.0) if record.last > -math.inf else 0.0
    kept = math.exp(-min(gap, _MEMORY / 5) / _MEMORY)
    record.strays, record.seconds = record.strays * kept + strays, record.seconds * kept + min(gap, _MEMORY / 2)
    record.gap, record.last = max(gap, 0.7 * record.gap), max(newest, record.last)
    # One wild report must not thin the clutter for ever, so the bounds creep in.
    if record.west < record.east:
        across, up = (record.east - record.west) * (1 - kept), (record.north - record.south) * (1 - kept)
        record.west, record.east, record.south, record.north = (
            record.west + across / 2,
            record.east - across / 2,
            record.south + up / 2,
            record.north - up / 2,
        )


@kernel
def _clutter_rate(record: ScanStatistics, tuning: Tuning, waited: float) -> float:
    """False reports a second. The track in question accounts for one stray."""
    return float(max(record.strays - 1, 0.1) / max(record.seconds + max(waited, record.gap), tuning.period))


@kernel
def _clutter_space(record: ScanStatistics, sensor: SensorModel, tuning: Tuning, fix: Fix) -> float:
    """The area, or for a bearing the angle, over which the sensor's clutter is spread near this fix."""
    if fix.is_bearing:
        return float(min(sensor.field_of_view, math.pi))
    least = max(40 * math.sqrt(math.sqrt(fix.along * fix.across)), 4 * tuning.initial_speed_sigma)
    width, height = max(record.east - record.west, least), max(record.north - record.south, least)
    if fix.along == fix.across:
        return float(width * height)
    near = math.sqrt(((fix.x - fix.sx) ** 2 + (fix.y - fix.sy) ** 2) / (width * height))
    return float(width * height * min(max(2 * near, 0.05), 1.0))  # a radar's crowds toward it


@kernel
def weigh_hits(
    tunings: Records,
    sensors: Records,
    records: Records,
    fixes: Records,
    pairs: Records,
    tracks: Records,
    heard: Floats,
    proven: Flags,
) -> None:
    """Add each matched fix to its track's evidence, and mark in `proven` the tentative ones that now have enough.

    A pair that is not worth having gets the track −1.
    """
    tuning = tunings[0]
    for at in range(len(pairs)):
        pair = pairs[at]
        fix, track = fixes[pair.fix], tracks[pair.track]
        record, last = records[fix.source], heard[pair.track, fix.source % SENSOR_COLUMNS]
        waited = max(fix.time - max(last, track.born), 1e-3)
        if track.status == CONFIRMED:
            if last > -math.inf and waited > SAME_SCAN:
                record.revisit += (min(waited, 3 * record.revisit) - record.revisit) / 10 if record.revisit else waited
            continue
        rate = _clutter_rate(record, tuning, waited)
        # Until the sensor's rhythm is known, the track's own must do, and its first interval could be anything.
        rhythm = record.revisit if record.revisit else (track.seen - track.born) / max(track.hits - 1, 1)
        scan = max(min(waited, rhythm) if rhythm > 0 else waited, min(record.gap, tuning.period))
        missed = round(max(waited, rhythm * (not record.revisit)) / scan) - 1 if rhythm > 0 else 0
        gained = pair.density - math.log(rate * scan / _clutter_space(record, sensors[fix.source], tuning, fix))
        if gained < _LEAST_GAIN:  # likelier clutter, or the start of another track
            pair.track = -1
            continue
        track.evidence += gained + min(max(missed, 0), 4) * _MISS
        track.hits += 1
        needed = math.log(max(rate * _FALSE_TRACK_EVERY, 1.0))
        proven[pair.track] = track.hits >= _LEAST_HITS * (1 + fix.is_bearing) and track.evidence >= needed


@kernel
def review_tracks(
    time: float, tunings: Records, records: Records, tracks: Records, heard: Floats, living: Flags
) -> tuple[bool, bool]:
    """Mark the tracks that go on, and put to sleep those that their sensors keep missing.

    Returns whether any has ended, and whether any is not shown.
    """
    tuning, ended, hidden = tunings[0], False, False
    for row in range(len(tracks)):
        track, missed, slowest = tracks[row], math.inf, tracks[row].interval
        if not track.labelled_by:
            for source in range(len(records)):
                record, last = records[source], heard[row, source % SENSOR_COLUMNS]
                scan = record.revisit if record.revisit else record.gap
                if last > -math.inf and track.seen - last <= max(tuning.timeout, _SCANS_BEFORE_ENDING * scan):
                    # A sensor that says nothing at all is no evidence against a drone.
                    known = record.revisit if record.revisit else max(scan, tuning.timeout / 3)
                    missed, slowest = min(missed, (record.last - last) / max(known, tuning.period)), max(slowest, scan)
        living[row] = time - track.seen <= max(tuning.timeout, _SCANS_BEFORE_ENDING * slowest) + 1e-6
        if missed < math.inf:
            if track.status == TENTATIVE and (
                missed > 3.5 or track.evidence + math.floor(missed + 0.2) * _MISS < _HOPELESS
            ):
                living[row] = False
            elif track.status == CONFIRMED and missed >= _MISSED_SCANS and track.risk == 0:
                track.status = DORMANT
        ended, hidden = ended or not living[row], hidden or (living[row] and track.status != CONFIRMED)
    return ended, hidden


@kernel
def find_predecessor(time: float, tunings: Records, tracks: Records, row: int) -> int:
    """The track that a newly proven one carries on, or −1: it fell silent as this began, and could be here."""
    new, best, found = tracks[row], 13.0, -1
    for other in range(len(tracks)):
        old = tracks[other]
        silence = time - old.seen
        if old.status == TENTATIVE or old.seen > new.born + (new.seen - new.born) / 2 or silence < 2 * old.interval:
            continue
        spread = (old.xx + old.yy + new.xx + new.yy) / 2 + (tunings[0].manoeuvre * min(silence, 2.0) ** 2 / 4) ** 2
        miss = ((new.x - old.x) ** 2 + (new.y - old.y) ** 2) / (2 * spread)
        if miss < best:
            best, found = miss, other
    return found


@kernel
def find_twins(time: float, tunings: Records, tracks: Records, heard: Floats, order: Ints, twins: Ints) -> None:
    """For each track, an older one that other sensors hold in the same place with the same motion, or −1.

    `order` sorts the tracks by x.
    """
    for place in range(len(order)):
        first = tracks[order[place]]
        for later in range(place + 1, len(order)):
            second = tracks[order[later]]
            if (second.x - first.x) ** 2 > 40 * (first.xx + first.yy):
                break
            if first.status != CONFIRMED or second.status != CONFIRMED or first.labelled_by & second.labelled_by:
                continue
            apart = ((first.x - second.x) ** 2 + (first.y - second.y) ** 2) / (
                first.xx + first.yy + second.xx + second.yy
            )
            apart += ((first.vx - second.vx) ** 2 + (first.vy - second.vy) ** 2) / (
                2 * (first.speed_variance + second.speed_variance)
            )
            distinct = apart > 5 or time - min(first.seen, second.seen) > max(
                1.0, 2 * max(first.interval, second.interval)
            )
            for column in range(heard.shape[1]):
                last = heard[order[place], column], heard[order[later], column]
                distinct = distinct or min(last) > time - tunings[0].timeout
            if not distinct:
                twins[max(order[place], order[later])] = min(order[place], order[later])
