"""The banner's words. It is green only when a running engine has really judged every drone safe."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, cast

import numpy as np
from pydantic import TypeAdapter

from uavwatch.alarms.board import is_simulated
from uavwatch.alarms.hysteresis import ENTERED, SHELVED
from uavwatch.alarms.levels import Level
from uavwatch.debrief.doubts import doubts_of, overdue
from uavwatch.debrief.traffic import proximity_figures
from uavwatch.intake.kinds import Kind
from uavwatch.logs.recording.shown import ShownSnapshot
from uavwatch.risk.verdict import LAST_HEIGHT
from uavwatch.runtime.entries import DroneEntry, entries_of, is_new
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.latest import once_a_snapshot
from uavwatch.runtime.traffic import own_mark, own_rows, proximity_subjects, ranked_proximities
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Ints
from uavwatch.support.readout import METRIC, Units
from uavwatch.support.wording import plural, set_aside_text, zones_text

Tone = Literal["neutral", "fault", "safe", "advisory", "alert", "critical"]
SIMULATED, ARROW = "SIMULATED ", " → "


@dataclass(frozen=True)
class Headline:
    """`alarms` names every drone in alarm, the most urgent first. The window lists them; plain text spells them out.

    `worse` names an acknowledged alarm that is graver than the new one in front, and `worse_tone` is its level.
    """

    tone: Tone
    word: str
    subject: str
    timing: str = ""
    detail: str = ""
    alarms: tuple[str, ...] = ()
    worse: str = ""
    worse_tone: Tone = "neutral"

    @property
    def text(self) -> str:
        """All but the word."""
        others = f"Also: {'; '.join(self.alarms[1:])}" if len(self.alarms) > 1 else ""
        return "  ".join(filter(None, (self.subject, self.timing, self.worse, self.detail, others)))

    def __str__(self) -> str:
        return f"{self.word}  {self.text}".rstrip()


_HEADLINE = TypeAdapter(Headline)
_UNLIKELY = 0.2


@cache
def tone_of(level: int) -> Tone:
    return cast(Tone, str(Level(level)))


@once_a_snapshot
def by_urgency(snapshot: Snapshot) -> Ints:
    """Rows of the snapshot, most urgent first. Those in alarm are in the banner's order."""
    verdicts, alarms = snapshot.verdicts, snapshot.alarms
    rank = np.full(len(verdicts), len(alarms.rows))
    if len(alarms.rows):
        rows = alarms.rows["track"][alarms.by_urgency()[: alarms.standing.sum()]]
        np.minimum.at(rank, rows[rows >= 0], np.flatnonzero(rows >= 0))
    return np.lexsort((verdicts["robustness"], -verdicts["level"], rank, snapshot.set_aside))


@once_a_snapshot
def coasting(snapshot: Snapshot) -> Flags:
    return overdue(snapshot.tracks, snapshot.time, snapshot.site.period)


def marked_name(snapshot: Snapshot, track: int) -> str:
    row, name = snapshot.tracks[track], snapshot.names[track]
    marks = own_mark(snapshot.own_drone(track), name) + " (name in conflict)" * bool(row["conflict"])
    return SIMULATED * bool(row["simulated"]) + name + marks


def marked_drone(snapshot: Snapshot, alarm: np.void) -> str:
    if (row := int(alarm["track"])) >= 0:
        return marked_name(snapshot, row)
    name = snapshot.alarms.drone(alarm)
    return SIMULATED * bool(is_simulated(alarm)) + name + own_mark(snapshot.own.get(int(alarm["number"])), name)


def entry_text(snapshot: Snapshot, verdict: np.void, units: Units = METRIC) -> str:
    keep_in = verdict["zone"] >= 0 and snapshot.rule_table.rules["keep_in"][verdict["zone"]]
    if verdict["gap"] <= 0:
        return "OUTSIDE" if keep_in else "INSIDE"
    # A level that is only being held, as when a drone has just left, must not announce an entry that is unlikely.
    is_held = verdict["level"] > 0 and verdict["risk"] < snapshot.site.risk.levels.advisory
    if math.isfinite(verdict["time_to_entry"]) and not (is_held and verdict["entry_probability"] < _UNLIKELY):
        return f"{'exit' if keep_in else 'entry'} in {max(verdict['time_to_entry'], 0.1):.1f} s"
    return f"{units.distance(verdict['gap'])} away" if math.isfinite(verdict["gap"]) else ""


