"""The fence of a QGroundControl plan. Its positions are latitude first."""

import re
from typing import Any

from uavwatch.zone_files.collecting import Collector
from uavwatch.zone_files.document import Document
from uavwatch.zone_files.draft import Draft
from uavwatch.zone_files.formats.base import Format
from uavwatch.zone_files.text import listed, section

_SIGNS = re.compile(r'"geoFence"\s*:|"fileType"\s*:\s*"(?:Plan|GeoFence)"')


def _recognises(document: Document) -> bool:
    root = document.json.root
    return document.json.is_single and (root.get("fileType") in ("Plan", "GeoFence") or "geoFence" in root)


def _read(document: Document, collector: Collector) -> None:
    plan = document.json.root
    fence = section(plan.get("geoFence", plan))
    circles, polygons = listed(fence.get("circles")), listed(fence.get("polygons"))
    if fence.get("polygon"):  # version 1 has a single fence, to stay within
        polygons = [*polygons, {"polygon": fence["polygon"], "inclusion": True}]
    count = len(circles) + len(polygons)
    collector.expect(count)
    for row, item in enumerate(map(section, circles)):
        with collector.zone(f"circles[{row}]", f"Fence circle {row + 1}", row / count) as draft:
            _read_side(draft, item)
            circle = section(item.get("circle"))
            centre = circle.get("center")
            if item.get("homeCentered") or circle.get("homeCentered"):
                centre = section(plan.get("mission")).get("plannedHomePosition") or centre
                draft.note("it follows the vehicle's home; placed where the plan expects that, so check its centre")
            draft.add_circle(_swapped(centre), circle.get("radius"))
    for row, item in enumerate(map(section, polygons)):
        with collector.zone(f"polygons[{row}]", f"Fence polygon {row + 1}", (len(circles) + row) / count) as draft:
            _read_side(draft, item)
            draft.add_polygon([[_swapped(vertex) for vertex in listed(item.get("polygon"))]])


def _read_side(draft: Draft, item: dict[str, Any]) -> None:
    if item.get("inclusion") not in (True, False):
        draft.note("it does not say which side to keep; taken as keep-out")
    elif item["inclusion"]:
        draft.keep = "in"


def _swapped(position: Any) -> Any:
    return position[1::-1] if isinstance(position, list) else position


FORMAT = Format(
    name="QGroundControl plan",
    title="a QGroundControl plan",
    suffixes=(".plan",),
    recognises=_recognises,
    recognises_start=lambda start: bool(_SIGNS.search(start.text)),
    read=_read,
    is_json=True,
)
