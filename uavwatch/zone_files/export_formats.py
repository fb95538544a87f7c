"""Zones as the text of GeoJSON and KML."""

import json
from collections.abc import Iterable
from typing import TextIO
from xml.sax.saxutils import escape

from uavwatch.support.arrays import Floats
from uavwatch.zone_files import extension
from uavwatch.zone_files.geozone import GeoZone
from uavwatch.zone_files.text import as_markup, one_line

Drawn = tuple[GeoZone, list[list[Floats]], str]  # a zone, its polygons as closed rings, and its `uavwatch` attribute


def write_geojson(file: TextIO, zones: Iterable[Drawn]) -> None:
    file.write('{"type": "FeatureCollection", "features": [')
    for row, (zone, polygons, record) in enumerate(zones):
        rings = [[ring.tolist() for ring in polygon] for polygon in polygons]
        kind, coordinates = ("Polygon", rings[0]) if len(rings) == 1 else ("MultiPolygon", rings)
        feature = {
            "type": "Feature",
            "properties": {
                "name": zone.name,
                "description": zone.description,
                "keep": zone.keep,
                "heights": zone.heights_text,
                "hours": zone.hours_text,
                extension.KEY: record,
            },
            "geometry": {"type": kind, "coordinates": coordinates},
        }
        file.write(f"{',' if row else ''}\n{json.dumps(feature, ensure_ascii=False)}")
    file.write("\n]}\n")


def write_kml(file: TextIO, zones: Iterable[Drawn]) -> None:
    file.write('<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document>\n')
    for style, colour in (("out", "3030d0"), ("in", "40a030"), ("disabled", "909090")):
        file.write(
            f'<Style id="{style}"><LineStyle><color>ff{colour}</color><width>2</width></LineStyle>'
            f"<PolyStyle><color>40{colour}</color></PolyStyle></Style>\n"
        )
    for zone, polygons, record in zones:
        data = {"keep": zone.keep, "heights": zone.heights_text, "hours": zone.hours_text, extension.KEY: record}
        shapes = "\n".join(map(_polygon_text, polygons))
        lines = [
            "<Placemark>",
            f"<name>{escape(one_line(zone.name))}</name>",
            f"<description>{escape(as_markup(zone.description))}</description>",
            f"<styleUrl>#{zone.keep if zone.enabled else 'disabled'}</styleUrl>",
            "<ExtendedData>",
            *(f'<Data name="{key}"><value>{escape(value)}</value></Data>' for key, value in data.items()),
            "</ExtendedData>",
            shapes if len(polygons) == 1 else f"<MultiGeometry>\n{shapes}\n</MultiGeometry>",
            "</Placemark>\n",
        ]
        file.write("\n".join(lines))
    file.write("</Document>\n</kml>\n")


def _polygon_text(rings: list[Floats]) -> str:
    text = ""
    for row, ring in enumerate(rings):
        tag = "innerBoundaryIs" if row else "outerBoundaryIs"
        coordinates = " ".join(f"{lon:.9f},{lat:.9f}" for lon, lat in ring.tolist())
        text += f"<{tag}><LinearRing><coordinates>{coordinates}</coordinates></LinearRing></{tag}>"
    return f"<Polygon><tessellate>1</tessellate>{text}</Polygon>"
