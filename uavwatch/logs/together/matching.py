"""Finding from the motion how far apart two logs' clocks are.

Each report votes for the offsets at which the flight passed its place, so other drones and clutter only add a floor.
The best offset is then refined by least squares.
"""

from dataclasses import dataclass, replace

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.logs.together.flights import Flight, distances, flights_in, located
from uavwatch.support.arrays import Floats

_MOST_SAMPLES, _MOST_VOTERS, _MOST_CANDIDATES, _MOST_FLIGHTS = 3000, 2000, 12, 5
_FEWEST_REPORTS = 8
_SHORTEST_STRETCH = 6  # tolerances of path that must match: two flights that merely cross share less
_NEAR = 2  # tolerances
_LEAST_SHARE = 0.6  # of the moments at which a report lay anywhere on the path
_MOST_OF = 0.8  # of a drone's reports, which must fit before a log is moved
_RIVAL = 0.85  # of the best score
_LEAST_TOLERANCE = 0.01  # of the flight's extent


@dataclass(frozen=True)
class Match:
    """How a flight fits another log's reports.

    Attributes
    ----------
    offset, doubt : the seconds to add to the flight's times, and how many would account for all the distance left.
    reports, distance : how many reports then lie along the flight, and their root mean square distance from it.
    rival : another offset that fits almost as well, as when laps repeat.
    shift : the metres east and north to add to the flight's positions.
    """

    offset: float
    doubt: float
    reports: int
    distance: float
    score: float
    rival: float | None = None
    shift: tuple[float, float] = (0.0, 0.0)


def match_motion(added: Detections, main: Detections, tolerance: float, own_frame: bool) -> Match | None:
    """None if the logs share no stretch of flight. With `own_frame`, the added log's zero may be anywhere."""
    matches, reports, others = list[Match | None](), located(main), flights_in(main)
    for flight in flights_in(added)[:_MOST_FLIGHTS]:
        extent = float(np.hypot(*np.ptp(np.quantile(flight.points[:, :2], [0.02, 0.98], axis=0), axis=0)))
        near = max(tolerance, _LEAST_TOLERANCE * extent)
        in_place = _match(flight, *reports, near)
        if in_place and _parts_from(flight, others, in_place.offset, near):
            in_place = None
        matches.append(in_place)
        for other in others[:_MOST_FLIGHTS] if own_frame else ():
            shift = _shift_between(flight, other, near)
            if shift is not None and np.hypot(*shift) > _NEAR * near:
                moved = _match(replace(flight, points=flight.points + np.append(shift, 0)), *reports, near)
                if moved and (not in_place or _RIVAL * moved.score > in_place.score):
                    matches.append(replace(moved, shift=(float(shift[0]), float(shift[1]))))
    return max(filter(None, matches), key=lambda match: match.score, default=None)


def _shift_between(flight: Flight, other: Flight, tolerance: float) -> Floats | None:
    """Chords of a path do not depend on where its zero is, so they are matched in place of its points."""
    if not (speed := _cruising_speed(flight)):
        return None
    seconds = _SHORTEST_STRETCH * tolerance / speed
    chords, others = (each.at(each.times + seconds) - each.points for each in (flight, other))
    known = np.isfinite(others[:, 0])
    if not (match := _match(replace(flight, points=chords), other.times[known], others[known], tolerance)):
        return None

    def fit(offset: float) -> tuple[float, Floats]:
        apart = (other.points - flight.at(other.times - offset))[:, :2]
        apart = apart[np.isfinite(apart[:, 0])]
        if len(apart) < _FEWEST_REPORTS:
            return np.inf, np.zeros(2)
        shift = np.median(apart, axis=0)
        return float(np.quantile(distances(apart, shift[None]), _MOST_OF)), shift

    offsets = match.offset + np.linspace(-seconds, seconds, 161)
    miss, shift = min(map(fit, offsets.tolist()), key=lambda each: each[0])
    return shift if miss < _NEAR * tolerance else None


