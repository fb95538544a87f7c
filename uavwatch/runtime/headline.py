"""The banner's words. It is green only when a running engine has really judged every drone safe."""

import math
from dataclasses import dataclass, replace
from typing import Literal, cast

import numpy as np
from pydantic import TypeAdapter

from uavwatch.alarms.hysteresis import ENTERED, SHELVED
from uavwatch.alarms.levels import Level
from uavwatch.debrief.doubts import doubts_of
from uavwatch.logs.recording.shown import ShownSnapshot
from uavwatch.risk.verdict import LAST_HEIGHT
from uavwatch.runtime.frame import Frame
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Flags, Ints
from uavwatch.support.wording import length_text, plural, set_aside_text

Tone = Literal["neutral", "fault", "safe", "advisory", "alert", "critical"]


@dataclass(frozen=True)
class Headline:
    """`alarms` names every standing alarm, the most urgent first. The window lists them; plain text spells them out."""

    tone: Tone
    word: str
    subject: str
    timing: str = ""
    detail: str = ""
    alarms: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """All but the word."""
        others = f"Also: {'; '.join(self.alarms[1:])}" if len(self.alarms) > 1 else ""
        return "  ".join(filter(None, (self.subject, self.timing, self.detail, others)))

    def __str__(self) -> str:
        return f"{self.word}  {self.text}".rstrip()


_HEADLINE = TypeAdapter(Headline)


def tone_of(level: int) -> Tone:
    return cast(Tone, str(Level(level)))


def by_urgency(snapshot: Snapshot) -> Ints:
    """Rows of the snapshot, most urgent first."""
    verdicts = snapshot.verdicts
    entry = np.where(verdicts["level"] > Level.SAFE, verdicts["time_to_entry"], np.nan)
    return np.lexsort(
        (verdicts["robustness"], np.nan_to_num(entry, nan=np.inf), -verdicts["level"], snapshot.set_aside)
    )


def coasting(snapshot: Snapshot) -> Flags:
    """Tracks that have missed reports which their usual rate would have brought."""
    patience = np.maximum(2.5 * snapshot.tracks["interval"], max(0.5, 1.5 * snapshot.site.period))
    return np.asarray(snapshot.time - snapshot.tracks["seen"] > patience + snapshot.tracks["delay"])


def marked_name(snapshot: Snapshot, track: int) -> str:
    return snapshot.names[track] + " (name in conflict)" * bool(snapshot.tracks["conflict"][track])


def entry_text(snapshot: Snapshot, verdict: np.void) -> str:
    keep_in = verdict["zone"] >= 0 and snapshot.rule_table.rules["keep_in"][verdict["zone"]]
    if verdict["gap"] <= 0:
        return "OUTSIDE" if keep_in else "INSIDE"
    if math.isfinite(verdict["time_to_entry"]):
        return f"{'exit' if keep_in else 'entry'} in {max(verdict['time_to_entry'], 0.1):.1f} s"
    return f"{length_text(verdict['gap'])} away" if math.isfinite(verdict["gap"]) else ""


def brief_entry_text(snapshot: Snapshot, verdict: np.void) -> str:
    text = entry_text(snapshot, verdict)
    chance = f"{verdict['entry_probability']:.0%} " * bool(" in " in text and verdict["entry_probability"] > 0)
    return "–" if text.endswith("away") else chance + text.rpartition(" in ")[2]


def headline(frame: Frame) -> Headline:
    line, playback = _judge(frame), frame.playback
    original = playback.original.level_at(playback.position) if playback and playback.original else None
    if original is None or frame.stopped:
        return line
    return replace(line, detail=_joined(f"originally {tone_of(original).upper()}", line.detail))


def _joined(*details: str) -> str:
    return " · ".join(filter(None, details))


