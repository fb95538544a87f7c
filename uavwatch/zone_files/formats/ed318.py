"""EUROCAE ED-318: GeoJSON with layers and circles, which the GeoJSON reader understands wherever they appear."""

from dataclasses import replace

from uavwatch.zone_files.document import Document
from uavwatch.zone_files.formats import geojson
from uavwatch.zone_files.text import section


def _recognises(document: Document) -> bool:
    return geojson.FORMAT.recognises(document) and any(map(geojson.follows_ed318, map(section, document.json.records)))


FORMAT = replace(geojson.FORMAT, name="ED-318", title="ED-318", recognises=_recognises, is_general=False)
