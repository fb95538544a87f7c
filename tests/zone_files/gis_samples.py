"""Shapefiles, GeoPackages and AIXM messages made of given shapes."""

import io
import sqlite3
from contextlib import closing

import shapefile
import shapely
from pyproj import CRS, Transformer


def projected(positions, code):
    transformer = Transformer.from_crs(4326, code, always_xy=True)
    return [list(transformer.transform(*position)) for position in positions]


def shapefile_members(features, code=4326, method="poly", encoding="utf-8", stem="zones"):
    """`features` pairs the arguments of pyshp's `method` with attributes."""
    files = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
    with shapefile.Writer(encoding=encoding, **files) as writer:
        for name in features[0][1]:
            writer.field(name, "C", 40)
        for arguments, attributes in features:
            getattr(writer, method)(*arguments)
            writer.record(*attributes.values())
    members = {f"{stem}.{suffix}": file.getvalue() for suffix, file in files.items()}
    return members | ({f"{stem}.prj": CRS(code).to_wkt("WKT1_ESRI").encode()} if code else {})


def geopackage(**layers):
    """Each layer is an EPSG code and a list of a shape or WKB, a name and a radius."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(
            """PRAGMA page_size = 512; PRAGMA application_id = 0x47504B47;
            CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
            CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);"""
        )
        for number, (table, (code, rows)) in enumerate(layers.items()):
            system = (number, "EPSG" if code > 0 else "NONE", code)
            database.execute("INSERT INTO gpkg_spatial_ref_sys VALUES (?, ?, ?, 'undefined')", system)
            database.execute("INSERT INTO gpkg_geometry_columns VALUES (?, 'geom', ?)", (table, number))
            database.execute(f"CREATE TABLE {table} (fid INTEGER PRIMARY KEY, geom, name, radius_km)")
            for shape, *cells in rows:
                wkb = shape if isinstance(shape, bytes) else shapely.to_wkb(shape, flavor="iso")
                database.execute(f"INSERT INTO {table} VALUES (NULL, ?, ?, ?)", (b"GP\0\1\0\0\0\0" + wkb, *cells))
        database.commit()
        return database.serialize()


def tags(**values):
    return "".join(f"<{tag}>{value}</{tag}>" for tag, value in values.items())


def pos_list(positions, step=-1):
    return tags(posList=" ".join(f"{a:.9f} {b:.9f}" for a, b in (position[::step] for position in positions)))


def curve(*segments):
    return tags(Curve=tags(segments="".join(segments)))


def geodesics(positions, step=-1):
    return tags(GeodesicString=pos_list(positions, step))


def circle(centre, metres):
    return tags(CircleByCenterPoint=f'{pos_list([centre])}<radius uom="M">{metres}</radius>')


def surface(*members, system="urn:ogc:def:crs:EPSG::4326"):
    """Each member is a segment, or a whole `curveMember`."""
    ring = "".join(each if each.startswith("<curveMember") else tags(curveMember=curve(each)) for each in members)
    patches = tags(patches=tags(PolygonPatch=tags(exterior=tags(Ring=ring))))
    return tags(horizontalProjection=f'<Surface srsName="{system}">{patches}</Surface>')


def component(shape, operation="BASE", lower=0, upper=120):
    limits = "".join(
        f'<{end}Limit uom="M">{value}</{end}Limit><{end}LimitReference>SFC</{end}LimitReference>'
        for end, value in (("lower", lower), ("upper", upper))
        if value is not None
    )
    volume = tags(operation=operation, theAirspaceVolume=tags(AirspaceVolume=limits + shape))
    return tags(geometryComponent=tags(AirspaceGeometryComponent=volume))


def time_slice(*content, kind="BASELINE", since="", until="", sequence=1, correction=0):
    valid = tags(TimePeriod=tags(beginPosition=since, endPosition=until))
    head = tags(validTime=valid, interpretation=kind, sequenceNumber=sequence, correctionNumber=correction)
    return tags(timeSlice=tags(AirspaceTimeSlice=head + "".join(content)))


def member(identifier, *slices, tag="Airspace"):
    return tags(hasMember=tags(**{tag: tags(identifier=identifier) + "".join(slices)})) + "\n"


def airspace(name, *content):
    return member(name, time_slice(tags(name=name), *content))


def aixm(*members):
    return f'<AIXMBasicMessage xmlns="http://www.aixm.aero/schema/5.1">\n{"".join(members)}</AIXMBasicMessage>\n'


def activation(*sheets, status="ACTIVE"):
    intervals = "".join(tags(timeInterval=tags(Timesheet=tags(**sheet))) for sheet in sheets)
    return tags(activation=tags(AirspaceActivation=intervals + tags(status=status)))
