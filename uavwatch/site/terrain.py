"""A site's terrain: the setting, how it comes to the origin, and what an operator should know of it."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from uavwatch.airspace.ground import Ground
from uavwatch.airspace.model import Model
from uavwatch.airspace.zone import Zone
from uavwatch.site.frame import Origin
from uavwatch.site.security import FilePath
from uavwatch.site.terrain_file import read_ground
from uavwatch.support.errors import SiteError
from uavwatch.support.wording import zones_text

_AT_ODDS = 15.0  # m between a map's height and a terrain file's
_SHARES = np.linspace(0, 1, 9)  # of a zone's width and depth, at which the terrain is looked for


class Terrain(Model):
    """A GeoTIFF or an SRTM tile of the ground's heights."""

    file: FilePath


def on_terrain(origin: Origin, terrain: Terrain | None) -> Origin:
    """The file is read only if the origin does not carry it yet, so that editing a site needs no file."""
    if (origin.ground.file if origin.ground else "") == (terrain.file if terrain else ""):
        return origin
    origin = origin.as_given()
    if terrain is None:
        return origin
    ground = read_ground(terrain.file, origin)
    if origin.alt is not None:
        return origin.on(ground)
    if math.isnan(ground.at_origin):
        raise SiteError(f"{terrain.file}: has no height at the site's origin; give the ground's altitude there")
    return origin.on(ground, round(ground.at_origin, 2))


def as_recorded(origin: Origin, terrain: Terrain, checksum: int, gave_alt: bool) -> Origin:
    """A recording's origin keeps its `alt`. It has the terrain only if the file is still there, and the same."""
    try:
        if terrain.file.replace("\\", "/").startswith("//"):  # opening someone's recording must not call their server
            raise SiteError(f"{terrain.file}: is on the network")
        if (ground := read_ground(terrain.file, origin)).checksum != checksum:
            raise SiteError(f"{terrain.file}: has changed")
    except SiteError as error:
        ground = Ground(terrain.file, absence=str(error))
    return origin.on(ground, origin.alt if gave_alt else None)


def terrain_notes(origin: Origin, ground: Ground, following: Sequence[Zone]) -> list[str]:
    """`following` are the zones with a limit above the ground."""
    cautious = "do not limit" if origin.relief is None else f"allow for a relief of {origin.relief:g} m"
    if not ground.is_read:
        note = (
            f"the recording's terrain is not at hand ({ground.absence}); what was shown stands, but wherever warnings "
            f"are worked out again, heights above the ground {cautious}"
        )
        return [note] if ground.absence and following else []
    notes = []
    if origin.alt is not None and abs(ground.at_origin - origin.alt) > _AT_ODDS:
        notes.append(
            f"the terrain puts the ground at the origin at {ground.at_origin:.0f} m, but the site at {origin.alt:g} m; "
            "check that both are in metres above sea level"
        )
    if names := [repr(zone.name) for zone in following if not _is_covered(zone, ground)]:
        notes.append(
            f"the terrain does not cover all of {zones_text(names)}; off it, heights above the ground {cautious}"
        )
    return notes


def _is_covered(zone: Zone, ground: Ground) -> bool:
    west, south, east, north = zone.footprint.bounds
    x, y = np.meshgrid(west + _SHARES * (east - west), south + _SHARES * (north - south))
    unknown = np.isnan(ground.between(x, y)[0])
    return not shapely.intersects_xy(zone.footprint, x[unknown], y[unknown]).any()
