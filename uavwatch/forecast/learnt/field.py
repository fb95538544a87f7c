"""The field network's forecast. It is asked once for each report, and gives the path from that report on.

Between reports, and for one that comes late, the forecast is read farther along that same path.
"""

import math
from typing import NamedTuple

import numpy as np

from uavwatch.forecast.learnt.field_features import COUNT, History, completed_entries, describe, new_scratch, newest_of
from uavwatch.forecast.learnt.network import KNOT, KNOTS, WIDTH, Knot, Singles, evaluate, read_knot, unit_of
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, brief_kernel, inline_kernel, kernel, monomorphic
from uavwatch.tracking.estimates import Estimates

SINCE_REPORT = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 5, 6.5, 8, 10, 13, 17, 23, 32])  # s
# Where a sensor is fast, the fast network's forecast gives way to this one between these times.
HANDOVER = 3.0, 5.0


class _Histories(NamedTuple):
    """The shown tracks, and the rows of the tracker's own arrays that go with them."""

    tracks: Records
    table_rows: Ints
    reports: Records


class _Paths(NamedTuple):
    """Each track's path at SINCE_REPORT, and a few numbers of the entry that it was made for."""

    keys: Floats
    knots: Records


@kernel
def straight_ahead(seconds: float) -> float:
    """For how long the network's mean starts from carrying straight on."""
    return seconds / math.sqrt(1 + (seconds / 25) ** 2)


@inline_kernel
def _tangent(path: Records, at: int) -> complex:
    before, after = max(at - 1, 0), min(at + 1, len(path) - 1)
    early, late = SINCE_REPORT[at] - SINCE_REPORT[before], SINCE_REPORT[after] - SINCE_REPORT[at]
    back = complex(path[at].x - path[before].x, path[at].y - path[before].y) * (1 / early) if early else 0j
    ahead = complex(path[after].x - path[at].x, path[after].y - path[at].y) * (1 / late) if late else 0j
    return (back * late + ahead * early) * (1 / (early + late)) if early and late else back + ahead


@kernel
def _read_path(path: Records, at: int, seconds: float, knot: Knot) -> None:
    """Between knots `at` and the next: a cubic for the mean, and a straight line for the spread and past the end."""
    first, second, span = path[at], path[at + 1], SINCE_REPORT[at + 1] - SINCE_REPORT[at]
    u, chord = (seconds - SINCE_REPORT[at]) / span, complex(second.x - first.x, second.y - first.y)
    moved = chord * u
    if u < 1:
        early, late = _tangent(path, at) * span - chord, _tangent(path, at + 1) * span - chord
        moved += (early * (1 - u) - late * u) * (u * (1 - u))
    knot.x, knot.y = first.x + moved.real, first.y + moved.imag
    knot.ax, knot.ay = first.ax + u * (second.ax - first.ax), first.ay + u * (second.ay - first.ay)
    knot.bx, knot.by = first.bx + u * (second.bx - first.bx), first.by + u * (second.by - first.by)


@kernel
def _blend(knot: Knot, share: float, other: Knot) -> None:
    """Keep that share of `knot`. The two covariances are mixed, as their axes need not point the same way."""
    knot.x, knot.y, rest = other.x + share * (knot.x - other.x), other.y + share * (knot.y - other.y), 1 - share
    xx = share * (knot.ax**2 + knot.bx**2) + rest * (other.ax**2 + other.bx**2)
    xy = share * (knot.ax * knot.ay + knot.bx * knot.by) + rest * (other.ax * other.ay + other.bx * other.by)
    yy = share * (knot.ay**2 + knot.by**2) + rest * (other.ay**2 + other.by**2)
    # Its square root, turned so that the first axis points as the other's does: paths then run on smoothly.
    root = math.sqrt(max(xx * yy - xy * xy, 0.0))
    norm, turn = 1 / math.sqrt(xx + yy + 2 * root), complex(other.ax + other.by, other.ay - other.bx)
    cos, sin = turn.real / abs(turn), turn.imag / abs(turn)
    xx, xy, yy = (xx + root) * norm, xy * norm, (yy + root) * norm
    knot.ax, knot.ay, knot.bx, knot.by = (
        xx * cos + xy * sin,
        xy * cos + yy * sin,
        xy * cos - xx * sin,
        yy * cos - xy * sin,
    )


