"""Flights as CSV."""

import os
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import TextIO

from uavwatch.alarms.levels import Level
from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Flight, Place
from uavwatch.logs.cells import text_cell

_HEADER = (
    "start,end,track,level,zone,recording,site,duration,counted,kind,simulated,own_drone,serial,operator_id,model,"
    "callsign,zones,entered,remarks,former_names,peak_time,peak_at,lat,lon,pilot_lat,pilot_lon,pilot_source,parts\n"
)
_LEVELS, _FLAGS = [str(level) for level in Level], ("false", "true")


def write_flights(history: History, flights: Iterable[Flight], file: TextIO) -> None:
    folder, sites, lines = os.path.join(history.folder, ""), history.sites, [_HEADER]  # noqa: PTH118
    for each in flights:
        recording, start = history.entries[each.recording].recording, _iso(each.start)
        cells = (
            start,
            _iso(each.end),
            text_cell(each.track),
            _LEVELS[each.level],
            text_cell(each.zone),
            text_cell(folder + each.recording),
            text_cell(sites[each.recording]),
            f"{each.end - each.start:.1f}",
            _FLAGS[not each.category],
            each.kind,
            _FLAGS[each.simulated],
            *map(text_cell, (each.own, each.serial, each.operator, each.model, each.callsign)),
            *map(_list_cell, (each.zones, each.entered, each.remarks, each.names[:-1])),
            _iso(each.peak_time) if each.level else start,
            f"{max(each.peak_time - recording.start, 0):.3f}",
            _degrees(each.place if recording.origin else None),
            _degrees(each.pilot),
            ("take-off" if each.at_take_off else "pilot") if each.pilot else "",
            f"{len(each.pieces)}\n",
        )
        lines.append(",".join(cells))
    file.write("".join(lines).encode(errors="replace").decode())  # a name may hold half a surrogate pair


def _iso(time: float) -> str:
    return datetime.fromtimestamp(time, UTC).isoformat(timespec="milliseconds")[:23] + "Z"


def _list_cell(texts: Sequence[str]) -> str:
    """Not by semicolons, at which some spreadsheets would start a new cell."""
    return text_cell(" | ".join(texts)) if texts else ""


def _degrees(place: Place | None) -> str:
    return f"{place[0]:z.7f},{place[1]:z.7f}" if place else ","
