"""The rows of the Alarms list: one for each drone, with its further zones beneath it."""

from uavwatch.alarms.board import expiry
from uavwatch.gui.widgets.table import Row
from uavwatch.runtime.entries import DroneEntry, is_new
from uavwatch.runtime.headline import ARROW, brief_entry_text, marked_drone, tone_of
from uavwatch.snapshot import Snapshot

Key = tuple[str, int]  # the drone, and which of its rows
COLUMNS = {"Level": "authorised", "Drone": "", "Zone": "", "Entry": "88% 8.8 s", "State": "unseen"}
_MOST_ROWS = 4  # for one drone, so that it cannot push the others out of sight


def keys_of(entry: DroneEntry) -> list[Key]:
    return [(entry.name, line) for line in range(min(len(entry.zones), _MOST_ROWS))]


def zone_at(entry: DroneEntry, line: int) -> str | None:
    """None for the row that counts the rest, and for one whose zone has gone."""
    zones = entry.zones
    return zones[line] if line < (len(zones) if len(zones) <= _MOST_ROWS else _MOST_ROWS - 1) else None


def describe(snapshot: Snapshot | None, entry: DroneEntry | None, key: Key) -> Row:
    name, line = key
    if not (snapshot and entry):
        return Row(None, ("", "", "", "", "") if line else ("over", name, "", "", ""))
    if (zone := zone_at(entry, line)) is None:
        rest = entry.zones[line:]
        return Row(None, ("", "", f"+{len(rest):,} more" * bool(rest), "", ""), "\n".join(rest[:40]))
    alarm, exception = entry.alarms.get(zone), entry.exceptions.get(zone)
    level = 0 if alarm is None else alarm["level"]
    timing = "" if alarm is None else "lost" if alarm["track"] < 0 else brief_entry_text(snapshot, alarm)
    word: str = tone_of(level) if level else "clear"
    if exception and exception.kind == "shelve":
        word, state = "shelved", f"back {(expiry(exception) - snapshot.time) / 60:.0f} min"
    elif exception or alarm is None:
        word, state = "authorised", ""
    else:
        state = "unseen" if not level else "NEW" if is_new(alarm) else "seen"
    drone = name if alarm is None else marked_drone(snapshot, alarm)
    tone = tone_of(level) if level and not exception else "neutral"
    return Row(tone, (word, "↳" if line else drone, zone, timing, state), drone + ARROW + zone)
