"""What the movement in a log says about its units, its velocities and the size of the site."""

from typing import Literal

import numpy as np

from uavwatch.support.arrays import Flags, Floats, Ints

ROOM_SIZE = 15.0  # m
ROOM_SPEED = 6.0  # m/s
_BASELINE = 0.5  # s: long enough that noise does not pass for speed
_MOST_PATHS = 40
_PROBES = 100
_MOST_NEIGHBOURS, _MOST_IN_SCAN = 500, 20_000
_LONGEST_SCAN = 5.0  # s
_UNIT_RATIOS = (1e2, 1e3, 1e6, 1e-2, 1e-3, 1e-6)


class Motion:
    """The longest paths in a log, a path being one sensor's reports of one target.

    The figures are quantiles, so that a wild row does not move them.
    """

    def __init__(self, time: Floats, x: Floats, y: Floats, path: Ints, usable: Flags) -> None:
        self._time, self._x, self._y = time, x, y
        rows = np.flatnonzero(usable & np.isfinite(x) & np.isfinite(y))
        rows = rows[np.argsort(path[rows], kind="stable")]
        edges = np.concatenate([[0], np.flatnonzero(np.diff(path[rows])) + 1, [len(rows)]])
        longest = np.argsort(-np.diff(edges), kind="stable")[:_MOST_PATHS]
        paths = [rows[edges[index] : edges[index + 1]] for index in longest]
        self._paths = [rows[np.argsort(time[rows], kind="stable")] for rows in paths if len(rows) > 1]

    def speed(self) -> float:
        """The speed of the fastest drone when it is moving briskly."""
        return max(map(self._speed, self._paths), default=0.0)

    def preset(self) -> Literal["indoor", "outdoor"]:
        extent = max((_extent(axis[rows]) for rows in self._paths for axis in (self._x, self._y)), default=0.0)
        return "outdoor" if extent > ROOM_SIZE or self.speed() > ROOM_SPEED else "indoor"

    def agrees_with(self, vx: Floats, vy: Floats) -> bool:
        """Whether these velocities are, by and large, the rate of change of the position."""
        return _agree(*self._velocities(vx, vy))

    def velocity_factor(self, vx: Floats, vy: Floats) -> float | None:
        """The ratio of two units by which these velocities differ from that rate, if there is one."""
        moved, stated = self._velocities(vx, vy)
        return next((factor for factor in _UNIT_RATIOS if _agree(moved, stated / factor)), None)

    def _velocities(self, vx: Floats, vy: Floats) -> tuple[Floats, Floats]:
        """From the positions and as stated, each of shape (2, probes)."""
        pairs = [np.empty((4, 0))]
        for rows in self._paths:
            start, end = (rows[ends] for ends in self._probes(rows))
            moved = [(axis[end] - axis[start]) / (self._time[end] - self._time[start]) for axis in (self._x, self._y)]
            pairs.append(np.array([*moved, *((axis[end] + axis[start]) / 2 for axis in (vx, vy))]))
        both = np.concatenate(pairs, axis=1)
        both = both[:, np.isfinite(both).all(axis=0)]
        return both[:2], both[2:]

    def _probes(self, rows: Ints) -> tuple[Ints, Ints]:
        """Places in `rows` spread over the path, each with the place one baseline later."""
        time = self._time[rows]
        start = np.arange(0, len(rows), 1 + len(rows) // _PROBES)
        end = np.searchsorted(time, time[start] + np.clip((time[-1] - time[0]) / 4, 1e-3, _BASELINE))
        return start[end < len(rows)], end[end < len(rows)]

    def _speed(self, rows: Ints) -> float:
        speeds = self._speeds(rows, _BASELINE / 2, _MOST_NEIGHBOURS)
        # One wild row spoils the probe that starts there and the one that ends there.
        spare = min(max(2, len(speeds) // 10), len(speeds) // 2)
        speed = speeds[-1 - spare] if speeds else 0.0
        if speed > ROOM_SPEED and self._is_crowd(rows, speed):  # each drone's next report may be a whole scan later
            speeds = self._speeds(rows, _LONGEST_SCAN, _MOST_IN_SCAN)
            return speeds[len(speeds) // 2]
        return speed

    def _speeds(self, rows: Ints, window: float, most: int) -> list[float]:
        """In order. Unnamed drones share a path, so the nearest of the later reports is taken for the same one."""
        time, x, y = self._time[rows], self._x[rows], self._y[rows]
        speeds = []
        for start, end in zip(*self._probes(rows), strict=True):
            later = slice(end, min(int(np.searchsorted(time, time[end] + window, "right")), end + most))
            speeds.append(np.min(np.hypot(x[later] - x[start], y[later] - y[start]) / (time[later] - time[start])))
        return sorted(map(float, speeds))

    def _is_crowd(self, rows: Ints, speed: float) -> bool:
        """One drone's steps lead on at about its speed. Rows of several go to and fro, or leap in no time."""
        time, x, y = (values[rows[:_MOST_IN_SCAN]] for values in (self._time, self._x, self._y))
        if len(time) < 4:
            return False
        steps, strides = np.hypot(np.diff(x), np.diff(y)), np.hypot(x[2:] - x[:-2], y[2:] - y[:-2])
        is_long = steps > max(_extent(x), _extent(y)) / 20
        turns_back = is_long[1:] & (strides < np.maximum(steps[1:], steps[:-1]))
        return bool(turns_back.mean() > 0.1 or np.mean(steps > 10 * speed * np.diff(time)) > 0.9)


def _agree(moved: Floats, stated: Floats) -> bool:
    if not len(speed := np.hypot(*moved)):
        return False
    brisk = speed >= np.quantile(speed, 0.6)
    return bool(np.mean(np.hypot(*(moved - stated))[brisk] < 0.25 * speed[brisk]) >= 0.8)


def _extent(values: Floats) -> float:
    spare = min(1 + len(values) // 100, (len(values) - 1) // 2)
    ordered = np.sort(values)
    return float(ordered[-1 - spare] - ordered[spare])
