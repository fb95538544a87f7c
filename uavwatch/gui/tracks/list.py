"""Every track, most urgent first."""

import math

from PySide6.QtWidgets import QSizePolicy

from uavwatch.gui.widgets.dialogs import plain_label
from uavwatch.gui.widgets.table import LiveTable, Row
from uavwatch.intake.kinds import Kind
from uavwatch.runtime.headline import brief_entry_text, by_urgency, coasting, entry_text, tone_of
from uavwatch.snapshot import Snapshot
from uavwatch.support.wording import length_text

_NOTHING_HEARD = "No drones. They appear here during a watch (Sensors menu) or a replay (File menu)."
_NOTHING_TRACKED = "No drones. If one is missing, the Sensors panel says what became of each report."
_KINDS = {Kind.UNKNOWN: "", Kind.DRONE: "said to be a drone", Kind.AIRCRAFT: "an aircraft", Kind.OTHER: "no drone"}
_CONFLICT = "Its name is reported in two places, and both are judged."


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
        super().__init__(columns, _NOTHING_HEARD)
        self.detail = plain_label(name="hint")
        self.detail.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)

    def show_tracks(self, snapshot: Snapshot | None, selected: int | None, unlocated: list[str]) -> None:
        chosen = (
            ""
            if not snapshot or selected is None
            else f"{snapshot.names[selected][:24]}: {_whereabouts(snapshot, selected)}"
        )
        disputed = snapshot and selected is not None and snapshot.tracks["conflict"][selected]
        self.detail.setText(" ".join(chosen.split()) + f"\n{_CONFLICT}" * bool(disputed))
        self.when_empty = _NOTHING_TRACKED if snapshot else _NOTHING_HEARD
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
            word: str = tone if judged else "coasting" if silent[row] else "tracked"
            if track["conflict"] and not verdict["level"]:
                tone, word = "neutral", "conflict"
            if track["set_aside"]:
                tone, word = "neutral", str(snapshot.kind(row))
            age = f"{max(snapshot.time - track['seen'], 0.0):.1f} s ago"
            last = age if silent[row] else _holders(snapshot, row)
            marked = f"conflict: {name}" if track["conflict"] and verdict["level"] else name
            cells = (
                word,
                marked,
                *(("not a drone", "–") if track["set_aside"] else (zone, brief_entry_text(snapshot, verdict))),
                f"{math.hypot(track['vx'], track['vy']):.1f}",
            )
            lines = (
                name,
                zone and f"{zone}: {entry}",
                _whereabouts(snapshot, row),
                f"last seen {age}",
                _CONFLICT * bool(track["conflict"]),
            )
            return Row(tone, (*cells, last), "\n".join(filter(None, lines)))

        names = [snapshot.names[row] for row in order] + unlocated
        self.show_rows(names, describe, None if selected is None else snapshot.names[selected])


def _holders(snapshot: Snapshot, row: int) -> str:
    track = snapshot.tracks[row]
    return ", ".join(snapshot.sightings.holders(row, track["seen"] - max(2.5, 3 * track["interval"])))


def _whereabouts(snapshot: Snapshot, row: int) -> str:
    z = snapshot.tracks["z"][row]
    height = f"height {length_text(z)}" if math.isfinite(z) else "height unknown"
    kind = _KINDS[snapshot.kind(row)] + ", so it raises no alarm" * bool(snapshot.tracks["set_aside"][row])
    return "; ".join(filter(None, (f"seen by {_holders(snapshot, row)}", height, kind)))
