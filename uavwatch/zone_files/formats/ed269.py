"""EUROCAE ED-269 JSON, which has `features` but is not GeoJSON."""

import re

from uavwatch.zone_files.attributes import Attributes
from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.formats.geojson import add_geometry
from uavwatch.zone_files.text import listed, section, words

_SIGNS = re.compile(r'"(?:horizontalProjection|UASZoneList)"\s*:')


def _recognises(document: Document) -> bool:
    volumes = (volume for record in document.json.records for volume in listed(section(record).get("geometry")))
    return any("horizontalProjection" in section(volume) for volume in volumes)


def _read(document: Document, collector: Collector) -> None:
    records = document.json.records
    collector.expect(len(records))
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


FORMAT = Format(
    name="ED-269",
    title="ED-269",
    suffixes=(".json",),
    recognises=_recognises,
    recognises_start=lambda start: bool(_SIGNS.search(start.text)),
    read=_read,
    is_json=True,
)
