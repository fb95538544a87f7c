"""Files that cannot be read as zones, named for what they are and with the way to convert them."""

import re
from typing import NamedTuple

_GIS = "open it in a GIS such as QGIS and save it as a GeoPackage, or run: ogr2ogr zones.gpkg FILE"
_DRAWING = "open it in a GIS such as QGIS, give it its coordinate system and save its outlines as a GeoPackage"
_RETYPE = "copy its names, coordinates and radii into a spreadsheet, or draw its zones on the map"
_UNPACK = "unpack it and open what it holds"
_HEAD = 1 << 14


class Unsupported(NamedTuple):
    """`is_zones` if such a file is surely not a log or a site."""

    what: str
    remedy: str
    signature: bytes
    is_zones: bool = True

    def __str__(self) -> str:
        return f"this is {self.what}, which cannot be read; {self.remedy}"


_GEODATABASE = Unsupported("an Esri File Geodatabase", _GIS, b"")  # known by its name
_KINDS = (
    Unsupported("an Esri Personal Geodatabase or Access database", _GIS, rb"\x00\x01\x00\x00Standard (?:Jet|ACE) DB"),
    Unsupported(
        "Esri JSON",
        f"ask the map service for f=geojson, or {_GIS}",
        rb'(?!.*"coordinates"\s*:)[^{]{0,9}\{.*"geometryType"\s*:\s*"esri',
    ),
    Unsupported("TopoJSON", _GIS, rb'[^{]{0,9}\{.*"type"\s*:\s*"Topology"'),
    Unsupported("a DXF drawing", _DRAWING, rb"\s*(?:999\s[^\n]*\n?[^\n]*\n\s*)?0\s+SECTION\s|AutoCAD Binary DXF"),
    Unsupported("a DWG drawing", f"save it as DXF, then {_DRAWING}", rb"AC10[0-9]{2}\x00"),
    Unsupported("a PDF document", _RETYPE, rb"%PDF-"),
    Unsupported("a Word or other text document", _RETYPE, rb"\{\\rtf|PK\x03\x04.*(?:word/|opendocument\.text)"),
    Unsupported("AIXM 4.5", "ask the publisher for AIXM 5.1, OpenAir or KML", rb".*<AIXM-(?:Snapshot|update)\b"),
    Unsupported("OFMX", "download the same region as OpenAir", rb".*<OFMX-Snapshot\b"),
    Unsupported("openAIP's own XML", "download the same region as OpenAir or GeoJSON", rb".*<OPENAIP\b"),
    Unsupported("GML", _GIS, rb"[^<]{0,9}<.*opengis\.net/gml"),
    Unsupported("OpenStreetMap data", _GIS, rb"[^<]{0,9}<(?:\?xml[^>]*>\s*<)?osm\b|.{4}\n\tOSMHeader"),
    Unsupported("a MapInfo table", _GIS, rb"(?i:!table\s|version +[0-9]+\s+charset\s)"),
    Unsupported("FlatGeobuf", _GIS, rb"fgb\x03fgb"),
    Unsupported("a QGIS project", "save its layer of zones as a GeoPackage", rb"[^<]{0,9}<.*<qgis\b"),
    Unsupported(
        "part of a shapefile",
        "its .shp file must lie beside it",
        rb"(?:PROJCS|GEOGCS)\[|\x03.[\x01-\x0c].{29}[A-Za-z].{10}[CNFDL]",
    ),
    Unsupported("Parquet", _GIS, rb"PAR1", False),
    Unsupported("a SQLite database other than a GeoPackage", _GIS, rb"SQLite format 3\x00", False),
    Unsupported("GPX", f"if its tracks are outlines, {_GIS}", rb"[^<]{0,9}<.*<gpx\b", False),
    Unsupported("a web page", "download the file that it links to", rb"(?i:[^<]{0,9}<(?:!doctype html|html))", False),
    Unsupported(
        "a picture",
        "use it as the map's background and draw its zones",
        rb"\x89PNG|\xff\xd8\xff|II\*\x00|MM\x00\*",
        False,
    ),
    Unsupported("a 7-Zip, RAR, gzip or tar archive", _UNPACK, rb"7z\xbc\xaf|Rar!|\x1f\x8b|.{257}ustar", False),
)


def identify(name: str, data: bytes) -> Unsupported | None:
    if name.lower().rstrip("/").endswith((".gdb", ".gdbtable", ".gdbtablx", ".gdbindexes")):
        return _GEODATABASE
    return next((kind for kind in _KINDS if re.match(kind.signature, data[:_HEAD], re.DOTALL)), None)
