"""Figures for each stream of a log, a stream being one sensor's reports of one target."""

from functools import cached_property

import numpy as np

from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import Reports
from uavwatch.logs.remarks import listed
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Flags, Floats, Ints
from uavwatch.support.units import EARTH_RADIUS


class Streams:
    """The streams of the rows that are sound now. `codes` gives each row's, and all other rows have the code `count`.

    Figures have a place for that code too, so `figure[streams.codes]` spreads one over the rows.
    """

    def __init__(self, reports: Reports) -> None:
        self._reports, self.sound = reports, reports.refusals.sound
        codes = reports.sensors.codes * len(reports.targets.names) + reports.targets.codes
        if codes.max(initial=0) > len(codes):
            codes = np.unique(codes, return_inverse=True)[1]
        self.count = int(codes.max(initial=0)) + 1
        self.codes = np.where(self.sound, codes, self.count)

    def least(self, values: Floats) -> Floats:
        """NaN for a stream with no value."""
        least = np.full(self.count + 1, np.nan)
        np.fmin.at(least, self.codes, values)
        least[-1] = np.nan
        return least

    def most(self, values: Floats) -> Floats:
        return -self.least(-values)

    def spread(self, values: Floats) -> Floats:
        return self.most(values) - self.least(values)

    def total(self, rows: Flags) -> Ints:
        return np.bincount(self.codes[rows & self.sound], minlength=self.count + 1)

    def first(self, values: Floats) -> Floats:
        times = np.where(np.isfinite(values), self._reports["time"], np.nan)
        return self.least(np.where(times == self.least(times)[self.codes], values, np.nan))

    def in_order(self, rows: Flags) -> Ints:
        """These rows, by stream and then by time."""
        chosen = np.flatnonzero(rows & self.sound)
        return chosen[np.lexsort((self._reports["time"][chosen], self.codes[chosen]))]

    @cached_property
    def named(self) -> Flags:
        """The rows that name their target."""
        targets = self._reports.targets
        return np.array(list(map(bool, targets.names)), bool)[targets.codes]

    @cached_property
    def places(self) -> tuple[Floats, Floats]:
        return rough_places(self._reports["x"], self._reports["y"], self._reports["lat"], self._reports["lon"])

    @cached_property
    def travel(self) -> Floats:
        """The diagonal of the box about each stream's path."""
        return np.asarray(np.hypot(*map(self.spread, self.places)))

    def of_whom(self, rows: Flags) -> str:
        """Words that name the drones of these rows, where the log has others."""
        targets = self._reports.targets
        names = [targets.names[code] for code in np.unique(targets.codes[rows]).tolist()]
        return f" of {listed(names)}" if all(names) and len(names) < sum(map(bool, targets.names)) else ""


def places_from(origin: Origin | None, x: Floats, y: Floats, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """Metres east and north of the origin. They are exact on terrain, where a rough place would have another ground."""
    if origin is None or origin.ground is None:
        return rough_places(x, y, lat, lon, (origin.lat, origin.lon) if origin else None)
    fixed, x, y = is_fix(lat, lon), x.copy(), y.copy()
    x[fixed], y[fixed] = origin.to_local(lat[fixed], lon[fixed])
    return x, y


def rough_places(
    x: Floats, y: Floats, lat: Floats, lon: Floats, centre: tuple[float, float] | None = None
) -> tuple[Floats, Floats]:
    """Metres east and north, good enough to judge by and far quicker than a projection."""
    if np.isnan(lat).all() or not len(rows := np.flatnonzero(fixed := is_fix(lat, lon))):
        return x, y
    north, east = centre or (lat[rows[len(rows) // 2]], lon[rows[len(rows) // 2]])
    degree = np.radians(EARTH_RADIUS)
    across = ((lon - east + 180) % 360 - 180) * degree * np.cos(np.radians(north))
    return np.where(fixed, across, x), np.where(fixed, (lat - north) * degree, y)
