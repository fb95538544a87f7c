"""Between latitude and longitude and a site's frame."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from uavwatch.airspace.zone import Area, Zone, free_name
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import plural
from uavwatch.zone_files.band import LOWEST_DRAWN_CEILING, Band
from uavwatch.zone_files.geodesy import Plane, longest_chord, measure, travel
from uavwatch.zone_files.geozone import FINE, GeoZone, Volume
from uavwatch.zone_files.notes import Note
from uavwatch.zone_files.repair import GRID, join, mend, polygons_of, rings_of
from uavwatch.zone_files.text import brief

_BEND = 0.15  # m: a circle's polygon can be out by this twice, for its sides and for their projection
_OUT_OF_ROUND = 1.0  # m
_REMOTE = 1e7  # m
_TORN = 2e6  # m round the origin's antipode, where the frame tears
_SEAM = 0.25  # m
_SHARED = ("description", "keep", "enabled", "hours", "margin", "speed_margin", "rule")


def to_site_zones(
    zones: Sequence[GeoZone], origin: Origin, taken_names: Collection[str]
) -> tuple[list[Zone], list[Note]]:
    """The zones in the frame of `origin`, locked and under names that are free, and a note of each change."""
    plane, taken = Plane(origin.lon, origin.lat), set(taken_names)
    placed, notes, renamed = [], [], []
    numbers: dict[str, int] = {}
    for zone in zones:
        said: list[str] = []
        if areas := _areas(zone, plane, origin, said.append):
            name = free_name(zone.name, taken, numbers)
            if name != zone.name:
                renamed.append(name)
            shared = {key: getattr(zone, key) for key in _SHARED}
            parts = tuple(Area(**area) for area in areas[1:])
            placed.append(Zone(name=name, locked=True, parts=parts, **areas[0], **shared))
        notes += [Note(brief(zone.name), text) for text in dict.fromkeys(said)]
    return placed, notes + numbering_notes(renamed)


def numbering_notes(names: Sequence[str]) -> list[Note]:
    """One note for all the zones that were given these numbered names."""
    if len(names) > 1:
        return [Note("", f"numbered {plural(len(names), 'zone')} whose names were taken, such as {brief(names[0])}")]
    return [Note("", f"numbered the zone {brief(name)}, as its name was taken") for name in names]


def _areas(zone: GeoZone, plane: Plane, origin: Origin, note: Callable[[str], None]) -> list[dict[str, Any]]:
    if _nears_the_antipode(zone, plane):
        note("skipped: it is on the far side of the Earth from the site")
        return []
    bands: dict[Band, list[Volume]] = defaultdict(list)
    for volume in zone.volumes:
        bands[volume.band].append(volume)
    areas = []
    merging = zone.keep == "in" and not zone.from_site
    for volumes in bands.values() if merging else ([volume] for volume in zone.volumes):
        shapes = _merged(volumes, plane, note) or [shape for each in volumes for shape in _shapes(each, plane, note)]
        band = volumes[0].band if zone.keep == "in" else _clear_of_the_ground(volumes[0].band, origin, note)
        areas += [shape | band.settings() for shape in shapes]
    if not areas:
        note("skipped: it is less than a millimetre across")
    return areas


def _clear_of_the_ground(band: Band, origin: Origin, note: Callable[[str], None]) -> Band:
    """Without a drawn top that barely clears the site's ground. One underground is the site's to point out."""
    if not band.is_drawn or band.ceiling is None or band.ceiling_reference != "sea" or origin.alt is None:
        return band
    if not 0 < band.ceiling - origin.alt < LOWEST_DRAWN_CEILING:
        return band
    doubt = f"its top, {band.ceiling:g} m AMSL, barely clears the site's ground; it is not taken as a ceiling"
    note(doubt)
    return replace(band, ceiling=None, ceiling_reference="site", height_doubt=doubt)


def _nears_the_antipode(zone: GeoZone, plane: Plane) -> bool:
    remote = measure(plane, zone.centre[::-1])[1][0] > _REMOTE
    return bool(remote and zone.distance(-plane.lat, plane.lon + 180) < _TORN)


def _merged(volumes: list[Volume], plane: Plane, note: Callable[[str], None]) -> list[dict[str, Any]]:
    """Touching parts as one, so that crossing between them is not leaving. Nothing if none touch."""
    if len(volumes) < 2:
        return []
    polygons = [polygon for volume in volumes for polygon in volume.drawn_on(plane)]
    grown = join([polygon.buffer(_SEAM, join_style="mitre") for polygon in polygons])
    if len(polygons_of(grown)) == len(polygons):
        return []
    note("its touching parts are joined, so that a drone may cross between them")
    whole = join([*polygons_of(grown.buffer(-_SEAM, join_style="mitre")), *polygons])
    return [shape for polygon in polygons_of(whole) for shape in _polygons(rings_of(polygon), note)]


def _shapes(volume: Volume, plane: Plane, note: Callable[[str], None]) -> list[dict[str, Any]]:
    if volume.radius is not None:
        centre = plane.project(volume.rings[0])[0].round(3) + 0.0
        radii = np.hypot(*(plane.project(travel(volume.rings[0][0], np.arange(0, 360, 5), volume.radius)) - centre).T)
        if np.ptp(radii) <= _OUT_OF_ROUND:
            widest = radii.max() + np.ptp(radii) / 100  # it may lie between two of the bearings tried
            return [{"circle": {"center": centre.tolist(), "radius": math.ceil(widest * 1000 - 1e-3) / 1000}}]
        note("this far from the origin its circle is not round in the site's frame; kept as a polygon")
    return _polygons([plane.trace(ring, _BEND) for ring in volume.outlines(_BEND)], note)


def _polygons(rings: list[Floats], note: Callable[[str], None]) -> list[dict[str, Any]]:
    polygons, repair = mend([ring.round(3) + 0.0 for ring in rings])
    if repair:
        note("edges that nearly touch cross in the site's frame; repaired")
        polygons = [part for polygon in polygons for part in polygons_of(shapely.set_precision(polygon, GRID))]
    elif not polygons:
        note("a part less than a millimetre wide is left out")
    return [
        {"polygon": outline.tolist(), "holes": [hole.tolist() for hole in holes]}
        for outline, *holes in map(rings_of, polygons)
    ]


def from_site_zone(zone: Zone, origin: Origin) -> GeoZone:
    plane = Plane(origin.lon, origin.lat)
    volumes = tuple(_volume(area, plane) for area in zone.areas)
    return GeoZone(zone.name, volumes, from_site=True, **{key: getattr(zone, key) for key in _SHARED})


def _volume(area: Area, plane: Plane) -> Volume:
    if area.circle:
        return Volume((plane.unproject([area.circle.center]),), Band.of(area), area.circle.radius)
    reach = float(np.hypot(*shapely.get_coordinates(area.geometry).T).max())
    polygon = shapely.segmentize(area.geometry, longest_chord(reach, FINE))
    return Volume(tuple(map(plane.unproject, rings_of(polygon))), Band.of(area))
