"""Terrain files that are written without GDAL, from ground whose height is known by formula."""

import struct

import numpy as np
from pyproj import Geod

LAT, LON, ALT = 47.45, 8.56, 600.0
ORIGIN = {"lat": LAT, "lon": LON}
_GEOD = Geod(ellps="WGS84")


def slope(x, y):
    """It falls to the west and the south."""
    return ALT + 0.2 * x + 0.05 * y


def local(lat, lon, origin=(LAT, LON)):
    lat, lon = np.broadcast_arrays(lat, lon)
    bearing, _, distance = _GEOD.inv(np.full(lat.shape, origin[1]), np.full(lat.shape, origin[0]), lon, lat)
    return distance * np.sin(np.radians(bearing)), distance * np.cos(np.radians(bearing))


def geographic(x, y):
    lon, lat, _ = _GEOD.fwd(LON, LAT, np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return lat, lon


def write_tiff(path, values, corner, step, epsg=4326, is_point=False, keys=(), texts=()):
    """One strip, uncompressed. `corner` is where the first pixel's corner lies, or its centre if `is_point`."""
    data, is_geographic = values.astype(values.dtype.newbyteorder("<")).tobytes(), epsg == 4326
    geo = {1024: 2 if is_geographic else 1, 1025: 1 + is_point, 2048 if is_geographic else 3072: epsg, **dict(keys)}
    directory = [1, 1, 1, len(geo), *(number for key in sorted(geo) for number in (key, 0, 1, geo[key]))]
    plain = {256: values.shape[1], 257: len(values), 258: 8 * values.itemsize, 262: 1, 273: 8, 279: len(data)}
    tags = {tag: (4, "I", [value]) for tag, value in (plain | {339: " uif".index(values.dtype.kind)}).items()}
    tags |= {33550: (12, "d", [step, step, 0]), 33922: (12, "d", [0, 0, 0, *corner, 0]), 34735: (3, "H", directory)}
    tags |= {tag: (2, "B", list(text.encode() + b"\0")) for tag, text in dict(texts).items()}
    entries = b""
    for tag, (kind, code, numbers) in sorted(tags.items()):
        packed = struct.pack(f"<{len(numbers)}{code}", *numbers)
        if len(packed) > 4:
            packed, data = struct.pack("<I", 8 + len(data)), data + packed + b"\0" * (len(packed) % 2)
        entries += struct.pack("<HHI4s", tag, kind, len(numbers), packed)
    path.write_bytes(
        b"II*\0" + struct.pack("<I", 8 + len(data)) + data + struct.pack("<H", len(tags)) + entries + bytes(4)
    )
    return path


STEP = 0.0002
CORNER = LON - 100 * STEP, LAT + 100 * STEP


def heights(ground=slope, is_point=False):
    """About 1.5 km to the east and the west, and 2.2 km to the north and the south."""
    along = (np.arange(200) + (0 if is_point else 0.5)) * STEP
    return ground(*local(CORNER[1] - along[:, None], CORNER[0] + along)).astype("f4")


def terrain(folder, ground=slope):
    """The keys of a site on that ground."""
    return {"origin": ORIGIN, "terrain": {"file": str(write_tiff(folder / "dem.tif", heights(ground), CORNER, STEP))}}
