"""Every track, most urgent first."""

import math

from uavwatch.gui.table import LiveTable, Row
from uavwatch.runtime.headline import brief_entry_text, by_urgency, coasting, entry_text, tone_of
from uavwatch.snapshot import Snapshot
from uavwatch.wording import length_text


class TrackList(LiveTable):
    def __init__(self) -> None:
        columns = {
            "Level": "coasting",
            "Drone": "",
            "Zone": "",
            "Entry": "88% 8.8 s",
            "m/s": "88.8",
            "Seen by": "",
        }
        super().__init__(columns, "No drones. They appear here during a watch (Sensors menu) or a replay (File menu).")

    def show_tracks(self, snapshot: Snapshot | None, selected: int | None, unlocated: list[str]) -> None:
        if snapshot is None:
            self.show_rows([], lambda _: Row("neutral", ()), None)
            return
        order, silent = by_urgency(snapshot).tolist(), coasting(snapshot)

        def describe(place: int) -> Row:
            if place >= len(order):
                return Row("neutral", ("detected", unlocated[place - len(order)], "position unknown", "", "", ""))
            row = order[place]
            track, verdict, name = snapshot.tracks[row], snapshot.leading(row), snapshot.names[row]
            zone, entry = snapshot.zone_name(verdict["zone"]), entry_text(snapshot, verdict)
            judged = verdict["level"] or (snapshot.site.zones and not silent[row])
            tone = tone_of(verdict["level"]) if judged else "neutral"
            word = tone if judged else "coasting" if silent[row] else "tracked"
            speed, age = math.hypot(track["vx"], track["vy"]), max(snapshot.time - track["seen"], 0.0)
            brief = brief_entry_text(snapshot, verdict)
            height = f"Height {length_text(track['z'])}" if math.isfinite(track["z"]) else "Height unknown"
            holders = ", ".join(snapshot.sightings.holders(row, track["seen"] - max(2.5, 3 * track["interval"])))
            tooltip = "\n".join(
                filter(
                    None, (name, f"{zone}: {entry}" if zone else "", height, f"Seen by {holders}, last {age:.1f} s ago")
                )
            )
            return Row(
                tone, (word, name, zone, brief, f"{speed:.1f}", f"{age:.1f} s ago" if silent[row] else holders), tooltip
            )

        names = [snapshot.names[row] for row in order] + unlocated
        self.show_rows(names, describe, None if selected is None else snapshot.names[selected])
