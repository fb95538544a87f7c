"""GeoJSON, with the layers and circles that ED-318 adds."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from uavwatch.zone_files import extension
from uavwatch.zone_files.attributes import Attributes
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.crs import SAMPLED, Conversion, layer_conversion
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.geodesy import grid_bow, measure
from uavwatch.zone_files.limits import Flaw, Unreadable
from uavwatch.zone_files.text import brief, listed, number, section, words

Convert = Callable[[Any], Any]
_NOTABLE_BOW = 200.0  # m
_SIGNS = re.compile(
    r'"type"\s*:\s*"(?:Feature|FeatureCollection|(?:Multi)?Polygon|GeometryCollection)"'
    r'|"features"\s*:\s*\[\s*[{\]]|"coordinates"\s*:\s*\[\s*\['
)


def unchanged(positions: Any) -> Any:
    return positions


def follows_ed318(feature: dict[str, Any]) -> bool:
    geometry = _geometry_of(feature)
    return (
        any("layer" in section(each) for each in (geometry, *listed(geometry.get("geometries"))))
        or "extent" in geometry
        or Attributes(section(feature.get("properties"))).get("uaszone", "variant") is not None
    )


def _geometry_of(feature: dict[str, Any]) -> dict[str, Any]:
    return section(feature.get("geometry", feature if "properties" not in feature else None))


def _recognises(document: Document) -> bool:
    root, records = document.json.root, document.json.records
    has_shapes = any(section(record).keys() & {"geometry", "coordinates", "geometries"} for record in records)
    return has_shapes or root.get("type") == "FeatureCollection" or bool(not records and "version" not in root and root)


def _read(document: Document, collector: Collector) -> None:
    features = document.json.records
    collector.expect(len(features))
    convert = _conversion(document.json.root.get("crs"), features, collector)
    for row, feature in enumerate(map(section, features)):
        attributes, geometry = Attributes(section(feature.get("properties"))), _geometry_of(feature)
        name = attributes.name or words(feature.get("name")) or attributes.identifier or words(feature.get("id"))
        with collector.zone(f"feature {row + 1}", name, row / len(features)) as draft:
            attributes.describe(draft)
            draft.id = draft.id or words(feature.get("id"))
            band = attributes.band(draft, "m" if follows_ed318(feature) else None)
            if geometry.get("type") == "Point" and "extent" not in geometry and attributes.get("radius"):
                draft.note("a point with a radius is read as a circle, in metres")
                geometry = {**geometry, "extent": {"radius": attributes.get("radius")}}
            add_geometry(draft, geometry, band, convert)
            extension.restore(draft, attributes.get(extension.KEY))
            _note_long_edges(draft)


def add_geometry(draft: Draft, geometry: dict[str, Any], band: Band, convert: Convert = unchanged) -> None:
    if section(geometry.get("layer")):
        band = Attributes(geometry["layer"]).band(draft, "m", band)
    kind, coordinates = words(geometry.get("type")).lower(), geometry.get("coordinates")
    with draft.part():
        if kind == "geometrycollection":
            for member in listed(geometry.get("geometries")):
                add_geometry(draft, section(member), band, convert)
        elif kind in ("polygon", "multipolygon"):
            for rings in _nested(coordinates, 4):
                draft.add_polygon([convert(ring) for ring in listed(rings)], band)
        elif kind in ("linestring", "multilinestring"):
            for line in _nested(coordinates, 3):
                draft.add_line(convert(line), band)
        elif kind == "circle" or (kind in ("point", "multipoint") and (geometry.get("extent") or "radius" in geometry)):
            radius = section(geometry.get("extent")).get("radius", geometry.get("radius"))
            for centre in _nested(geometry.get("center", coordinates), 2):
                draft.add_circle(convert([centre])[0], radius, band)
        elif kind in ("point", "multipoint"):
            draft.has_point = True
        elif geometry:
            raise Flaw(f"the geometry type {brief(geometry.get('type'))} is unknown")


def _nested(coordinates: Any, wanted: int) -> list[Any]:
    """`coordinates` wrapped to `wanted` levels of lists. Their depth is a surer guide than the declared type."""
    depth, item = 0, coordinates
    while isinstance(item, list) and item:
        depth, item = depth + 1, next((each for each in item if each not in (None, [])), None)
    if not depth:
        raise Flaw("a shape has no coordinates")
    for _ in range(wanted - depth):
        coordinates = [coordinates]
    return list(coordinates)


def _note_long_edges(draft: Draft) -> None:
    for ring in (volume.rings[0] for volume in draft.volumes):
        if np.ptp(ring[:, 0]) > 0.2:
            lengths = measure(ring, np.roll(ring, -1, axis=0))[1]
            if grid_bow(ring, lengths).max() > 2 * _NOTABLE_BOW:
                draft.note("its long edges are read as geodesics; a web map may draw them 200 m or more away")


def _conversion(crs: Any, features: list[Any], collector: Collector) -> Convert:
    properties = section(section(crs).get("properties"))
    name = words(properties.get("name") or properties.get("code") or (crs if isinstance(crs, str) else None))
    if not name or re.search(r"CRS:?84|WGS ?84$|\b(4326|4979|4258)$", name, re.IGNORECASE):
        return unchanged
    code = re.fullmatch(r"(?:.*EPSG.*[:/])?([0-9]{4,6})", name[:200], re.IGNORECASE)
    if not code or not Conversion.of(definition := f"EPSG:{code[1]}"):
        raise Unreadable(f"crs: {brief(name)} is not a known coordinate system; save the file in WGS-84")
    sample = [first_position(_geometry_of(section(each))) for each in features[:: len(features) // SAMPLED + 1]]
    conversion = layer_conversion([definition], np.reshape(sample, (-1, 2)), "", partial(collector.note, "crs"))
    return lambda line: conversion.line(line).tolist()


def first_position(geometry: dict[str, Any]) -> list[float]:
    """NaN if it has none."""
    while members := listed(geometry.get("geometries")):
        geometry = section(members[0])
    found = listed(geometry.get("coordinates"))
    while found and isinstance(found[0], list):
        found = found[0]
    return [number(each) for each in (*found[:2], None, None)[:2]]


FORMAT = Format(
    name="GeoJSON",
    title="GeoJSON",
    suffixes=(".geojson", ".json"),
    recognises=_recognises,
    recognises_start=lambda start: bool(_SIGNS.search(start.text)),
    read=_read,
    is_json=True,
    is_general=True,
)
