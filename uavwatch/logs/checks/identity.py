"""Whether a log's names match its drones: several under one name, or one under several."""

import re
from collections import Counter

import numpy as np

from uavwatch.intake.report import Labels, Reports
from uavwatch.logs.checks.streams import Streams
from uavwatch.logs.remarks import listed
from uavwatch.support.arrays import Floats, Ints
from uavwatch.support.wording import plural

LEAST_JUMPS = 12  # on end, which wild rows do not reach by chance
_LEAST_JUMP, _JUMP_SPEED, _RETURN_WITHIN = 0.3, 10.0, 15.0  # m, m/s, s
_LOOKBACKS = (2, 4, 16, 64)  # rows
_MOST_JUDGED, _PROBES = 20_000, 1000
_LONGEST_LOSS, _MOST_NAMES, _RECENT = 5.0, 20_000, 6  # s, names, rows
_DIGITS = re.compile(r"\d+")


def alternates(time: Floats, x: Floats, y: Floats, coarsest: float) -> bool:
    """Whether rows in time order keep jumping, each time to where a recent row was, as those of several drones do.

    A wild row jumps to somewhere new, and noise has no steps that stand out from the rest.
    `coarsest` is the largest step, in metres, to which the positions may have been rounded.
    """
    steps = np.hypot(np.diff(x), np.diff(y))
    rows = 1 + np.flatnonzero((steps > _LEAST_JUMP) & (steps > _JUMP_SPEED * np.diff(time)))
    if len(rows) < LEAST_JUMPS:
        return False
    rounding = min(np.diff(np.unique(axis[:_MOST_JUDGED])).min(initial=np.inf) for axis in (x, y))
    rows = rows[steps[rows - 1] > 2 * min(rounding, coarsest)]
    if len(rows) > _MOST_JUDGED:  # the longest, since a fast drone's own steps are among them
        rows = rows[steps[rows - 1] >= np.partition(steps[rows - 1], -_MOST_JUDGED)[-_MOST_JUDGED] / 2]
    probes = np.linspace(1, len(time) - 1, min(_PROBES, len(time) - 1)).astype(np.int64)
    for lookback in _LOOKBACKS:
        usual = np.quantile(_nearest_before(time, x, y, probes, lookback), 0.85, method="lower")
        jumps = rows[steps[rows - 1] > 2.5 * np.sqrt(lookback) * usual][: 10 * _MOST_JUDGED]
        returns = _nearest_before(time, x, y, jumps, lookback) < steps[jumps - 1] / 4
        if np.diff(np.flatnonzero(np.concatenate([[True], ~returns, [True]]))).max() > LEAST_JUMPS:
            return True
    return False


def _nearest_before(time: Floats, x: Floats, y: Floats, rows: Ints, lookback: int) -> Floats:
    nearest = np.full(len(rows), np.inf)
    for back in range(1, lookback + 1):
        earlier = np.maximum(rows - back, 0)
        distance = np.hypot(x[rows] - x[earlier], y[rows] - y[earlier])
        nearest = np.where(time[rows] - time[earlier] <= _RETURN_WITHIN, np.minimum(nearest, distance), nearest)
    return nearest


def join_renamed(reports: Reports, is_stated: bool) -> list[str]:
    """Gives a drone its first name throughout, where each new name takes up the path on which the last was lost.

    One such change may be chance. It counts only between names that differ in a number, and not if the file
    `is_stated` to tell its drones apart by them.
    """
    targets = reports.targets
    if not 1 < len(targets.names) <= _MOST_NAMES:
        return []
    streams = Streams(reports)
    starts, ends = streams.least(reports["time"]), streams.most(reports["time"])
    if not np.fmin.reduce(ends) < np.fmax.reduce(starts):
        return []
    following = _successors(reports, streams)
    codes, joined = np.arange(len(targets.names)), []
    for first in sorted(following.keys() - following.values()):
        chain = [first]
        while chain[-1] in following:
            chain.append(following[chain[-1]])
        names = [targets.names[code] for code in chain]
        if len(chain) > 2 or (not is_stated and len({_DIGITS.sub("", name) for name in names}) == 1):
            codes[chain] = first
            joined += names[1:]
    reports.targets = Labels(codes[targets.codes], targets.names)
    finding = f"{plural(len(joined), 'new name')} went on from where a drone had just been lost"
    return [f"{finding}, so it kept its first name in place of {listed(joined)}"] if joined else []


def _successors(reports: Reports, streams: Streams) -> dict[int, int]:
    """The one target that carries on from each, by their codes. Only targets of a single sensor take part."""
    x, y = streams.places
    rows = streams.in_order(np.isfinite(x))
    if not len(rows):
        return {}
    fullest = max(("z", "alt", "ellipsoid", "height"), key=lambda field: np.isfinite(reports[field]).sum())
    time, points = reports["time"][rows], np.column_stack([x[rows], y[rows], reports[fullest][rows]])
    first = np.flatnonzero(np.diff(streams.codes[rows], prepend=-1))
    last = np.append(first[1:], len(rows)) - 1
    target, sensor = reports.targets.codes[rows[first]], reports.sensors.codes[rows[first]]
    able = np.flatnonzero((np.bincount(target)[target] == 1) & streams.named[rows[first]] & (time[last] > time[first]))
    able = able[np.argsort(time[first[able]], kind="stable")]
    begins, pairs = time[first[able]], []
    for old in able.tolist():
        end = last[old]
        recent = slice(max(first[old], end + 1 - _RECENT), end + 1)
        if not (seconds := time[end] - time[recent.start]):
            continue
        interval, velocity = seconds / (end - recent.start), (points[end] - points[recent.start]) / seconds
        latest = time[end] + min(max(1.0, 4 * interval), _LONGEST_LOSS)
        later = able[np.searchsorted(begins, time[end], "right") : np.searchsorted(begins, latest, "right")]
        if not len(later := later[sensor[later] == sensor[old]]):
            continue
        gaps = time[first[later]] - time[end]
        misses = np.sqrt(np.nansum((points[first[later]] - points[end] - gaps[:, None] * velocity) ** 2, axis=1))
        scatter = np.sqrt(
            np.nansum((points[recent] - points[end] - (time[recent, None] - time[end]) * velocity) ** 2, 1)
        )
        reach = 0.05 + 4 * scatter.max() + 0.5 * gaps * np.hypot(*velocity[:2])
        pairs += [(int(target[old]), int(new)) for new in target[later[misses <= reach]]]
    olds, news = Counter(old for old, _ in pairs), Counter(new for _, new in pairs)
    return {old: new for old, new in pairs if olds[old] == 1 and news[new] == 1}
