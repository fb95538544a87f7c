"""True flights: generated from legs, or taken from a precise log."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.support.arrays import Floats

STATE_FIELDS = "x", "y", "z", "vx", "vy", "vz"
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

    @cached_property
    def _states(self) -> Floats:
        return np.hstack([self.positions, np.gradient(self.positions, self.times, axis=0)])

    def at(self, times: Floats, sensor: str = "truth") -> Detections:
        """The exact position and velocity at those of `times` when the drone is flying."""
        phases = self._phase(times)
        flying = (phases >= self.times[0]) & (phases <= self.times[-1])
        columns = [np.interp(phases[flying], self.times, values) for values in self._states.T]
        return Detections.of(times[flying], sensor, self.name, **dict(zip(STATE_FIELDS, columns, strict=True)))

    def state(self, time: float) -> list[float]:
        """`STATE_FIELDS` at one time, quickly; empty if the drone is not flying."""
        phase, times = self._phase(time), self.times
        if not times[0] <= phase <= times[-1]:
            return []
        after = max(int(times.searchsorted(phase)), 1)
        part = float((phase - times[after - 1]) / (times[after] - times[after - 1]))
        return [a + part * (b - a) for a, b in zip(*self._states[after - 1 : after + 1].tolist(), strict=True)]

    def _phase(self, time: Any) -> Any:
        return self.times[0] + (time - self.times[0]) % (self.times[-1] - self.times[0]) if self.loops else time


def flights_of(detections: Detections) -> list[Flight]:
    """Each target's reports taken as its true path, with the first at time zero."""
    located = detections[np.isfinite(detections.values["x"])]
    flights = []
    for name in dict.fromkeys(located.targets.tolist()):
        values = located.values[located.targets == name]
        times, group, counts = np.unique(values["time"], return_inverse=True, return_counts=True)
        if len(times) > 1:
            positions = np.column_stack([np.bincount(group, values[axis]) / counts for axis in "xyz"])
            flights.append(Flight(name or "uav1", times - located.values["time"].min(), positions))
    return flights


def fly(
    name: str, start: tuple[float, float, float], heading: float, legs: Sequence[Leg], loops: bool = False
) -> Flight:
    """Fly level along `legs`, starting at the speed with which the first one ends."""
    speed = legs[0].end_speed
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
