"""A track's reports of the last twenty seconds, turned to its heading and divided by its speed.

They are read as they were measured. A slow sensor's filter mostly coasts, and one that trusts a data sheet smooths
away the turns, as most of the stated error is a drift that hardly disturbs velocity. So the network is given several
small filters, from sluggish to nervous, with how well each has been predicting.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from uavwatch.forecast.learnt.network import Singles, put, put_echoes
from uavwatch.support.arrays import Floats, Records
from uavwatch.support.kernels import allocating_kernel, kernel
from uavwatch.tracking.records import Track
from uavwatch.tracking.report_history import ENTRIES, SPAN, Entry

_DENSITIES = np.array([0.01, 0.15, 2.0, 30.0])  # of each filter's acceleration, m²/s³
_JITTER_SHARE = 0.1  # of the stated variance, that the filters take for noise
_FILTERED = 14  # entries
# Seconds before the last report. The evenly spaced part also shows any rhythm.
_EDGES = np.concatenate([np.arange(21) * 0.6, [14.0, 16.5, 19.0]])
_EVEN_BINS = 20
_ECHO_LAGS = np.array([1, 2, 3, 4, 6, 8, 10])
_MOVES = 4
COUNT = 2 * (7 + 3 * len(_DENSITIES) + len(_EDGES) - 1 + len(_ECHO_LAGS) + 3 * _MOVES + 1)


class Scratch(NamedTuple):
    """For each filter: position and velocity; their variances and covariance, and two memories of its misses."""

    states: NDArray[np.complex128]
    spreads: Floats
    bins: NDArray[np.complex128]


class History(NamedTuple):
    """A track's ring of reports, and how many entries have been completed."""

    ring: Records
    entries: int


class Frame(NamedTuple):
    """Where the drone was at its last report and how it moved, to a first guess, and the units of the forecast."""

    time: float
    place: complex
    velocity: complex
    heading: complex
    scale: float
    spread: float


@allocating_kernel
def new_scratch() -> Scratch:
    count = len(_DENSITIES)
    return Scratch(np.empty((count, 2), np.complex128), np.empty((count, 5)), np.empty(len(_EDGES), np.complex128))


@kernel
def completed_entries(track: Track) -> int:
    """A fast sensor's last entry is still being added to, and is left out."""
    return track.entries - (track.entries > 1 and 0 < track.interval < SPAN)


@kernel
def newest_of(history: History) -> Entry:
    return _entry(history, 0)


@kernel
def _entry(history: History, back: int) -> Entry:
    entry: Entry = history.ring[(history.entries - 1 - back) % ENTRIES]
    return entry


@kernel
def _run_filters(history: History, count: int, scratch: Scratch) -> None:
    states, spreads = scratch.states, scratch.spreads
    first = _entry(history, count - 1)
    for at in range(len(_DENSITIES)):
        states[at, 0], states[at, 1] = complex(first.x, first.y), 0j
        spreads[at, 0], spreads[at, 1], spreads[at, 2], spreads[at, 3], spreads[at, 4] = 1e6, 0.0, 900.0, 0.0, 0.0
    time = first.time
    for back in range(count - 1, -1, -1):
        entry = _entry(history, back)
        seconds, time, noise = max(entry.time - time, 0.0), entry.time, _JITTER_SHARE * entry.error
        for at in range(len(_DENSITIES)):
            density, place, velocity = _DENSITIES[at], states[at, 0], states[at, 1]
            pp, pv, vv = spreads[at, 0], spreads[at, 1], spreads[at, 2]
            pp += seconds * (2 * pv + seconds * (vv + density * seconds / 3))
            pv, vv = pv + seconds * (vv + density * seconds / 2), vv + density * seconds
            miss, inverse = complex(entry.x, entry.y) - place - velocity * seconds, 1 / (pp + noise)
            place, velocity = place + velocity * seconds + miss * (pp * inverse), velocity + miss * (pv * inverse)
            pp, pv, vv = pp * noise * inverse, pv * noise * inverse, vv - pv * pv * inverse
            if entry.velocity_weight:
                wrong, inverse = complex(entry.vx, entry.vy) - velocity, 1 / (vv + 1 / entry.velocity_weight)
                place, velocity = place + wrong * (pv * inverse), velocity + wrong * (vv * inverse)
                pp, pv, vv = pp - pv * pv * inverse, pv - pv * vv * inverse, vv - vv * vv * inverse
            states[at, 0], states[at, 1], spreads[at, 0], spreads[at, 1], spreads[at, 2] = place, velocity, pp, pv, vv
            done = count - 2 - back
            if done > 0:
                square = miss.real**2 + miss.imag**2
                spreads[at, 3] += (square - spreads[at, 3]) * max(1 / done, 0.5)
                spreads[at, 4] += (square - spreads[at, 4]) / done


@kernel
def _fill_bins(history: History, count: int, bins: NDArray[np.complex128]) -> int:
    """Mean velocities between _EDGES, along straight lines through the reports. Returns how many are known."""
    newest = later = _entry(history, 0)
    earlier, back, last = newest, 0, complex(newest.x, newest.y)
    for at in range(len(_EDGES) - 1):
        moment = newest.time - _EDGES[at + 1]
        while earlier.time > moment:
            if back + 1 == count:
                return at
            back += 1
            later, earlier = earlier, _entry(history, back)
        share = (moment - earlier.time) / (later.time - earlier.time)
        place = complex(earlier.x + share * (later.x - earlier.x), earlier.y + share * (later.y - earlier.y))
        bins[at], last = (last - place) * (1 / (_EDGES[at + 1] - _EDGES[at])), place
    return len(_EDGES) - 1


