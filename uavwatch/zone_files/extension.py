"""The `uavwatch` attribute of an exported zone, which holds what plain polygons cannot."""

import json
from typing import Any, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from uavwatch.airspace.hours import Hours
from uavwatch.airspace.model import Model, Number, Point, Positive
from uavwatch.airspace.zone import Reference, SecondLimit
from uavwatch.stl.parser import parse_rule
from uavwatch.support.errors import RuleError
from uavwatch.zone_files.band import Band
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.geodesy import Plane
from uavwatch.zone_files.geozone import GeoZone, Keep, Volume, footprint
from uavwatch.zone_files.repair import polygons_of, rings_of
from uavwatch.zone_files.text import as_markup, brief, one_line, plain_text

KEY = "uavwatch"


class _Part(Model):
    """One volume, which the antimeridian may have cut into several `polygons`."""

    polygons: int = Field(default=1, ge=1)
    lon_lat: Point | None = None
    radius: Positive | None = None
    floor: Number | None = None
    floor_reference: Reference = "site"
    ceiling: Number | None = None
    ceiling_reference: Reference = "site"
    second_floor: SecondLimit | None = None
    second_ceiling: SecondLimit | None = None
    height_doubt: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.second_floor and self.floor is None) or (self.second_ceiling and self.ceiling is None):
            raise ValueError("a second limit needs a first")
        return self


class _Record(Model):
    name: str
    description: str = ""
    keep: Keep = "out"
    enabled: bool = True
    margin: Positive | None = None
    speed_margin: Positive | None = None
    rule: str | None = None
    hours: tuple[Hours, ...] = ()
    parts: tuple[_Part, ...]


def record_of(zone: GeoZone, polygon_counts: list[int]) -> str:
    """JSON text rather than an object, because GIS programs keep text attributes as they are."""
    parts = tuple(
        _Part(
            polygons=count,
            lon_lat=volume.rings[0][0].tolist() if volume.radius else None,
            radius=volume.radius,
            **volume.band.settings(),
        )
        for volume, count in zip(zone.volumes, polygon_counts, strict=True)
        if count
    )
    record = _Record(parts=parts, **{key: getattr(zone, key) for key in _Record.model_fields if key != "parts"})
    return json.dumps(record.model_dump(mode="json", exclude_defaults=True))


def restore(draft: Draft, value: Any) -> None:
    """Apply the attribute to a zone already read. A name or shape changed by another program stays so."""
    if value is None:
        return
    try:
        record = _Record.model_validate_json(value) if isinstance(value, str) else _Record.model_validate(value)
    except ValidationError:
        draft.note(f"its '{KEY}' attribute is damaged; only the polygons are read")
        return
    if record.name.strip() and one_line(record.name) == draft.name:
        draft.name = record.name
    if draft.description in (plain_text(record.description), plain_text(as_markup(record.description))):
        draft.description = record.description
    draft.keep, draft.enabled, draft.hours, draft.margin = record.keep, record.enabled, record.hours, record.margin
    draft.speed_margin, draft.from_site = record.speed_margin, True
    try:
        if record.rule and record.rule.strip():
            parse_rule(record.rule)
        draft.rule = record.rule
    except RuleError as error:
        draft.note(f"its rule is dropped for the usual one: {error}")
    if sum(part.polygons for part in record.parts) != len(draft.volumes):
        draft.note("its parts have changed since it was exported; its heights do not limit")
        return
    read = iter(draft.volumes)
    draft.volumes = [
        volume for part in record.parts for volume in _restored(part, [next(read) for _ in range(part.polygons)], draft)
    ]


def _restored(part: _Part, pieces: list[Volume], draft: Draft) -> list[Volume]:
    band = Band.of(part).upright(draft.note)
    if band.height_doubt:
        draft.note(f"its heights were in doubt when it was first imported: {brief(band.height_doubt)}")
    if (band.floor is not None and band.floor_reference == "site") or (
        band.ceiling is not None and band.ceiling_reference == "site"
    ):
        draft.note("its heights are measured from z = 0 of the site that it came from")
    if part.lon_lat and part.radius and abs(part.lon_lat[0]) <= 180 and abs(part.lon_lat[1]) <= 90:
        circle = Volume((np.array([part.lon_lat]),), band, part.radius)
        if _still_round(pieces, Plane(*part.lon_lat), part.radius):
            return [circle]
        draft.note("a circle has been reshaped since it was exported; read as a polygon")
    if len(pieces) == 1:
        return [Volume(pieces[0].rings, band, pieces[0].radius)]
    plane = Plane.amid(np.vstack([piece.rings[0] for piece in pieces]))
    whole = polygons_of(footprint(pieces, plane))
    return [Volume(tuple(map(plane.unproject, rings_of(polygon))), band) for polygon in whole]


def _still_round(pieces: list[Volume], plane: Plane, radius: float) -> bool:
    shape = footprint(pieces, plane)
    slack = 0.005 + min(0.002 * radius, 0.5 + 1e-6 * radius)
    reach = max(np.hypot(*plane.project(piece.rings[0]).T).max() for piece in pieces)
    return bool(reach <= radius + slack and shape.area >= np.pi * max(radius - slack, 0) ** 2)
