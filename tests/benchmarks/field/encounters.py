"""Excerpts of flights, each turned at random and given a zone."""

from dataclasses import dataclass

import numpy as np

from tests.benchmarks.field.timing import EARLIEST_ENTRY, HORIZON, LATEST_ENTRY, PERIOD, SETTLED, STEPS

RADII = 30, 150  # m
LEAST_TRAVEL = 40  # m: anything can forecast a hover
TRIES, MOST_FAILURES = 3000, 20
SURROUNDINGS = 100  # m


def signed_distance(points, radius, square):
    """To a circle or a square about the origin, negative inside. A circle is a point, and a square has no rounding."""
    half_side = radius * square
    east, north = np.abs(points.real) - half_side, np.abs(points.imag) - half_side
    outside = np.sqrt(np.maximum(east, 0) ** 2 + np.maximum(north, 0) ** 2)
    return outside + np.minimum(np.maximum(east, north), 0) - (radius - half_side)


@dataclass(frozen=True)
class Encounters:
    """A row each. `positions` (encounters, STEPS) are from the zone's centre. A square's radius is half its side."""

    sources: np.ndarray
    positions: np.ndarray
    radii: np.ndarray
    square: np.ndarray

    def __len__(self):
        return len(self.radii)

    def __getitem__(self, rows):
        return Encounters(self.sources[rows], self.positions[rows], self.radii[rows], self.square[rows])

    @property
    def velocities(self):
        return np.gradient(self.positions, PERIOD, axis=1)

    @property
    def inside(self):
        return self.gaps(self.positions) < 0

    def gaps(self, points):
        return signed_distance(points, self.radii[:, None], self.square[:, None])


class Excerpts:
    """A source's chance goes with the root of its length, so that long logs count for more but do not swamp others."""

    def __init__(self, sources, random):
        self._sources, self._random = sources, random
        self._starts = {name: np.cumsum([0, *(len(each) - STEPS for each in sources[name])]) for name in sources}
        self._weights = np.sqrt([starts[-1] for starts in self._starts.values()])

    def source(self):
        return str(self._random.choice([*self._sources], p=self._weights / self._weights.sum()))

    def path(self, source):
        starts = self._starts[source]
        start = self._random.integers(starts[-1])
        flight = np.searchsorted(starts, start, "right") - 1
        return self._sources[source][flight][start - starts[flight] :][:STEPS] * _direction(self._random)


def clear_cut(sources, sigma, count, random):
    """About half go well into the zone, and the rest stay well clear, by margins that grow with the sensor's error."""
    excerpts, rows, failures = Excerpts(sources, random), [], 0
    clearance, depth = max(2.5 * sigma, 10), max(2 * sigma, 5)
    while len(rows) < count:
        source, intrusion = excerpts.source(), random.random() < 0.5
        tries = (_place(excerpts.path(source), intrusion, clearance, depth, random) for _ in range(TRIES))
        if found := next(filter(None, tries), None):
            rows.append((source, *found))
        elif (failures := failures + 1) > MOST_FAILURES + len(rows):
            raise ValueError("these flights cover too little ground to approach a zone from outside")
    return _gather(rows)


def unfiltered(sources, count, random):
    """Zones fall anywhere around the path, and none is turned down: choosing by outcome would bias frequencies."""
    excerpts, rows = Excerpts(sources, random), []
    for _ in range(count):
        path, (radius, square) = excerpts.path(source := excerpts.source()), _zone(random)
        spare = radius + SURROUNDINGS
        x, y = (random.uniform(axis.min() - spare, axis.max() + spare) for axis in (path.real, path.imag))
        rows.append((source, path - complex(x, y), radius, square))
    return _gather(rows)


def _place(path, intrusion, clearance, depth, random):
    """Put a zone's edge near a later point of the path. None if that does not make the encounter that is wanted."""
    if np.abs(path[SETTLED:] - path[SETTLED]).max() < LEAST_TRAVEL:
        return None
    radius, square = _zone(random)
    beside, to_edge = (
        path[random.integers(EARLIEST_ENTRY, STEPS - HORIZON)],
        random.uniform(-depth - 15, clearance + 50),
    )
    path = path - beside - (radius + to_edge) * _direction(random)
    gaps = signed_distance(path, radius, square)
    if intrusion:
        wanted = gaps[:EARLIEST_ENTRY].min() > clearance and gaps[:LATEST_ENTRY].min() < 0 and gaps.min() < -depth
    else:
        wanted = gaps.min() > clearance
    return (path, radius, square) if wanted else None


def _zone(random):
    return random.uniform(*RADII), random.random() < 0.5


def _direction(random):
    return np.exp(1j * random.uniform(-np.pi, np.pi))


def _gather(rows):
    return Encounters(*(np.array(column) for column in zip(*rows, strict=True)))