def _judge(frame: Frame) -> Headline:
    snapshot = frame.snapshot
    if frame.stopped:
        return Headline("fault", "FAULT", "Monitoring has stopped", detail=frame.stopped)
    if frame.mode == "idle":
        return Headline(
            "neutral", "IDLE", "Not monitoring", detail="Start a watch from the Sensors menu, or open a log"
        )
    if snapshot is None:
        return Headline(
            "neutral", "PREPARING", "Not monitoring yet", detail="The first start takes two or three minutes"
        )
    if isinstance(snapshot, ShownSnapshot) and snapshot.banner:
        return _HEADLINE.validate_python(snapshot.banner)
    line, remarks = _running(frame, snapshot), [*snapshot.alarms.notices, *snapshot.advice]
    if count := int(np.count_nonzero(snapshot.set_aside)):
        remarks.insert(0, set_aside_text(count))
    return replace(line, detail=_joined(line.detail, *remarks)) if remarks else line


def _running(frame: Frame, snapshot: Snapshot) -> Headline:
    faults = [*frame.faults, *snapshot.account.faults]
    troubles = list(dict.fromkeys([*faults, *doubts_of(snapshot)]))
    if snapshot.alarms.standing.any():
        return _warning(snapshot, troubles)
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
    drone = snapshot.alarms.drone(alarm) if alarm["track"] < 0 else marked_name(snapshot, alarm["track"])
    return f"{drone} → {snapshot.zone_name(alarm['zone'])}"


def _state(snapshot: Snapshot, alarm: np.void) -> str:
    if alarm["track"] < 0:
        return "lost"
    if alarm["severity"] == ENTERED:
        return "outside" if snapshot.rule_table.rules["keep_in"][alarm["zone"]] else "inside"
    return tone_of(alarm["level"])


def _warning(snapshot: Snapshot, troubles: list[str]) -> Headline:
    alarms = snapshot.alarms
    standing = alarms.rows[alarms.by_urgency()[: alarms.standing.sum()]]
    every = tuple(f"{_subject(snapshot, alarm)}, {_state(snapshot, alarm)}" for alarm in standing)
    alarm, others = standing[0], len(standing) - 1
    tone, row, subject = tone_of(alarm["level"]), alarm["track"], _subject(snapshot, alarm)
    details = [f"+{others} more"] * bool(others) + troubles
    if row < 0:
        return Headline(
            tone, "LOST", subject, "was " + ("inside" if alarm["gap"] <= 0 else tone), _joined(*details), every
        )
    chance = alarm["entry_probability"]
    details.append(f"{chance:.0%} likely" if chance > 0 and not alarm["gap"] <= 0 else f"risk {alarm['risk']:.2f}")
    if alarm["height_assumed"]:
        details.append("by its last height" if alarm["height_assumed"] == LAST_HEIGHT else "height not checked")
    if coasting(snapshot)[row]:
        details.append(f"no report for {snapshot.time - snapshot.tracks['seen'][row]:.1f} s")
    return Headline(tone, tone.upper(), subject, entry_text(snapshot, alarm) or "clearing", _joined(*details), every)


def _quiet(snapshot: Snapshot) -> Headline:
    drones = ~snapshot.set_aside
    tracked = f"{plural(int(np.count_nonzero(drones)), 'drone')} tracked"
    if not drones.any():
        return Headline("neutral", "NO DRONES", f"{'No drone' if snapshot.names else 'Nothing'} is being tracked")
    if not any(zone.enabled for zone in snapshot.site.zones):
        return Headline("neutral", "NO ZONES", tracked, detail="Draw a zone or open a site to get warnings")
    suppressed = snapshot.alarms.rows["suppressed"]
    if shelved := int(np.count_nonzero(suppressed == SHELVED)):
        return Headline("neutral", "SHELVED", f"{plural(shelved, 'alarm')} set aside", detail=tracked)
    silent = np.flatnonzero(coasting(snapshot) & drones)
    if len(silent):
        age = snapshot.time - snapshot.tracks["seen"][silent[0]]
        return Headline("neutral", "COASTING", marked_name(snapshot, silent[0]), f"no report for {age:.1f} s", tracked)
    if authorised := int(np.count_nonzero(suppressed)):
        return Headline("safe", "SAFE", tracked, detail=f"{authorised} authorised in or near a zone")
    return Headline("safe", "SAFE", tracked, detail="" if snapshot.active_zones().any() else "No zone is active now")