def brief_entry_text(snapshot: Snapshot, verdict: np.void) -> str:
    text = entry_text(snapshot, verdict)
    chance = f"{verdict['entry_probability']:.0%} " * bool(" in " in text and verdict["entry_probability"] > 0)
    return "–" if text.endswith("away") else chance + text.rpartition(" in ")[2]


def headline(frame: Frame, units: Units = METRIC) -> Headline:
    """A recording keeps the banner as it was worded, whatever the `units`."""
    line, playback = _judge(frame, units), frame.playback
    original = playback.original.level_at(playback.position) if playback and playback.original else None
    if original is None or frame.stopped:
        return line
    return replace(line, detail=_joined(f"originally {tone_of(original).upper()}", line.detail))


def _joined(*details: str) -> str:
    return " · ".join(filter(None, details))


def _judge(frame: Frame, units: Units) -> Headline:
    snapshot = frame.snapshot
    if frame.stopped:
        subject = f"No picture from {frame.remote}" if frame.remote else "Monitoring has stopped"
        return Headline("fault", "FAULT", subject, detail=frame.stopped)
    if snapshot is None and frame.remote:
        return Headline("neutral", "CONNECTING", f"Waiting for {frame.remote}")
    if frame.mode == "idle":
        return Headline(
            "neutral", "IDLE", "Not monitoring", detail="Start a watch from the Sensors menu, or open a log"
        )
    if snapshot is None:
        return Headline("neutral", "PREPARING", "Not monitoring yet", detail="A first start can take about two minutes")
    if isinstance(snapshot, ShownSnapshot) and snapshot.banner:
        return _HEADLINE.validate_python(snapshot.banner)
    line, remarks = _running(frame, snapshot, units), [*snapshot.alarms.notices, *snapshot.advice]
    aircraft = int(np.count_nonzero(snapshot.set_aside & (snapshot.tracks["kind"] == Kind.AIRCRAFT)))
    if others := int(np.count_nonzero(snapshot.set_aside)) - aircraft:
        remarks.insert(0, set_aside_text(others))
    if aircraft and not snapshot.proximities:
        remarks.insert(0, f"{aircraft:,} crewed aircraft tracked")
    return replace(line, detail=_joined(line.detail, *remarks)) if remarks else line


def _running(frame: Frame, snapshot: Snapshot, units: Units) -> Headline:
    faults = frame.all_faults
    troubles = list(dict.fromkeys([*faults, *doubts_of(snapshot)]))
    close = proximity_subjects(snapshot)
    if snapshot.alarms.standing.any():
        return _warning(snapshot, [*close, *troubles], units)
    if pairs := ranked_proximities(snapshot):
        return Headline(
            "advisory", "ADVISORY", close[0], proximity_figures(pairs[0], units), _joined(*troubles, *close[1:])
        )
    if faults:
        return Headline("fault", "FAULT", troubles[0], detail=_joined(*troubles[1:]))
    if troubles:
        return Headline("neutral", "UNSURE", troubles[0], detail=_joined(*troubles[1:]))
    if unlocated := unlocated_names(frame):
        return Headline(
            "neutral",
            "NO POSITION",
            unlocated[0],
            detail=f"{plural(len(unlocated), 'drone')} detected, position unknown",
        )
    if frame.sensors and all(health.state != "receiving" for health in frame.sensors):
        return Headline("neutral", "WAITING", "No sensor has been heard yet")
    return _quiet(snapshot)


def unlocated_names(frame: Frame) -> list[str]:
    tracked = frame.snapshot.names if frame.snapshot else ()
    sightings = frame.snapshot.sightings if frame.snapshot else None
    sources = set(sightings.lines["source"].tolist()) if sightings else set()
    lines = (
        {f"bearing from {name}" for name, row in sightings.sensors.items() if row in sources}
        if sightings and sources
        else set()
    )
    return sorted({name for health in frame.sensors for name in health.unlocated}.difference(tracked) | lines)


def _subject(snapshot: Snapshot, alarm: np.void) -> str:
    return marked_drone(snapshot, alarm) + ARROW + snapshot.zone_name(alarm["zone"])


def _side(snapshot: Snapshot, alarm: np.void) -> str:
    return "outside" if snapshot.rule_table.rules["keep_in"][alarm["zone"]] else "inside"


def _state(snapshot: Snapshot, alarm: np.void) -> str:
    if alarm["track"] < 0:
        return "lost"
    if alarm["severity"] == ENTERED:
        return _side(snapshot, alarm)
    return tone_of(alarm["level"])


