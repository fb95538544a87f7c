"""True flights: generated from legs, or taken from a precise log."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uavwatch.arrays import Floats
from uavwatch.detections import Detections

_RESOLUTION = 0.01  # s


class Leg(NamedTuple):
    """An arc, or a line if `turn` is zero. `turn` is in radians, anticlockwise; speed changes evenly."""

    length: float
    turn: float
    end_speed: float


@dataclass(frozen=True)
class Flight:
    """One drone's path. `positions` is (samples, 3); a flight that `loops` ends where it began."""

    name: str
    times: Floats
    positions: Floats
    loops: bool = False

    def at(self, times: Floats, sensor: str = "truth") -> Detections:
        """The exact position and velocity at those of `times` when the drone is flying."""
        start, end = self.times[0], self.times[-1]
        if not self.loops:
            times = times[(times >= start) & (times <= end)]
        phases = start + (times - start) % (end - start) if self.loops else times
        columns = {}
        for axis, values in zip("xyz", self.positions.T, strict=True):
            columns[axis] = np.interp(phases, self.times, values)
            columns[f"v{axis}"] = np.interp(phases, self.times, np.gradient(values, self.times))
        return Detections.of(times, sensor, self.name, **columns)


def fly(
    name: str, start: tuple[float, float, float], heading: float, legs: Sequence[Leg], loops: bool = False
) -> Flight:
    """Fly level along `legs`, starting at the speed with which the last one ends."""
    speed = legs[-1].end_speed
    times, points = [np.zeros(1)], [np.array([complex(*start[:2])])]
    for length, turn, end_speed in legs:
        seconds = 2 * length / (speed + end_speed)
        elapsed = np.linspace(0, seconds, max(2, round(seconds / _RESOLUTION)))[1:]
        flown = speed * elapsed + (end_speed - speed) * elapsed**2 / (2 * seconds)
        turned = turn * flown / length
        chords = flown * np.sinc(turned / (2 * np.pi)) * np.exp(1j * (heading + turned / 2))
        times.append(times[-1][-1] + elapsed)
        points.append(points[-1][-1] + chords)
        speed, heading = end_speed, heading + turn
    path = np.concatenate(points)
    positions = np.column_stack([path.real, path.imag, np.full(len(path), start[2])])
    return Flight(name, np.concatenate(times), positions, loops)
