"""Small zone files of every format, all describing much the same field."""

import io
import json
import zipfile

import shapely
from pyproj import Geod

from tests.workbooks import xlsx
from tests.zone_files import gis_samples as gis

GEOD = Geod(ellps="WGS84")
LAT, LON = 47.0, 8.0


def at(east, north, lat=LAT, lon=LON):
    """Longitude and latitude, that many metres from a place."""
    lon, lat, _ = GEOD.fwd(lon, lat, 90, east)
    return list(GEOD.fwd(lon, lat, 0, north)[:2])


def ring(*corners, **place):
    return [at(*corner, **place) for corner in (*corners, corners[0])]


def square(half, east=0, north=0, **place):
    return ring(*((east + i * half, north + j * half) for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1))), **place)


def distance(zone, east=0, north=0, **place):
    return zone.distance(*at(east, north, **place)[::-1])


def polygon(*rings, **more):
    return {"type": "Polygon", "coordinates": list(rings or [square(100)]), **more}


def feature(geometry=None, **properties):
    return {"type": "Feature", "properties": properties, "geometry": geometry or polygon()}


def collection(*features, **more):
    return {"type": "FeatureCollection", "features": list(features), **more}


def volume(shape=None, **changes):
    limits = {"lowerLimit": 0, "lowerVerticalReference": "AGL", "upperLimit": 120, "upperVerticalReference": "AGL"}
    return {"uomDimensions": "M", **limits, "horizontalProjection": shape or polygon(), **changes}


def ed269(*volumes, **changes):
    zone = {"identifier": "A1", "name": "Café field", "type": "COMMON", "restriction": "PROHIBITED"}
    return {**zone, "applicability": [{"permanent": "YES"}], "geometry": list(volumes or [volume()]), **changes}


def coordinates(positions, altitude=0):
    return f"<coordinates>{' '.join(f'{lon},{lat},{altitude}' for lon, lat in positions)}</coordinates>"


def kml_polygon(outline, *holes, altitude=0, more=""):
    inner = "".join(
        f"<innerBoundaryIs><LinearRing>{coordinates(hole)}</LinearRing></innerBoundaryIs>" for hole in holes
    )
    outer = f"<outerBoundaryIs><LinearRing>{coordinates(outline, altitude)}</LinearRing></outerBoundaryIs>"
    return f"<Polygon>{more}{outer}{inner}</Polygon>"


def placemark(name, *content):
    return f"<Placemark><name>{name}</name>{''.join(content)}</Placemark>\n"


def kml(*content, encoding="UTF-8"):
    head = f'<?xml version="1.0" encoding="{encoding}"?>\n<kml xmlns="http://earth.google.com/kml/2.1">\n'
    return f"{head}<Document>\n{''.join(content)}</Document></kml>\n"


def lat_lon_lines(positions, separator=" "):
    return "".join(f"{lat:.8f}{separator}{lon:.8f}\n" for lon, lat in positions)


def waypoints(*items):
    rows = (
        f"{row}\t0\t3\t{command}\t{size}\t0\t0\t0\t{lat:.8f}\t{lon:.8f}\t{row}\t1\n"
        for row, (command, size, (lon, lat)) in enumerate(items)
    )
    return "QGC WPL 110\n" + "".join(rows)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def _json(document):
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


_DAILY = {"day": ["MON"], "startTime": "08:00:00+01:00", "endTime": "17:00:00+01:00"}
_PERIOD = {"startDateTime": "2031-03-01T00:00Z", "endDateTime": "2031-09-01T00:00Z", "schedule": [_DAILY]}
_LAYER = {"lower": 50, "lowerReference": "AGL", "upper": 900, "upperReference": "AMSL", "uom": "ft"}
_CIRCLE = {"type": "Point", "coordinates": at(0, 0), "extent": {"subType": "Circle", "radius": 100}, "layer": _LAYER}
_FENCE = {
    "circles": [{"circle": {"center": [LAT, LON], "radius": 100}, "inclusion": False}],
    "polygons": [{"polygon": [corner[::-1] for corner in square(300)[:-1]], "inclusion": True}],
}

# In each, the edge of the first zone is 100 m from LAT, LON.
TEXTS = {
    "plain.geojson": _json(collection(feature(name="Café field"), feature(polygon(square(900), square(500))))),
    "ed269.json": _json({"features": [ed269(applicability=[{"permanent": "NO", **_PERIOD}])]}),
    "ed318.json": _json(
        collection(feature(_CIRCLE, name=[{"text": "Café field", "lang": "en"}], limitedApplicability=[_PERIOD]))
    ),
    "field.kml": kml(
        placemark("Café field", kml_polygon(square(100))),
        placemark("Border", f"<LineString>{coordinates(square(50, 900))}</LineString>"),
    ),
    "openair.txt": "* Test airspace\nAC R\nAN Café field\nAL GND\nAH 1500ft MSL\nV X=47:00:00 N 008:00:00 E\n"
    "DC 0.054\n\nAC Q\nAN Sector\nAL FL65\nAH UNL\nAA 2031-03-01T08:00Z/NONE\nV X=47:10:00 N 008:00:00 E\n"
    "DP 47:10:00 N 008:00:00 E\nDA 1,270,0\nDB 47:11:00 N 008:00:00 E, 47:10:00 N 008:01:28 E\n",
    "survey.plan": _json({"fileType": "Plan", "geoFence": _FENCE, "mission": {"items": []}, "version": 1}),
    "field.poly": "#saved by Mission Planner 1.3\n" + lat_lon_lines(square(100)),
    "field.fen": lat_lon_lines([at(10, 20), *square(100)], "\t"),
    "fence.waypoints": waypoints((5004, 100, at(0, 0)), *((5001, 4, corner) for corner in square(300)[:-1])),
    "centres.csv": f"Name,Latitude,Longitude,Radius (m),Upper limit (m AGL)\nCafé field,{LAT},{LON},100,120\n",
    "airspace.xml": gis.aixm(
        gis.airspace(
            "Café field",
            gis.component(gis.surface(gis.geodesics(square(100)))),
            gis.component(gis.surface(gis.circle(at(150, 150), 20)), "SUBTR"),
            gis.activation({"timeReference": "UTC+1", "day": "MON", "startTime": "08:00", "endTime": "17:00"}),
        )
    ),
}
SHAPEFILE = gis.shapefile_members([([[gis.projected(square(100), 32632)]], {"NAME": "Café field"})], 32632)
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "field.kmz": zipped({"files/field.kml": TEXTS["field.kml"]}),
    "ed318.zip": zipped({"zones.json": TEXTS["ed318.json"]}),
    "shapes.zip": zipped(SHAPEFILE),
    "layers.gpkg": gis.geopackage(zones=(4326, [(shapely.Polygon(square(100)), "Café field", None)])),
    "centres.xlsx": xlsx({"Zones": [["Name", "Lat", "Lon", "Radius (km)"], ["Café field", LAT, LON, 0.1]]}),
}
