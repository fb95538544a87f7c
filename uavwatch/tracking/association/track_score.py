"""The score of a track that no sensor names: each hit adds its log-odds against clutter, and each miss takes away."""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Flags, Records
from uavwatch.support.kernels import allocating_kernel, kernel
from uavwatch.tracking.association.chain_search import LEAST_HITS
from uavwatch.tracking.association.clutter import NEIGHBOURS, SURROUNDINGS, Plots, clutter_density, places_of, survey
from uavwatch.tracking.association.gater import Candidate
from uavwatch.tracking.association.initiator import FALSE_TRACK_EVERY
from uavwatch.tracking.filter.updater import Sensors
from uavwatch.tracking.records import (
    CONFIRMED,
    NO_TRACK,
    SAME_SCAN,
    SENSOR_COLUMNS,
    Fix,
    SensorStatistics,
    Track,
    Tuning,
)
from uavwatch.tracking.track_table import TrackArrays

MISS = math.log(0.15)
FULL_SCORE = 14.0  # a long life must not let a track outlast its drone on clutter
_MEMORY = 30.0  # s over which false bearings are averaged
_LEAST_GAIN, _LEAST_CONFIRMED_GAIN = -1.0, -4.0
_MOST_MISSES = 6
_SURVEY_EVERY = 8  # hits, while the score is full


class Scan(NamedTuple):
    """One sensor's unnamed fixes of a step, the CANDIDATE pairs, those that were chosen, and its earlier plots."""

    fixes: Records
    candidates: Records
    pairs: Records
    plots: Plots


@kernel
def note_scans(sensors: Records, fixes: Records, strays: int) -> None:
    """Learn from one step's unnamed fixes of a sensor, of which `strays` are bearings that matched no track."""
    statistics, newest = sensors[fixes[0].source], -math.inf
    for at in range(len(fixes)):
        newest = max(newest, fixes[at].time)
    gap = max(newest - statistics.last, 0.0) if statistics.last > -math.inf else 0.0
    kept = math.exp(-min(gap, _MEMORY / 5) / _MEMORY)
    statistics.strays = statistics.strays * kept + strays
    statistics.seconds = statistics.seconds * kept + min(gap, _MEMORY / 2)
    statistics.gap, statistics.last = max(gap, 0.7 * statistics.gap), max(newest, statistics.last)


@kernel
def _weigh_confirmed(time: float, track: Track, statistics: SensorStatistics, pair: Candidate, waited: float) -> None:
    """`waited` is since this sensor last saw the track, and infinite if it never has."""
    revisit = statistics.revisit
    scan = max(revisit, track.rhythm, SAME_SCAN)
    if not track.labelled_by and track.clutter:
        gained = pair.likelihood - math.log(track.clutter * scan)
        if gained < _LEAST_CONFIRMED_GAIN:
            pair.track = NO_TRACK
            return
        missed = min(max(round(waited / scan) - 1, 0), _MOST_MISSES) if waited < math.inf else 0
        track.evidence = min(track.evidence + gained + missed * MISS, FULL_SCORE)
    if not track.labelled_by and time - track.arrived > max(4 * scan, 3.0):
        track.doubted = time
    if SAME_SCAN < waited < math.inf:
        statistics.revisit += (min(waited, 3 * revisit) - revisit) / 10 if revisit else waited
    track.hits += 1


@kernel
def _weigh_tentative(track: Track, sensors: Sensors, tuning: Tuning, fix: Fix, pair: Candidate, waited: float) -> bool:
    """For a track from crossed bearings. Returns whether it is now proven."""
    statistics = sensors.statistics[fix.source]
    # The track in question accounts for one stray.
    rate = max(statistics.strays - 1, 0.1) / max(statistics.seconds + max(waited, statistics.gap), tuning.period)
    # Until the sensor's rhythm is known, the track's own must do, and its first interval could be anything.
    rhythm = statistics.revisit if statistics.revisit else (track.seen - track.born) / max(track.hits - 1, 1)
    scan = max(min(waited, rhythm) if rhythm > 0 else waited, min(statistics.gap, tuning.period))
    missed = round(max(waited, rhythm * (not statistics.revisit)) / scan) - 1 if rhythm > 0 else 0
    density = rate / min(sensors.models[fix.source].field_of_view, math.pi) if fix.is_bearing else track.clutter
    gained = pair.density - math.log(density * scan)
    if gained < _LEAST_GAIN:  # likelier clutter, or the start of another track
        pair.track = NO_TRACK
        return False
    track.evidence += gained + min(max(missed, 0), 4) * MISS
    track.hits += 1
    needed = math.log(max(rate * FALSE_TRACK_EVERY, 1.0))
    return track.hits >= LEAST_HITS * (1 + fix.is_bearing) and track.evidence >= needed


@allocating_kernel
def _doubt_rivals(time: float, tracks: Records, scan: Scan) -> None:
    """Tracks that could both have had one report may have changed places."""
    claimants = np.zeros(len(scan.fixes), np.int64)
    for stage in range(2):
        for at in range(len(scan.candidates)):
            candidate = scan.candidates[at]
            track = tracks[candidate.track]
            if stage == 0:
                claimants[candidate.fix] += track.status == CONFIRMED
            elif claimants[candidate.fix] > 1 and not track.labelled_by:
                track.doubted = time


@allocating_kernel
def weigh_hits(time: float, tunings: Records, sensors: Sensors, arrays: TrackArrays, scan: Scan, proven: Flags) -> None:
    """Add each chosen pair to its track's score, and mark in `proven` the tentative tracks that now have enough.

    A pair that is likelier to be clutter gets NO_TRACK.
    """
    tuning, note, nearest = tunings[0], np.zeros(1, SURROUNDINGS), np.empty((2, NEIGHBOURS))
    places = places_of(scan.plots)
    for at in range(len(scan.pairs)):
        pair = scan.pairs[at]
        row, fix = pair.track, scan.fixes[pair.fix]
        track, last = arrays.tracks[row], arrays.heard[row, fix.source % SENSOR_COLUMNS]
        statistics = sensors.statistics[fix.source]
        is_due = track.evidence < FULL_SCORE or track.hits % _SURVEY_EVERY == 0 or track.clutter == 0
        if fix.is_bearing:
            track.clutter = 0.0
        elif is_due and not track.labelled_by:
            interval = max(statistics.revisit, track.rhythm, tuning.period)
            survey(places, fix, note[0], nearest)
            track.clutter = clutter_density(note[0], tuning, 0, interval) / interval
        if track.status == CONFIRMED:
            _weigh_confirmed(time, track, statistics, pair, fix.time - last)
        else:
            proven[row] = _weigh_tentative(
                track, sensors, tuning, fix, pair, max(fix.time - max(last, track.born), 1e-3)
            )
    if len(scan.candidates) > len(scan.pairs) and not scan.fixes[0].is_bearing:
        _doubt_rivals(time, arrays.tracks, scan)