def _summary(snapshot: Snapshot, entry: DroneEntry) -> str:
    (_, first), *further = entry.standing.items()
    also = f" (also {zones_text(sorted(zone for zone, _ in further))})" if further else ""
    return f"{_subject(snapshot, first)}, {_state(snapshot, first)}{also}"


def _warning(snapshot: Snapshot, troubles: list[str], units: Units) -> Headline:
    entries = [entry for entry in entries_of(snapshot).values() if entry.standing]
    (_, alarm), *further = entries[0].standing.items()
    tone, row = tone_of(alarm["level"]), alarm["track"]
    details = [f"+{plural(len(entries) - 1, 'more drone')}"] * (len(entries) > 1)
    if not is_new(alarm) and (waiting := next((entry for entry in entries if entry.sounding), None)):
        details.insert(0, f"new: {_summary(snapshot, waiting)}")  # simulated, so it stays behind a real one
    details += troubles
    if further:
        details.append(f"also {zones_text(sorted(zone for zone, _ in further))}")
    if row < 0:
        word, timing = "LOST", "was " + (_side(snapshot, alarm) if alarm["gap"] <= 0 else tone)
    else:
        word, timing = tone.upper(), entry_text(snapshot, alarm, units) or "clearing"
        details += _caveats(snapshot, alarm)
    every = tuple(_summary(snapshot, entry) for entry in entries)
    line = Headline(tone, word, _subject(snapshot, alarm), timing, _joined(*details), every)
    return _with_worse(snapshot, line, alarm)


def _caveats(snapshot: Snapshot, alarm: np.void) -> list[str]:
    chance, row = alarm["entry_probability"], alarm["track"]
    caveats = [f"{chance:.0%} likely"] if chance > 0 and not alarm["gap"] <= 0 else []
    if alarm["height_assumed"]:
        caveats.append("by its last height" if alarm["height_assumed"] == LAST_HEIGHT else "height not checked")
    if coasting(snapshot)[row]:
        caveats.append(f"no report for {snapshot.time - snapshot.tracks['seen'][row]:.1f} s")
    return caveats


def _with_worse(snapshot: Snapshot, line: Headline, shown: np.void) -> Headline:
    alarms = snapshot.alarms
    seen = alarms.rows[alarms.standing & ~alarms.sounding & (is_simulated(alarms.rows) == is_simulated(shown))]
    if not len(seen) or (worst := seen[seen["severity"].argmax()])["severity"] <= shown["severity"]:
        return line
    worse = f"Still {_state(snapshot, worst).upper()}, acknowledged: {_subject(snapshot, worst)}"
    return replace(line, worse=worse, worse_tone=tone_of(worst["level"]))


def _quiet(snapshot: Snapshot) -> Headline:
    drones = ~snapshot.set_aside
    tracked = f"{plural(int(np.count_nonzero(drones)), 'drone')} tracked"
    if simulated := int(np.count_nonzero(snapshot.tracks["simulated"][drones])):
        tracked += f", {simulated:,} SIMULATED"
    if own := own_rows(snapshot):
        tracked += f", {len(own):,} own"
    if not drones.any():
        return Headline("neutral", "NO DRONES", f"{'No drone' if snapshot.names else 'Nothing'} is being tracked")
    if not any(zone.enabled for zone in snapshot.site.zones):
        return Headline("neutral", "NO ZONES", tracked, detail="Draw a zone or open a site to get warnings")
    numbers, suppressed = snapshot.alarms.rows["number"], snapshot.alarms.rows["suppressed"]
    if shelved := len(set(numbers[suppressed == SHELVED].tolist())):
        return Headline("neutral", "SHELVED", f"{plural(shelved, 'alarm')} set aside", detail=tracked)
    silent = np.flatnonzero(coasting(snapshot) & drones)
    if len(silent):
        age = snapshot.time - snapshot.tracks["seen"][silent[0]]
        return Headline("neutral", "COASTING", marked_name(snapshot, silent[0]), f"no report for {age:.1f} s", tracked)
    if visits := [f"{marked_name(snapshot, row)} in {zones_text(own[row].inside)}" for row in own if own[row].inside]:
        # Not green, as an ID can be forged.
        return Headline("neutral", "KNOWN", visits[0], "permitted", _joined(*visits[1:], tracked))
    if authorised := len(set(numbers[suppressed > 0].tolist())):
        return Headline("safe", "SAFE", tracked, detail=f"{authorised} authorised in or near a zone")
    return Headline("safe", "SAFE", tracked, detail="" if snapshot.active_zones().any() else "No zone is active now")
