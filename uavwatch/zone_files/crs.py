"""Positions in any coordinate reference system, as WGS-84 longitude and latitude."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from uavwatch.support.arrays import Floats
from uavwatch.support.units import EARTH_RADIUS
from uavwatch.zone_files import limits
from uavwatch.zone_files.draft import as_positions
from uavwatch.zone_files.limits import Unreadable
from uavwatch.zone_files.notes import AddNote
from uavwatch.zone_files.text import brief

if TYPE_CHECKING:
    from pyproj import CRS

DEGREE = math.radians(EARTH_RADIUS)  # m
SAMPLED = 20  # features of a layer whose positions are checked against its system
_LONGEST_EDGE = 2000.0  # m: below 70° of latitude, a straight edge this long is within 0.25 m of its geodesic
_NOTABLE_ERROR = 2.0  # m
_OVERREACH = 3.0  # degrees by which a grid is often used beyond its own area


class Conversion:
    """From one system, whose axes are taken east first. `unit` is the length of its unit, in metres."""

    def __init__(self, crs: CRS) -> None:
        from pyproj import Transformer, network

        network.set_network_enabled(False)  # type: ignore[attr-defined]
        self.crs = crs
        self.unit: float = crs.axis_info[0].unit_conversion_factor * (EARTH_RADIUS if crs.is_geographic else 1)
        self._transformer = Transformer.from_crs(crs, 4326, always_xy=True)

    @classmethod
    @lru_cache(maxsize=32)
    def of(cls, *definitions: str) -> Conversion | None:
        """By the first of these codes or well-known texts that places positions on the Earth."""
        from pyproj import CRS
        from pyproj.exceptions import ProjError

        for definition in filter(None, definitions):
            try:
                crs = CRS(definition).to_2d() if "+init" not in definition else None
                if crs and (crs.is_geographic or crs.is_projected) and (conversion := cls(crs)).unit > 0:
                    return conversion
            except ProjError, ValueError:
                continue
        return None

    def points(self, positions: Floats) -> Floats:
        return np.array(self._transformer.transform(*positions.T.tolist())).T

    def line(self, positions: Any) -> Floats:
        """With vertices added to long edges, which are straight in this system and not on the ground."""
        return self.points(subdivide(as_positions(positions), self.unit))

    def accuracy_text(self, position: Floats) -> str:
        """Words for the error in the change of datum there, if it matters."""
        from pyproj.exceptions import ProjError

        self.points(position)
        try:
            error = self._transformer.get_last_used_operation().accuracy
        except ProjError:  # there was only one to choose from
            error = self._transformer.accuracy
        is_geocentric = self.crs.ellipsoid and abs(self.crs.ellipsoid.semi_major_metre - 6_378_137) < 1
        if error < 0 and not is_geocentric:
            return ", but the shift of its datum is not known, so they may be out by hundreds of metres"
        return f", to about {error:g} m" if error >= _NOTABLE_ERROR else ""


def subdivide(line: Floats, unit: float) -> Floats:
    """`line` with its long edges cut into equal pieces. One that leaps the antimeridian, or is absurd, is left."""
    steps = np.nan_to_num(np.diff(line.clip(-1e12, 1e12), axis=0))
    lengths = np.hypot(*steps.T) * unit
    counts = np.where(lengths < limits.WIDEST, lengths // _LONGEST_EDGE + 1, 1).astype(int)
    if not len(counts) or counts.max() == 1 or counts.sum() > limits.MOST_VERTICES:
        return line
    edge = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(edge)) - (np.cumsum(counts) - counts)[edge]) / counts[edge]
    return np.vstack([line[edge] + steps[edge] * share[:, None], line[-1:]])


def layer_conversion(definitions: list[str], sample: Floats, lack: str, note: AddNote) -> Conversion:
    """The system that a layer declares, checked against a `sample` of its positions.

    `lack` says in what way the layer declares none, if that turns out to be so.
    """
    degrees = Conversion.of("EPSG:4326")
    assert degrees is not None
    sample = sample[np.isfinite(sample).all(axis=1)]
    if not len(sample):
        return Conversion.of(*definitions) or degrees
    middle = np.sort(sample, axis=0)[len(sample) // 2][None]
    may_be_degrees = bool((np.abs(sample) <= (360, 90)).all())
    conversion = Conversion.of(*definitions)
    if conversion is None and not may_be_degrees:
        raise Unreadable(
            f"{lack}, and positions such as {middle[0, 0]:.7g}, {middle[0, 1]:.7g} are not degrees, so they cannot be "
            "placed; ask the publisher for the coordinate system, set it in a GIS such as QGIS and save the layer again"
        )
    if conversion is None:
        note(f"{lack}; positions are taken as WGS-84 degrees, so check them on the map")
        return degrees
    name = brief(conversion.crs.name)
    might_be_mislabelled = may_be_degrees and conversion.crs.is_projected
    if might_be_mislabelled and _within_area(conversion.crs, middle[0]):
        note(f"it declares {name} but holds degrees; positions are taken as WGS-84, so check them on the map")
        return degrees
    if might_be_mislabelled or _within_area(conversion.crs, conversion.points(middle)[0]) is False:
        note(f"its positions are unlikely in {name}, which may be the wrong system; check them on the map")
    if not conversion.crs.equals(degrees.crs, ignore_axis_order=True):
        note(f"positions are converted from {name} to WGS-84{conversion.accuracy_text(middle)}")
    return conversion


def _within_area(crs: CRS, position: Floats) -> bool | None:
    """None if the system does not say where it is used."""
    from pyproj import CRS

    area = crs.area_of_use or (CRS(code).area_of_use if (code := crs.to_epsg()) else None)
    lon, lat = position.tolist()
    if area is None or not math.isfinite(lon + lat):
        return None if math.isfinite(lon + lat) else False
    width = (area.east - area.west) % 360 or 360
    is_between = (lon - area.west + _OVERREACH) % 360 <= width + 2 * _OVERREACH
    return bool(is_between and area.south - _OVERREACH <= lat <= area.north + _OVERREACH)