def _parts_from(flight: Flight, others: list[Flight], offset: float, tolerance: float) -> bool:
    """Whether the named drone that fits best is mostly elsewhere, as another flight along the same way would be."""
    misses = [distances(other.points, flight.at(other.times - offset)) for other in others]
    near = [np.count_nonzero(each < _NEAR * tolerance) for each in misses]
    best = int(np.argmax(near)) if near else None
    if best is None or not others[best].name:
        return False
    return bool(near[best] < _LEAST_SHARE * np.isfinite(misses[best]).sum())


def _cruising_speed(flight: Flight) -> float:
    speeds = flight.speeds(flight.times)
    speeds = speeds[speeds > 0]
    return float(np.quantile(speeds, 0.9)) if len(speeds) else 0.0


def _match(flight: Flight, times: Floats, points: Floats, tolerance: float) -> Match | None:
    from scipy.spatial import KDTree  # slow to import

    if not (speed := _cruising_speed(flight)):
        return None
    step = max(tolerance / speed, len(flight.times) * float(np.median(np.diff(flight.times))) / _MOST_SAMPLES)
    moments = np.unique(np.round(flight.times / step)) * step
    if len(flight.times) < _MOST_SAMPLES and np.ptp(flight.times) < 2 * _MOST_SAMPLES * step:
        moments = np.arange(flight.times[0], flight.times[-1], step)  # also between reports that are far apart
    moments = moments[flight.speeds(moments) > speed / 5]  # a drone at rest fits any offset
    moments = moments[np.isfinite(flight.at(moments)[:, 0])]
    if not len(moments) or not len(times):
        return None
    tree, reach = KDTree(flight.at(moments)[:, :2]), max(_NEAR * tolerance, speed * step)
    voters = np.flatnonzero(np.isfinite(tree.query(points[:, :2], distance_upper_bound=reach)[0]))
    if len(voters) < _FEWEST_REPORTS:
        return None
    voters = voters[:: 1 + len(voters) // _MOST_VOTERS]
    times, points = times[voters], points[voters]
    passes = zip(times, tree.query_ball_point(points[:, :2], reach), strict=True)
    votes = np.concatenate([np.unique(np.round((time - moments[rows]) / step)) for time, rows in passes])
    offsets, counts = np.unique(votes, return_counts=True)
    fits, apart = list[Match](), 2 * reach / speed + step
    for _ in range(_MOST_CANDIDATES):
        if counts.max() < _FEWEST_REPORTS:
            break
        offset = float(offsets[counts.argmax()] * step)
        counts[np.abs(offsets * step - offset) <= apart] = 0
        if fit := _refined(flight, times, points, offset, apart, tolerance, speed):
            fits.append(fit)
    if not fits:
        return None
    best, *others = sorted(fits, key=lambda fit: -fit.score)
    rivals = (fit.offset for fit in others if fit.score > _RIVAL * best.score and abs(fit.offset - best.offset) > apart)
    return replace(best, rival=next(rivals, None))


def _refined(
    flight: Flight, times: Floats, points: Floats, offset: float, within: float, tolerance: float, speed: float
) -> Match | None:
    def misses(offset: float) -> Floats:
        return distances(points, flight.at(times - offset))

    def score(offset: float, rows: Floats) -> float:
        return float(np.nansum(rows * np.exp(-((misses(offset) / tolerance) ** 2) / 2)))

    moving = (flight.speeds(times - offset) > speed / 5).astype(float)
    for width in (within, within / 8, within / 64):
        offset = max(np.linspace(offset - width, offset + width, 17).tolist(), key=lambda each: score(each, moving))
    near = (misses(offset) < _NEAR * tolerance) & (moving > 0)
    if near.sum() < _FEWEST_REPORTS:
        return None
    if np.hypot(*np.ptp(flight.at(times[near] - offset)[:, :2], axis=0)) < _SHORTEST_STRETCH * tolerance:
        return None
    # Another flight over the same ground meets this one now and then, but is mostly elsewhere along the path.
    moments, matched = (len(np.unique(np.floor(times[rows] * speed / tolerance))) for rows in (moving > 0, near))
    if matched < _LEAST_SHARE * moments or matched < _SHORTEST_STRETCH:
        return None
    distance = float(np.sqrt(np.mean(misses(offset)[near] ** 2)))
    return Match(offset, max(distance / speed, 0.01), int(near.sum()), distance, score(offset, moving))
