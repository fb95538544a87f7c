"""The features of one layer of a GIS file, as zones."""

from collections.abc import Callable, Sequence
from typing import Any

from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.crs import Conversion
from uavwatch.zone_files.formats.geojson import add_geometry
from uavwatch.zone_files.headings import Headings
from uavwatch.zone_files.radii import Radii
from uavwatch.zone_files.text import brief, one_line, words


def note_unread(headings: Headings, place: str, collector: Collector) -> None:
    if unread := headings.unread():
        collector.note(place, f"not read as limits of height or time: {', '.join(map(brief, unread[:8]))}")


def add_layer(
    collector: Collector,
    headings: Headings,
    rows: Sequence[Sequence[Any] | None],
    geometry_of: Callable[[int], dict[str, Any]],
    conversion: Conversion,
    *,
    title: str,
    place: str = "",
    share: tuple[float, float] = (0, 1),
) -> None:
    """`rows` are the attributes, with None for a deleted feature, and `geometry_of` gives a row's shape as GeoJSON.

    A feature with no name is called after the layer's `title`. `share` is the stretch of the file that the layer is.
    """
    collector.expect(len(rows))
    radii = Radii(headings, [row for row in rows if row])
    note_unread(headings, place, collector)
    for index, row in enumerate(rows):
        if row is None:
            continue
        attributes = headings.attributes(row)
        name = attributes.name or words(attributes.get("names", "bezeichnung")) or attributes.identifier
        done = share[0] + (share[1] - share[0]) * index / len(rows)
        with collector.zone(f"{place}, feature {index + 1}".lstrip(", "), name, done) as draft:
            draft.name = draft.name or one_line(f"{title} {index + 1}")
            attributes.describe(draft)
            draft.kind = draft.kind or title * bool(place)
            geometry = geometry_of(index)
            band = attributes.band(draft)
            for member in geometry.get("geometries", [geometry]):
                if member.get("type") == "Point" and (radius := radii.of(row, draft.note)):
                    member = {**member, "radius": radius}
                add_geometry(draft, member, band, lambda line: conversion.line(line).tolist())
