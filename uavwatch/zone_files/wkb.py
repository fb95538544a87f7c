"""Well-known binary geometry as GeoJSON. Shapely refuses the arcs in which a GIS stores round zones."""

import cmath
import math
import struct
from typing import Any

import numpy as np

from uavwatch.support.arrays import Floats
from uavwatch.zone_files import limits
from uavwatch.zone_files.geodesy import sides
from uavwatch.zone_files.geozone import FINE
from uavwatch.zone_files.limits import Flaw

_POINT, _LINE, _POLYGON, _ARCS, _COMPOUND_CURVE, _CURVE_POLYGON, _TRIANGLE = 1, 2, 3, 8, 9, 10, 17
_COLLECTIONS = (4, 5, 6, 7, 11, 12, 15, 16)


def read_wkb(data: bytes, unit: float) -> dict[str, Any]:
    """Without Z and M. `unit` is the length of the coordinates' unit in metres, which sets how finely arcs are cut."""
    try:
        return _Reader(data, unit).geometry(0)
    except struct.error, ValueError, KeyError:
        raise Flaw("its geometry is damaged") from None


def along_arcs(points: Floats, unit: float) -> Floats:
    """The line along circular arcs on a plane, each from one point through the next to the third."""
    if len(points) < 3 or len(points) % 2 == 0 or not (np.abs(points) < 1e12).all():
        raise Flaw("an arc is not given by three positions")
    corners, line = (points @ (1, 1j)).tolist(), []
    for start, middle, end in zip(corners[::2], corners[1::2], corners[2::2], strict=False):
        u, v = middle - start, end - start
        turn = (u.conjugate() * v).imag
        if v and abs(turn) <= 1e-9 * abs(u) * abs(v):
            line.append(np.array([start, middle]))
            continue
        centre = start + (1j * (u * abs(v) ** 2 - v * abs(u) ** 2) / (2 * turn) if v else u / 2)
        sweep = (cmath.phase(end - centre) - cmath.phase(start - centre)) % math.tau if v else math.tau
        sweep -= math.tau if turn < 0 else 0
        count = math.ceil(sides(min(abs(start - centre) * unit, limits.WIDEST), FINE) * abs(sweep) / math.tau)
        line.append(centre + (start - centre) * np.exp(1j * np.linspace(0, sweep, count, endpoint=False)))
        if len(line) % 1000 == 0 and sum(map(len, line)) > limits.MOST_VERTICES:
            raise Flaw(f"its arcs have more than the limit of {limits.MOST_VERTICES:,} vertices")
    joined = np.concatenate([*line, corners[-1:]])
    return np.column_stack([joined.real, joined.imag])


class _Reader:
    def __init__(self, data: bytes, unit: float) -> None:
        self._data, self._unit, self._at = data, unit, 0

    def geometry(self, depth: int) -> dict[str, Any]:
        if depth > limits.DEEPEST:
            raise Flaw(f"its geometry is nested deeper than the limit of {limits.DEEPEST} levels")
        order = {0: ">", 1: "<"}[self._take("B")]
        code = self._take(f"{order}I")
        extras, kind = divmod(code & 0xFFFFFFF, 1000)
        width = {0: 2, 1: 3, 2: 3, 3: 4}[extras] + (code >> 30).bit_count()  # Z and M, as ISO or PostGIS marks them
        if kind == _POINT:
            return {"type": "Point", "coordinates": self._positions(order, 1, width)[0].tolist()}
        count = self._take(f"{order}I")
        if kind in (_LINE, _ARCS):
            line = self._positions(order, count, width)
            return {
                "type": "LineString",
                "coordinates": (line if kind == _LINE else along_arcs(line, self._unit)).tolist(),
            }
        if kind in (_POLYGON, _TRIANGLE):
            rings = [self._positions(order, self._take(f"{order}I"), width).tolist() for _ in range(count)]
            return {"type": "Polygon", "coordinates": rings}
        if kind not in (_COMPOUND_CURVE, _CURVE_POLYGON, *_COLLECTIONS):
            raise Flaw(f"the geometry type {kind} is unknown")
        members = [self.geometry(depth + 1) for _ in range(count)]
        if kind == _COMPOUND_CURVE:
            return {"type": "LineString", "coordinates": [each for part in members for each in part["coordinates"]]}
        if kind == _CURVE_POLYGON:
            return {"type": "Polygon", "coordinates": [ring["coordinates"] for ring in members]}
        return {"type": "GeometryCollection", "geometries": members}

    def _take(self, layout: str) -> int:
        (value,) = struct.unpack_from(layout, self._data, self._at)
        self._at += struct.calcsize(layout)
        return int(value)

    def _positions(self, order: str, count: int, width: int) -> Floats:
        values = np.frombuffer(self._data, f"{order}f8", count * width, self._at)
        self._at += values.nbytes
        return values.reshape(count, width)[:, :2]
