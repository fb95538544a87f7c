"""The incidents as CSV."""

from collections.abc import Callable
from pathlib import Path

from uavwatch.debrief.clock import iso_text
from uavwatch.debrief.incidents import Incident
from uavwatch.debrief.reviewing import Debrief
from uavwatch.intake.report import Identity
from uavwatch.logs.cells import text_cell
from uavwatch.support.files import replacing_text


class _Figure(str):
    """A number that is already written out. Unlike text, it may begin with a minus sign."""


def write_incidents(debrief: Debrief, path: Path) -> None:
    columns = _columns(debrief)
    with replacing_text(path) as file:
        file.reconfigure(errors="replace")  # type: ignore[attr-defined]
        file.write(",".join(columns) + "\n")
        for incident in debrief.incidents:
            file.write(",".join(_cell(column(incident)) for column in columns.values()) + "\n")


def _columns(debrief: Debrief) -> dict[str, Callable[[Incident], str | float | None]]:
    def into(time: float | None) -> float | None:
        return None if time is None else time - debrief.span[0]

    return {
        "incident": lambda each: each.number,
        "drone": lambda each: each.drone,
        "zone": lambda each: each.zone.name,
        "keep": lambda each: "in" if each.keep_in else "out",
        "peak_level": lambda each: str(each.peak),
        "first_warning": lambda each: into(each.first_warning),
        "first_alert": lambda each: into(each.first_alert),
        "entry": lambda each: into(each.entry),
        "end": lambda each: into(each.end),
        "warning_gained": lambda each: each.warning_gained,
        "alert_gained": lambda each: each.alert_gained,
        "closest_approach": lambda each: each.closest,
        "depth": lambda each: each.depth,
        "time_inside": lambda each: each.time_inside,
        "time_to_acknowledge": lambda each: each.time_to_acknowledge,
        "ending": lambda each: each.ending,
        "entry_seen": lambda each: None if each.entry is None else each.entry_seen,
        "shelved": lambda each: each.shelved,
        "authorised": lambda each: each.authorised,
        "what_if": lambda _: debrief.what_if,
        "first_entry_probability": lambda each: _probability(each.first_probability),
        "peak_entry_probability": lambda each: _probability(each.peak_probability),
        "x": lambda each: each.place[0],
        "y": lambda each: each.place[1],
        "first_warning_utc": lambda each: iso_text(each.first_warning),
        "entry_utc": lambda each: iso_text(each.entry),
        "explanation": lambda each: each.explanation,
        "report_incident": lambda each: each.encounter,
        "lat": lambda each: _degrees(each, 0),
        "lon": lambda each: _degrees(each, 1),
        "acknowledged_by": lambda each: each.acknowledged_by,
        "acknowledged_utc": lambda each: iso_text(each.acknowledged),
        "simulated": lambda each: each.simulated,
        "serial": lambda each: each.identity.serial if each.identity else None,
        "operator_id": lambda each: each.identity.operator if each.identity else None,
        "model": lambda each: each.identity.model if each.identity else None,
        "pilot_lat": lambda each: _pilot_degrees(each.identity, 0),
        "pilot_lon": lambda each: _pilot_degrees(each.identity, 1),
        "own_drone": lambda each: each.own,
    }


def _degrees(incident: Incident, axis: int) -> _Figure | None:
    place = incident.geographic(incident.place)
    return None if place is None else _Figure(f"{place[axis]:z.7f}")


def _pilot_degrees(who: Identity | None, axis: int) -> _Figure | None:
    return _Figure(f"{(who.pilot_lat, who.pilot_lon)[axis]:z.7f}") if who and who.has_pilot else None


def _probability(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"


def _cell(value: str | float | None) -> str:
    if isinstance(value, _Figure):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:z.4f}"
    return "" if value is None else text_cell(str(value))
