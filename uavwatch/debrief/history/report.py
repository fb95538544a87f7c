"""The report of a period: one HTML file on any number of recordings."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path

from uavwatch.debrief.history import wording
from uavwatch.debrief.history.chart import SiteMap, by_site, day_bars, hour_bars
from uavwatch.debrief.history.coverage import coverage_of, period_searched
from uavwatch.debrief.history.figures import draw_bars, draw_site
from uavwatch.debrief.history.folder import History
from uavwatch.debrief.history.records import Flight, Recording, Spell
from uavwatch.debrief.history.search import Counts, Search, totals
from uavwatch.debrief.page import write_page
from uavwatch.logs.recording.folder import NOTES_SUFFIX
from uavwatch.support.errors import UavwatchError

_MOST_ROWS, _MOST_FLIGHTS, _MOST_GROUPS = 200, 1000, 30


def write_period_report(history: History, search: Search, path: Path) -> None:
    flights, period = search.flights(history), period_searched(history, search)
    recordings = [history.entries[name].recording for name in search.recordings(history)]
    recordings = [each for each in recordings if each.start <= period[1] and each.end >= period[0]]
    counts, counted = Counts.of(flights), [flight for flight in flights if not flight.category]
    remarks = list(history.remarks)
    notes = [note for each in recordings for note in _notes(history.folder, each, remarks)]
    warned = [flight for flight in flights if (flight.level or flight.remarks) and not flight.simulated]
    title, days = day_bars(counts, period)
    contents = {
        "history": history,
        "search": search,
        "period": period,
        "recordings": recordings,
        "totals": totals(flights),
        "peak": max((flight.level for flight in flights if not flight.simulated), default=0),
        "crossings": _crossed(counted),
        "coverage": coverage_of(history, search, period),
        "charts": [draw_bars(title, days), draw_bars("Flights by hour of the day", hour_bars(counts))] * bool(counted),
        "maps": {site: draw_site(SiteMap(history, own)) for site, own in by_site(history, flights).items()},
        "zones": _groups(counted, lambda flight: [(history.sites[flight.recording], zone) for zone in flight.zones]),
        "drones": _groups(counted, lambda flight: [(flight.serial, "")] * bool(flight.serial)),
        "operators": _groups(counted, lambda flight: [(flight.operator, "")] * bool(flight.operator)),
        "warned": warned,
        "others": [flight for flight in flights if not (flight.level or flight.remarks) or flight.simulated],
        "notes": sorted(note for note in notes if period[0] <= note[0] <= period[1]),
        "remarks": remarks,
        "most_rows": _MOST_ROWS,
        "most_flights": _MOST_FLIGHTS,
        "most_groups": _MOST_GROUPS,
    }
    helpers = {"wording": wording, "longest": _longest, "crossed": _crossed}
    write_page("period_report.html", contents, path, helpers)


def _crossed(flights: list[Flight], zone: str = "") -> int:
    """How many crossed the boundary of that zone, or of any."""
    return sum(zone in flight.entered if zone else bool(flight.entered) for flight in flights)


def _longest(spells: list[Spell]) -> list[Spell]:
    return sorted(sorted(spells, key=lambda spell: spell[0] - spell[1])[:_MOST_ROWS])


def _groups(
    flights: list[Flight], keys: Callable[[Flight], Iterable[tuple[str, str]]]
) -> list[tuple[tuple[str, str], list[Flight]]]:
    """The largest first."""
    groups = defaultdict[tuple[str, str], list[Flight]](list)
    for flight in flights:
        for key in keys(flight):
            groups[key].append(flight)
    return sorted(groups.items(), key=lambda group: (-len(group[1]), group[0]))


def _notes(folder: Path, recording: Recording, remarks: list[str]) -> list[tuple[float, str, str]]:
    notes = [(time, text, operator) for time, text, operator in recording.notes]
    if (folder / (recording.name + NOTES_SUFFIX)).exists():
        from uavwatch.logs.notes import read_notes  # it brings in the engine

        try:
            notes += [(note.time, note.text, note.operator) for note in read_notes(folder / recording.name)]
        except UavwatchError as error:
            remarks.append(str(error))
    return notes
