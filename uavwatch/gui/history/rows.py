"""A flight as a row of the list, and in full."""

from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Flight
from uavwatch.debrief.history.wording import claims_of, mark_of, remarks_on, span_text, time_text
from uavwatch.gui.widgets.table import Row
from uavwatch.runtime.headline import tone_of
from uavwatch.support.readout import Units
from uavwatch.support.wording import plural

COLUMNS = {
    "Level": "advisory",
    "Start": "2026-06-01 00:00:00",
    "For": "00 min 00 s",
    "Drone": "",
    "Zone": "",
    "Not counted": "SIMULATED",
    "Operator ID": "",
    "Site": "",
}
SPARE = "For", "Operator ID", "Site"


def row_of(history: History, flight: Flight) -> Row:
    tone, length = tone_of(flight.level), span_text(flight.end - flight.start)
    zone = flight.zone or ", ".join(flight.zones)
    cells = flight.track, zone, mark_of(flight), flight.operator, history.sites[flight.recording]
    return Row(
        "neutral" if flight.category and not flight.level else tone, (tone, time_text(flight.start), length, *cells)
    )


def details_of(history: History, flight: Flight, units: Units) -> str:
    worst = f"{tone_of(flight.level)} for {flight.zone} at {time_text(flight.peak_time)[11:]}"
    parts = f" ({plural(len(flight.pieces), 'part')})" * (len(flight.pieces) > 1)
    facts = (
        flight.track,
        mark_of(flight),
        f"{time_text(flight.start)} to {time_text(flight.end, zone=True)[11:]}",
        worst if flight.level else "no warning",
        *remarks_on(flight),
        *claims_of(flight, units),
        history.sites[flight.recording],
        flight.recording + parts,
    )
    return " · ".join(filter(None, facts))