@monomorphic
@allocating_kernel
def _predict(
    time: float, weights: Singles, histories: _Histories, rows: Ints, shares: Floats, kept: _Paths, knots: Records
) -> None:
    inputs, work, scratch = np.empty(COUNT, np.float32), np.empty((3, 2 * WIDTH), np.float32), new_scratch()
    own = np.empty(1, knots.dtype)
    for place in range(len(rows)):
        if shares[place] == 1 and KNOTS[knots.shape[1] - 1] <= HANDOVER[0]:
            continue
        row = histories.table_rows[rows[place]]
        history = History(histories.reports[row], completed_entries(histories.tracks[rows[place]]))
        newest, path, key = newest_of(history), kept.knots[row], kept.keys[row]
        if (key[0], key[1], key[2], key[3]) != (newest.time, newest.x, newest.y, newest.velocity_weight):
            key[0], key[1], key[2], key[3] = newest.time, newest.x, newest.y, newest.velocity_weight
            frame = describe(history, scratch, inputs)
            evaluate(weights, inputs, work)
            for at in range(len(SINCE_REPORT)):
                centre = frame.place + frame.velocity * straight_ahead(SINCE_REPORT[at])
                read_knot(
                    work[0], at, centre, frame.heading * unit_of(SINCE_REPORT[at], frame.scale, frame.spread), path[at]
                )
        at = 0
        for wanted in range(knots.shape[1]):
            seconds = max(time - newest.time, 0.0) + KNOTS[wanted]
            share = shares[place] * min(max((HANDOVER[1] - KNOTS[wanted]) / (HANDOVER[1] - HANDOVER[0]), 0.0), 1.0)
            while at + 2 < len(SINCE_REPORT) and SINCE_REPORT[at + 1] <= seconds:
                at += 1
            if share == 0:
                _read_path(path, at, seconds, knots[place, wanted])
            elif share < 1:
                _read_path(path, at, seconds, own[0])
                _blend(knots[place, wanted], share, own[0])


@monomorphic
@brief_kernel
def fast_shares(time: float, tracks: Records, rows: Ints, shares: Floats) -> bool:
    """How far each track's first seconds are the fast network's: wholly while its reports are frequent and fresh."""
    total = 0.0
    for place in range(len(rows)):
        track = tracks[rows[place]]
        is_frequent, is_fresh = (
            (0.6 - track.interval) / 0.25 * (track.interval > 0),
            (1.5 - time + track.accepted) / 0.7,
        )
        shares[place] = min(max(min(is_frequent, is_fresh), 0.0), 1.0)
        total += shares[place]
    return total > 0


class FieldNetwork:
    """The paths that it keeps follow from the tracker's state alone, so they are no part of a saved state."""

    def __init__(self, weights: Singles) -> None:
        self._weights = weights
        self._make_room(0)

    def predict_knots(self, time: float, estimates: Estimates, rows: Ints, shares: Floats, knots: Records) -> None:
        """Complete `knots`, for those rows of the estimates. What is there already is kept, by `fast_shares`."""
        if len(estimates.reports) > len(self._kept.keys):
            self._make_room(2 * len(estimates.reports))
        histories = _Histories(estimates.tracks, estimates.table_rows, estimates.reports)
        _predict(time, self._weights, histories, rows, shares, self._kept, knots)

    def _make_room(self, count: int) -> None:
        self._kept = _Paths(np.full((count, 4), np.nan), np.zeros((count, len(SINCE_REPORT)), KNOT))