@kernel
def _first_guess(scratch: Scratch, noise: float) -> tuple[complex, complex]:
    """The filters' mean, weighted sharply toward those that have lately missed least."""
    place, velocity, total = 0j, 0j, 0.0
    for at in range(len(_DENSITIES)):
        weight = ((noise + scratch.spreads[0, 3]) / (noise + scratch.spreads[at, 3])) ** 4
        place, velocity = place + scratch.states[at, 0] * weight, velocity + scratch.states[at, 1] * weight
        total += weight
    return place * (1 / total), velocity * (1 / total)


@kernel
def _soft(value: complex) -> complex:
    """Small differences matter to a straight flight, and large ones to a turn, so they are given on a log scale."""
    size = math.sqrt(value.real**2 + value.imag**2)
    return value * (math.log1p(12 * size) / (2 * size)) if size > 1e-9 else 0j


@kernel
def _scatter(history: History, count: int) -> float:
    """The second least squared distance of a report from the line through its neighbours: jitter, and not turning."""
    least = second = math.inf
    for back in range(min(count, _FILTERED) - 2):
        after, middle, before = _entry(history, back), _entry(history, back + 1), _entry(history, back + 2)
        share = (middle.time - before.time) / max(after.time - before.time, 0.05)
        square = (middle.x - before.x - share * (after.x - before.x)) ** 2 + (
            middle.y - before.y - share * (after.y - before.y)
        ) ** 2
        least, second = min(least, square), min(second, max(least, square))
    return second if second < math.inf else _entry(history, 0).error


@kernel
def _put_moves(history: History, count: int, frame: Frame, out: Singles, at: int) -> int:
    """The last few moves from report to report, and the velocities that were reported."""
    turn, newest = frame.heading.conjugate() * (1 / frame.scale), _entry(history, 0)
    for back in range(_MOVES):
        later, earlier = _entry(history, back), _entry(history, back + 1)
        seconds = max(later.time - earlier.time, 0.05) if back + 1 < count else 0.0
        move = complex(later.x - earlier.x, later.y - earlier.y) * (1 / seconds) - frame.velocity if seconds else 0j
        has_velocity = back < count and later.velocity_weight > 0
        at = put(out, at, _soft(move * turn))
        at = put(out, at, _soft((complex(later.vx, later.vy) - frame.velocity) * turn) if has_velocity else 0j)
        at = put(out, at, complex(math.log(seconds) if seconds else -2.0, 1.0 * has_velocity))
    precision = math.log(newest.velocity_weight * frame.scale**2) / 6 if newest.velocity_weight else -1.0
    return put(out, at, complex(precision, math.log(_scatter(history, count) / newest.error + 1e-3) / 3))


@kernel
def describe(history: History, scratch: Scratch, out: Singles) -> Frame:
    """Fill `out` for the time of the newest entry."""
    count, newest, bins = min(history.entries, ENTRIES - 1), _entry(history, 0), scratch.bins
    _run_filters(history, min(count, _FILTERED), scratch)
    known, doubt = _fill_bins(history, count, bins), scratch.spreads[2, 2]
    place, velocity = _first_guess(scratch, 0.02 * newest.error)
    speed, energy, recent = abs(velocity), 0.0, min(known, 8)
    for at in range(recent):
        energy += bins[at].real ** 2 + bins[at].imag ** 2
    scale = math.sqrt((energy + 4 * speed * speed) / (recent + 4) + min(doubt, 64.0) + 1.0)
    frame = Frame(
        newest.time, place, velocity, velocity * (1 / speed) if speed > 0 else 1 + 0j, scale, math.sqrt(newest.error)
    )
    turn, age = frame.heading.conjugate() * (1 / scale), newest.time - _entry(history, count - 1).time

    at = put(out, 0, complex(speed / scale, math.log(scale / 6)))
    at = put(
        out, at, complex(max(math.log(frame.spread / scale), -6.0) / 2 + 0.5, max(math.log(frame.spread), -4.0) / 2)
    )
    at = put(out, at, complex(min(age, 18.0) / 9 - 1, 2 / count))
    at = put(out, at, complex(math.log(max(age / max(count - 1, 1), 0.2)), 1.0 * (count == 1)))
    at = put(out, at, complex(min(count / _FILTERED, 1.0), math.log(max(doubt / scale**2, 1e-6)) / 4 + 1))
    at = put(out, at, _soft((complex(newest.x, newest.y) - place) * turn))
    at = put(out, at, (complex(newest.x, newest.y) - place) * frame.heading.conjugate() * (1 / frame.spread))
    for row in range(len(_DENSITIES)):
        own, misses = scratch.states[row], scratch.spreads[row]
        at = put(out, at, _soft((own[1] - velocity) * turn))
        at = put(out, at, _soft((own[0] - place) * turn))
        at = put(
            out,
            at,
            complex(math.log(misses[3] / scale**2 + 1e-4), math.log(misses[4] / scale**2 + 1e-4)) * 0.25 + (0.6 + 0.6j),
        )
    for row in range(len(_EDGES) - 1):
        at = put(out, at, _soft((bins[row] - velocity) * turn) if row < known else 0j)
    at = put_echoes(bins[: min(known, _EVEN_BINS)], _ECHO_LAGS, 2e-3 * scale * scale, out, at)
    _put_moves(history, count, frame, out, at)
    return frame
