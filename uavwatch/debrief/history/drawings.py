"""Paths and zones as the index keeps them: packed, since only a map needs them."""

import json
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats

_DETAIL = 200  # a path is true to one part in this many of its own size
_MOST_POINTS = 100


class Outline(NamedTuple):
    """A zone, in the frame of its own site."""

    name: str
    keep_in: bool
    shape: BaseGeometry


def to_places(points: Floats, origin: Origin | None) -> Floats:
    return np.column_stack(origin.to_geographic(*points.T)) if origin else points


def pack_paths(paths: Sequence[Floats], origin: Origin | None) -> bytes:
    """Each is of (points, 2) in the site's frame, and is kept as places."""
    places = [to_places(_simplified(path), origin).round(7 if origin else 3).tolist() for path in paths]
    return zlib.compress(json.dumps(places).encode()) if paths else b""


def unpack_paths(packed: bytes) -> list[Floats]:
    return [np.array(path, float).reshape(-1, 2) for path in json.loads(zlib.decompress(packed))]


def pack_zones(site: Site) -> bytes:
    zones = [(zone.name, zone.keep == "in", zone.footprint.wkb_hex) for zone in site.zones if zone.enabled]
    return zlib.compress(json.dumps(zones).encode())


def unpack_zones(packed: bytes) -> list[Outline]:
    zones = json.loads(zlib.decompress(packed))
    return [Outline(name, keep_in, shapely.from_wkb(shape)) for name, keep_in, shape in zones]


def _simplified(path: Floats) -> Floats:
    if len(path) < 3:
        return path
    line, tolerance = shapely.LineString(path), max(float(np.ptp(path, axis=0).max()) / _DETAIL, 1e-3)
    while len(points := shapely.get_coordinates(line.simplify(tolerance, preserve_topology=False))) > _MOST_POINTS:
        tolerance *= 2
    return points
