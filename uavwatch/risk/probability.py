"""The probability of entry: the share of a fixed bundle of paths, drawn through the forecast, that enter a zone."""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from uavwatch.airspace.clearance import bounds_distance
from uavwatch.forecast.learnt.network import KNOTS, TAIL, t_scale, tails_outdoors
from uavwatch.risk.approach import SURE_AHEAD, time_to_act
from uavwatch.risk.entry import first_jump, gap_at, is_forbidden
from uavwatch.risk.rule_table import Limits, Rule, Zones
from uavwatch.risk.signals import Prediction, is_active
from uavwatch.support.arrays import Floats, Ints, Records
from uavwatch.support.kernels import allocating_kernel, inline_kernel, kernel
from uavwatch.tracking.records import Track

PATHS = 96
_FAST_INTERVAL, _SLOWEST_FITTED = 0.45, 4.0  # s
_PRECISE, _COARSE = 0.8, 1.4  # m of error in a position
_LEAST_TIMED = 0.03  # below this probability, too few paths enter to give a time
# Entries late in the horizon count for less: half at this share of it, and never less than an advisory needs.
_URGENT, _LEAST_WEIGHT = 0.56, 0.15
# The danger at which the default thresholds are reached, and the risk there.
_DANGERS, _RISKS = (0.0, 0.07, 0.21, 0.55, 1.0), (0.0, 0.5, 0.7, 0.9, 1.0)


class Bundle(NamedTuple):
    """The sample paths of one track.

    Attributes
    ----------
    standard : what `standard_paths` gives.
    paths : (knots, 3, PATHS), those paths drawn through the forecast.
    centres : (knots, 4), each knot's mean x, y and z, and the distance of its farthest path.
    entries : (PATHS), scratch for the times at which they enter a zone.
    near : (PATHS), scratch for the paths that come near one.
    """

    standard: Floats
    paths: Floats
    centres: Floats
    entries: Floats
    near: Ints


@allocating_kernel
def empty_bundle(standard: Floats, knots: int) -> Bundle:
    return Bundle(
        standard, np.empty((knots, 3, PATHS)), np.empty((knots, 4)), np.empty(PATHS), np.empty(PATHS, np.int64)
    )


