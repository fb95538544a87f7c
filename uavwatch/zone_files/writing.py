"""Exporting zones as polygons that any map program can draw."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from uavwatch.airspace.zone import Zone
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats
from uavwatch.support.errors import UavwatchError, ZoneFileError
from uavwatch.support.files import replacing_text
from uavwatch.zone_files import extension
from uavwatch.zone_files.export_formats import Drawn, write_geojson, write_kml
from uavwatch.zone_files.geodesy import divide, grid_bow, measure
from uavwatch.zone_files.geozone import GeoZone, Volume
from uavwatch.zone_files.placing import from_site_zone

_WRITERS = {".geojson": write_geojson, ".json": write_geojson, ".kml": write_kml}
_TOLERANCE = 0.2  # m
_DECIMALS = 9  # 0.1 mm


def export_zones(zones: Sequence[Zone], origin: Origin, path: Path) -> None:
    """Write GeoJSON or KML, as the suffix says. A failure leaves an existing file as it was."""
    export_geo_zones([from_site_zone(zone, origin) for zone in zones], path)


def export_geo_zones(zones: Sequence[GeoZone], path: Path) -> None:
    write = _WRITERS.get(path.suffix.lower())
    if write is None:
        raise ZoneFileError(f"{path}: the name must end in .geojson or .kml")
    try:
        with replacing_text(path) as file:
            write(file, map(_drawn, zones))
    except UavwatchError as error:
        raise ZoneFileError(str(error)) from None


def _drawn(zone: GeoZone) -> Drawn:
    pieces = [_polygons(volume) for volume in zone.volumes]
    polygons = [
        [shapely.get_coordinates(ring).round(_DECIMALS) for ring in shapely.get_rings(shapely.orient_polygons(piece))]
        for volume in pieces
        for piece in volume
    ]
    return zone, polygons, extension.record_of(zone, [len(volume) for volume in pieces])


def _polygons(volume: Volume) -> list[shapely.Polygon]:
    """In longitude and latitude, cut at the antimeridian as RFC 7946 asks."""
    rings = [_dense(ring) for ring in volume.outlines(_TOLERANCE)]
    if all(np.abs(ring[:, 0] - np.roll(ring[:, 0], 1)).max() <= 180 for ring in rings):
        return [shapely.Polygon(rings[0], rings[1:])]
    outline, *holes = map(_cut, rings)
    parts = shapely.get_parts(outline.difference(shapely.union_all(holes)) if holes else outline)
    return [part for part in parts if isinstance(part, shapely.Polygon)]


def _dense(ring: Floats) -> Floats:
    """Enough vertices for it not to matter whether a reader joins them by geodesics or by straight lines."""
    bearings, lengths = measure(ring, np.roll(ring, -1, axis=0))
    return divide(ring, bearings, lengths, np.sqrt(grid_bow(ring, lengths) / _TOLERANCE))


def _cut(ring: Floats) -> BaseGeometry:
    closed = np.vstack([ring, ring[:1]])
    closed[:, 0] = np.unwrap(closed[:, 0], period=360)
    if abs(closed[-1, 0] - closed[0, 0]) > 180:  # it goes round a pole
        pole = np.copysign(90, closed[0, 1])
        closed = np.vstack([closed, (closed[-1, 0], pole), (closed[0, 0], pole)])
    else:
        closed = closed[:-1]
    shape = shapely.make_valid(shapely.Polygon(closed), method="structure", keep_collapsed=False)
    world = shapely.box(-180, -90, 180, 90)
    return shapely.union_all([translate(shape, turn).intersection(world) for turn in (-360, 0, 360)], grid_size=1e-9)
