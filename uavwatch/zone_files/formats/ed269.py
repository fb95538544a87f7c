"""EUROCAE ED-269 JSON, which has `features` but is not GeoJSON."""

from typing import Any

from uavwatch.zone_files.attributes import Attributes
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.formats.geojson import add_geometry
from uavwatch.zone_files.text import listed, section, words


def is_zone(record: Any) -> bool:
    return any("horizontalProjection" in section(volume) for volume in listed(section(record).get("geometry")))


def read_zones(records: list[Any], collector: Collector) -> str:
    for row, record in enumerate(map(section, records)):
        attributes = Attributes(section(record.get("properties")) | record)
        with collector.zone(f"zone {row + 1}", attributes.name or attributes.identifier, row / len(records)) as draft:
            attributes.describe(draft)
            for volume in map(section, listed(record.get("geometry"))):
                shape = section(volume.get("horizontalProjection", volume))
                if not shape:
                    draft.flaws["a volume has no horizontalProjection"] = None
                if "radius" in shape and words(volume.get("uomDimensions")).upper() == "FT":
                    draft.note("its heights are in feet and its radius may be too; taken as metres, the larger")
                add_geometry(draft, shape, Attributes(volume).band(draft))
    return "ED-269"
