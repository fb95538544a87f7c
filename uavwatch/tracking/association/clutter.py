"""Plots, the positions that went to no track, and the density of clutter that they show.

The density is estimated from the nearest earlier plots, in space and in time, so a rain cell counts at once and only
where it is. Guard cells, as in a CFAR detector, keep a hovering drone from being its own clutter.
"""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.support.arrays import Floats, Record, Records, dtype_of
from uavwatch.support.kernels import allocating_kernel, inline_kernel, kernel
from uavwatch.tracking.records import SAME_SCAN, Fix, Tuning

NEIGHBOURS = 12
_GUARD_SIGMAS = 4.0
_LEAST_PLOTS = 0.1  # that a sensor which has shown no clutter is taken to have had


class Surroundings(Record):
    """The earlier plots around one plot, and what has become of it."""

    radius: float  # of the farthest neighbour
    half_radius: float  # of the middle one
    guard: float
    seconds: float  # since the oldest
    neighbours: int
    taken: int  # by a track
    fate: int


SURROUNDINGS = dtype_of(Surroundings)


class Plots(NamedTuple):
    """FIX and SURROUNDINGS records, in order of arrival."""

    fixes: Records
    notes: Records


@allocating_kernel
def places_of(plots: Plots) -> Floats:
    """(plots, 3): x, y and time, which are quicker to go through than records. A plot that is taken is at infinity."""
    places = np.empty((len(plots.fixes), 3))
    for at in range(len(places)):
        fix = plots.fixes[at]
        places[at, 0], places[at, 1], places[at, 2] = math.inf if plots.notes[at].taken else fix.x, fix.y, fix.time
    return places


@kernel
def survey(places: Floats, fix: Fix, note: Surroundings, nearest: Floats) -> None:
    """Describe the plots at `places` around `fix`. `nearest` is scratch space, (2, NEIGHBOURS)."""
    guard, count = _GUARD_SIGMAS**2 * math.sqrt(fix.along * fix.across), 0
    squares, times, worst = nearest[0], nearest[1], math.inf
    x, y = fix.x, fix.y
    for at in range(len(places)):
        square = (places[at, 0] - x) ** 2 + (places[at, 1] - y) ** 2
        if square < worst and square > guard and places[at, 2] < fix.time - SAME_SCAN:
            place, count = min(count, NEIGHBOURS - 1), min(count + 1, NEIGHBOURS)
            while place and squares[place - 1] > square:
                squares[place], times[place], place = squares[place - 1], times[place - 1], place - 1
            squares[place], times[place] = square, places[at, 2]
            worst = squares[count - 1] if count == NEIGHBOURS else math.inf
    note.neighbours, note.guard, note.seconds, note.radius, note.half_radius = count, math.sqrt(guard), 0.0, 0.0, 0.0
    for place in range(count):
        note.seconds = max(note.seconds, fix.time - times[place])
    if count:
        note.radius, note.half_radius = math.sqrt(squares[count - 1]), math.sqrt(squares[(count - 1) // 2])


@inline_kernel
def clutter_density(note: Surroundings, tuning: Tuning, own: int, interval: float) -> float:
    """False plots per m² in one `interval`. Where there are few plots, `own` of them are the drone's in question."""
    scans = max(note.seconds / interval, 1.0)
    if note.neighbours == NEIGHBOURS:
        return NEIGHBOURS / (math.pi * max(note.radius**2 - note.guard**2, note.radius**2 / 4) * scans)
    least = max(10 * note.guard, 4 * tuning.initial_speed_sigma)
    if note.neighbours <= own:
        return _LEAST_PLOTS / (math.pi * max(note.radius, least, tuning.top_speed * interval) ** 2 * max(scans, own))
    whole = (note.neighbours - own) / max(note.radius, least) ** 2
    return max(whole, ((note.neighbours + 1) // 2 - own) / max(note.half_radius, least) ** 2) / (math.pi * scans)
