"""What the movement in a log says about its units, its velocities and the size of the site."""

from typing import Literal

import numpy as np

from uavwatch.support.arrays import Flags, Floats, Ints

ROOM_SIZE = 15.0  # m
ROOM_SPEED = 6.0  # m/s
_BASELINE = 0.5  # s: long enough that noise does not pass for speed
_MOST_PATHS = 40
_PROBES = 100
_MOST_NEIGHBOURS = 500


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
        errors, speeds = [np.empty(0)], [np.empty(0)]
        for rows in self._paths:
            start, end = (rows[ends] for ends in self._probes(rows))
            span = self._time[end] - self._time[start]
            moved = np.array([(axis[end] - axis[start]) / span for axis in (self._x, self._y)])
            stated = np.array([(axis[end] + axis[start]) / 2 for axis in (vx, vy)])
            known = np.isfinite(stated).all(axis=0)
            errors.append(np.hypot(*(moved - stated))[known])
            speeds.append(np.hypot(*moved)[known])
        error, speed = np.concatenate(errors), np.concatenate(speeds)
        if not len(speed):
            return False
        brisk = speed >= np.quantile(speed, 0.6)
        return bool(np.mean(error[brisk] < 0.25 * speed[brisk]) >= 0.8)

    def _probes(self, rows: Ints) -> tuple[Ints, Ints]:
        """Places in `rows` spread over the path, each with the place one baseline later."""
        time = self._time[rows]
        start = np.arange(0, len(rows), 1 + len(rows) // _PROBES)
        end = np.searchsorted(time, time[start] + np.clip((time[-1] - time[0]) / 4, 1e-3, _BASELINE))
        return start[end < len(rows)], end[end < len(rows)]

    def _speed(self, rows: Ints) -> float:
        time, x, y = self._time[rows], self._x[rows], self._y[rows]
        speeds = []
        for start, end in zip(*self._probes(rows), strict=True):
            # Unnamed drones share a path, so the nearest of the later reports is taken for the same one.
            stop = int(np.searchsorted(time, time[end] + _BASELINE / 2, "right"))
            later = slice(end, min(stop, end + _MOST_NEIGHBOURS))
            speeds.append(np.min(np.hypot(x[later] - x[start], y[later] - y[start]) / (time[later] - time[start])))
        # One wild row spoils the probe that starts there and the one that ends there.
        spare = min(max(2, len(speeds) // 10), len(speeds) // 2)
        return float(sorted(speeds)[-1 - spare]) if speeds else 0.0


def _extent(values: Floats) -> float:
    spare = min(1 + len(values) // 100, (len(values) - 1) // 2)
    ordered = np.sort(values)
    return float(ordered[-1 - spare] - ordered[spare])