@cache
def standard_paths(outdoors: bool = False) -> Floats:
    """(knots, 3, PATHS): a standard Student t in the plane and a normal height, varying smoothly along each path.

    They come from a low-discrepancy sequence and no random generator, so they are the same everywhere.
    """
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29]) % 1
    shares = (0.5 + np.arange(1, PATHS // 2 + 1)[:, None] * steps) % 1
    draws = np.vectorize(NormalDist().inv_cdf)(shares)
    draws = np.vstack([draws, -draws])
    draws = draws @ np.linalg.inv(np.linalg.cholesky(draws.T @ draws / PATHS)).T
    # Errors at times a factor of two apart have a correlation of about 0.9.
    blend = np.exp(-(((np.log(KNOTS + 0.25)[:, None] - [-1.3, 0.2, 1.7, 3.2]) / 1.5) ** 2))
    plane = blend @ (draws[:, 0:8:2] + 1j * draws[:, 1:8:2]).T
    # At every knot the distances from the centre are given the exact quantiles of the t.
    ranks = np.argsort(np.argsort(np.abs(plane).round(9), axis=1, kind="stable"), axis=1, kind="stable")
    tails = tails_outdoors(KNOTS)[:, None] if outdoors else np.full((len(KNOTS), 1), TAIL)
    plane *= np.sqrt(((1 - (ranks + 0.5) / PATHS) ** (-2 / tails) - 1) / t_scale(tails)) / np.abs(plane)
    return np.ascontiguousarray(np.stack([plane.real, plane.imag, np.tile(draws[:, 8], (len(KNOTS), 1))], axis=1))


@kernel
def _greatest(squares: Floats) -> float:
    """Four at a time, so that each comparison need not wait for the last."""
    a = b = c = d = 0.0
    for path in range(0, PATHS, 4):
        a, b = squares[path] if squares[path] > a else a, squares[path + 1] if squares[path + 1] > b else b
        c, d = squares[path + 2] if squares[path + 2] > c else c, squares[path + 3] if squares[path + 3] > d else d
    return max(a, b, c, d)


@kernel
def draw_paths(bundle: Bundle, knots: Records, tube: Records, tube_period: float) -> None:
    standard, paths, centres, squares, _ = bundle
    for at in range(len(knots)):
        knot, then = knots[at], tube[min(round(KNOTS[at] / tube_period), len(tube) - 1)]
        z = tube[0].z + (tube[1].z - tube[0].z) * KNOTS[at] / tube_period
        # Loops over local values that each write one row, which the compiler turns into vector arithmetic.
        x, y, ax, ay, bx, by, z_sigma = knot.x, knot.y, knot.ax, knot.ay, knot.bx, knot.by, then.z_sigma
        for path in range(PATHS):
            u, v = standard[at, 0, path], standard[at, 1, path]
            squares[path] = (ax * u + bx * v) ** 2 + (ay * u + by * v) ** 2
        for path in range(PATHS):
            paths[at, 0, path] = x + (ax * standard[at, 0, path] + bx * standard[at, 1, path])
        for path in range(PATHS):
            paths[at, 1, path] = y + (ay * standard[at, 0, path] + by * standard[at, 1, path])
        for path in range(PATHS):
            paths[at, 2, path] = z + z_sigma * standard[at, 2, path]
        centres[at, 0], centres[at, 1], centres[at, 2] = knot.x, knot.y, z
        centres[at, 3] = math.sqrt(_greatest(squares)) + (3 * then.z_sigma if math.isfinite(z) else 0.0)


@inline_kernel
def _list_near(rule: Rule, bundle: Bundle, at: int) -> int:
    """Count and list the clear paths whose way to knot `at` meets the zone's bounds. Branches would be mispredicted."""
    paths, entries, near, last = bundle.paths, bundle.entries, bundle.near, max(at - 1, 0)
    west, south, east, north, keep_out = rule.west, rule.south, rule.east, rule.north, rule.keep_in == 0
    count = 0
    for path in range(PATHS):
        x, y, end_x, end_y = paths[last, 0, path], paths[last, 1, path], paths[at, 0, path], paths[at, 1, path]
        beside = ((x < west) & (end_x < west)) | ((x > east) & (end_x > east))
        beyond = ((y < south) & (end_y < south)) | ((y > north) & (end_y > north))
        near[path] = not ((entries[path] < math.inf) | (keep_out & (beside | beyond)))
    for path in range(PATHS):
        is_near, near[np.uint64(count)] = near[path], path
        count += is_near
    return count


@inline_kernel
def _enter(zones: Zones, rule: Rule, time: float, bundle: Bundle, at: int, simple: bool) -> None:
    """Note when each path that is still clear enters, on its way to knot `at`."""
    shapes, edges, paths, entries = zones.shapes, zones.edges, bundle.paths, bundle.entries
    began, span = KNOTS[max(at - 1, 0)], KNOTS[at] - KNOTS[max(at - 1, 0)]
    for place in range(_list_near(rule, bundle, at)):
        path = bundle.near[place]
        x, y, z = paths[max(at - 1, 0), 0, path], paths[max(at - 1, 0), 1, path], paths[max(at - 1, 0), 2, path]
        end_x, end_y = paths[at, 0, path], paths[at, 1, path]
        along = first_jump(rule, shapes, edges, zones.ground, x, y, z, end_x - x, end_y - y) if at else math.inf
        if along <= 1 and is_active(rule, time + began + along * span):
            entries[path] = began + along * span
        elif (at == 0 or not simple) and is_active(rule, time + KNOTS[at]):
            end_z = paths[at, 2, path]
            if is_forbidden(zones, rule, end_x, end_y, end_z):
                after = gap_at(zones, rule, end_x, end_y, end_z)
                before = max(gap_at(zones, rule, x, y, z), 0.0)
                entries[path] = max(
                    began + span * before / max(before - after, 1e-12), min(rule.opens - time, KNOTS[at])
                )


@kernel
def calibrated(share: float, horizon: float, limits: Limits, track: Track) -> float:
    """The probability, from the share of paths that enter. Both corrections were fitted on recorded flights.

    Agile flight, as a fast and precise sensor shows it, enters more often than smooth paths do. The field network's
    paths enter too often, and the more so the slower the sensor, as it is spread to hold pilots that it has not seen.
    """
    if share <= 0 or share >= 1:
        return share
    odds, length = math.log(share / (1 - share)), math.log(min(max(horizon, 1.0), 10.0))
    agile_length = min(length, math.log(5.0)) if limits.outdoors else length
    # A new track's paths are wide already, for want of a velocity.
    agile = min((track.seen - track.born) / limits.settling_time, 1.0) * agile_length * (0.28 + 0.1 * odds)
    if not limits.outdoors:
        return 1 / (1 + math.exp(-odds - agile))
    interval = min(track.interval, _SLOWEST_FITTED) if track.interval > 0 else 1.0
    field = -length * (0.16 + interval * (0.055 + 0.016 * odds))
    precise = min(max((_COARSE - math.sqrt((track.xx + track.yy) / 2)) / (_COARSE - _PRECISE), 0.0), 1.0)
    return 1 / (1 + math.exp(-odds - field - precise * (interval < _FAST_INTERVAL) * (agile - field)))


@kernel
def chance_of_entry(
    zones: Zones, rule: Rule, time: float, horizon: float, bundle: Bundle
) -> tuple[float, float, float]:
    """The share of the paths that enter within the horizon, the median time of those entries, and their urgency."""
    shapes, centres, entries = zones.shapes, bundle.centres, bundle.entries
    # Without heights, hours or seams, crossing the outline is the only way in.
    shape = shapes[rule.first_part]
    simple = (
        rule.stop_part - rule.first_part == 1
        and shape.floor == -math.inf
        and shape.ceiling == math.inf
        and not rule.follows_ground
        and rule.opens <= time
    )
    simple = simple and rule.closes > time + horizon
    for path in range(PATHS):
        entries[path] = math.inf
    for at in range(len(centres)):
        last = max(at - 1, 0)
        x, y, reach = centres[at, 0], centres[at, 1], max(centres[at, 3], centres[last, 3])
        west, east, south, north = (
            min(x, centres[last, 0]),
            max(x, centres[last, 0]),
            min(y, centres[last, 1]),
            max(y, centres[last, 1]),
        )
        if not rule.keep_in and bounds_distance(rule, west, south, east, north) > reach:
            continue
        climb = abs(centres[at, 2] - centres[last, 2])
        reach += east - west + north - south + (climb if math.isfinite(climb) else 0.0)
        if not rule.keep_in or rule.follows_ground or gap_at(zones, rule, x, y, centres[at, 2]) <= reach:
            _enter(zones, rule, time, bundle, at, simple)
    outdoors = zones.limits[0].outdoors
    count, weight, low, high = 0, 0.0, 0.0, horizon
    for path in range(PATHS):
        if entries[path] <= horizon:
            urgency = max(1 / (1 + (entries[path] / (_URGENT * horizon)) ** 12), _LEAST_WEIGHT)
            weight += entries[path] <= SURE_AHEAD * time_to_act(horizon) if outdoors else urgency
            entries[count], count = entries[path], count + 1
    for _ in range(9):  # the median, by halving
        earlier = 0
        for path in range(count):
            earlier += entries[path] <= (low + high) / 2
        low, high = (low, (low + high) / 2) if 2 * earlier >= count else ((low + high) / 2, high)
    return count / PATHS, low if count / PATHS >= _LEAST_TIMED else math.nan, weight / PATHS


@kernel
def closest_approach(zones: Zones, rule: Rule, prediction: Prediction) -> float:
    """How near the forecast's centre comes in the urgent part of the horizon: 0 a margin clear, 1 a margin deep."""
    (time, _, tube), period = prediction, zones.limits[0].period
    least, last = rule.margin, _URGENT * (len(tube) - 1)
    for step in range(math.ceil(last) + 1):
        then, before = tube[step], tube[max(step - 1, 0)]
        back = max(step - last, 0.0)
        x, y, z = then.x + back * (before.x - then.x), then.y + back * (before.y - then.y), then.z
        if (rule.keep_in or bounds_distance(rule, x, y, x, y) < rule.margin) and is_active(rule, time + step * period):
            least = min(least, gap_at(zones, rule, x, y, z))
    return float(min((1 - least / rule.margin) / 2, 1.0))


@kernel
def risk_of(urgency: float, approach: float) -> float:
    """A probability alone would rank a likely graze with a likely plunge, so the closest approach has an equal say."""
    danger = (urgency + approach) / 2
    for at in range(1, len(_DANGERS)):
        if danger <= _DANGERS[at]:
            share = (danger - _DANGERS[at - 1]) / (_DANGERS[at] - _DANGERS[at - 1])
            return _RISKS[at - 1] + share * (_RISKS[at] - _RISKS[at - 1])
    return 1.0
