"""An incident, and how its figures follow from an alarm's steps."""

import math
from dataclasses import dataclass

import numpy as np

from uavwatch.airspace.zone import Zone
from uavwatch.alarms.hysteresis import AUTHORISED, SHELVED
from uavwatch.alarms.levels import Level
from uavwatch.debrief.doubts import overdue
from uavwatch.debrief.explanation import explain
from uavwatch.intake.report import Identity
from uavwatch.risk.entry import jump_over
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.arrays import Floats


@dataclass(eq=False, slots=True)
class Incident:
    """One spell of one drone's alarm for one zone. Times are on the log's clock, and None if it never happened.

    Attributes
    ----------
    site, zone : as they were at the first warning.
    keep_in : the forbidden side is the outside, so that an entry is an exit.
    ending : "cleared", "lost", "zone removed" or "log ended".
    least_gap : metres from the forbidden side, negative once there.
    place, first_place : the drone's position at the least gap, and at the first warning.
    last_report : the time of the drone's last report, and where it then was.
    encounter : the number of the `Encounter` that it is part of.
    began_inside : it was on the forbidden side at the first warning.
    entry_seen : a report came while it was there; otherwise the track only coasted in.
    reported : a report came at the first warning or later; otherwise the alarm was of a coasting track.
    carried_over : the alarm is older than the recording.
    identity, own : who was last said to be flying, and the site's name for the drone if it is one of its own.
    trace : the rows of a `Trace`, for the incidents that are plotted.
    """

    drone: str
    site: Site
    zone: Zone
    keep_in: bool
    first_warning: float
    end: float
    place: tuple[float, float]
    first_place: tuple[float, float]
    simulated: bool = False
    number: int = 0
    encounter: int = 0
    peak: Level = Level.SAFE
    ending: str = ""
    first_alert: float | None = None
    entry: float | None = None
    acknowledged: float | None = None
    acknowledged_by: str = ""
    last_report: tuple[float, tuple[float, float]] | None = None
    least_gap: float | None = None
    time_inside: float = 0.0
    first_probability: float | None = None
    peak_probability: float | None = None
    worst_time: float = 0.0
    explanation: str = ""
    shelved: bool = False
    authorised: bool = False
    began_inside: bool = False
    entry_seen: bool = False
    reported: bool = False
    carried_over: bool = False
    identity: Identity | None = None
    own: str = ""
    trace: Floats | None = None

    @property
    def warning_gained(self) -> float | None:
        return _between(self.first_warning, self.entry)

    @property
    def alert_gained(self) -> float | None:
        return _between(self.first_alert, self.entry)

    @property
    def time_to_acknowledge(self) -> float | None:
        return _between(self.first_warning, self.acknowledged)

    @property
    def closest(self) -> float | None:
        return self.least_gap if self.entry is None else None

    @property
    def depth(self) -> float | None:
        return None if self.entry is None else max(0.0, -(self.least_gap or 0.0))

    @property
    def raised_after_last_report(self) -> bool:
        """A coasting track's uncertainty grows until it alarms for every zone nearby."""
        return self.ending == "lost" and not self.reported

    def geographic(self, place: tuple[float, float]) -> tuple[float, float] | None:
        """Latitude and longitude, if the site is on a map."""
        if self.site.origin is None:
            return None
        lat, lon = self.site.origin.to_geographic(*place)
        return float(lat), float(lon)

    @property
    def pilot(self) -> tuple[float, float] | None:
        """Where the pilot or the take-off point is, in the site's frame."""
        if not (self.site.origin and self.identity and self.identity.has_pilot):
            return None
        x, y = self.site.origin.to_local(self.identity.pilot_lat, self.identity.pilot_lon)
        return float(x), float(y)

    @property
    def seriousness(self) -> tuple[bool, bool, bool, int, float, float]:
        """Greater is worse. What was simulated or authorised comes last, and of equals the earlier comes first."""
        gap = math.inf if self.least_gap is None else self.least_gap
        return not self.simulated, not self.authorised, self.entry is not None, self.peak, -gap, -self.first_warning


def _between(earlier: float | None, later: float | None) -> float | None:
    return None if earlier is None or later is None else later - earlier


class Spell:
    """An incident that is still going on."""

    def __init__(self, snapshot: Snapshot, alarm: np.void, first_step: bool) -> None:
        time, zone, track = snapshot.time, int(alarm["zone"]), snapshot.tracks[alarm["track"]]
        self._place = float(track["x"]), float(track["y"])
        self.incident = Incident(
            snapshot.alarms.drone(alarm),
            snapshot.site,
            snapshot.site.zones[zone],
            bool(snapshot.rule_table.rules["keep_in"][zone]),
            time,
            time,
            self._place,
            self._place,
            simulated=bool(track["simulated"]),
            first_probability=_probability(alarm),
            began_inside=bool(alarm["gap"] <= 0),
            carried_over=first_step and bool(alarm["raised"] < time),
        )
        self._gap = math.nan
        self._worst = (-math.inf,) * 4
        self._unexplained: tuple[Snapshot, np.void] | None = None

    def follow(self, snapshot: Snapshot, alarm: np.void) -> None:
        incident, level = self.incident, int(alarm["level"])
        incident.drone = snapshot.alarms.drone(alarm)
        incident.identity = snapshot.identity(alarm["track"]) or incident.identity
        if own := snapshot.own_drone(alarm["track"]):
            incident.own = own.name
        if level > incident.peak:
            incident.peak = Level(level)
        if level >= Level.ALERT and incident.first_alert is None:
            incident.first_alert = snapshot.time
        if suppressed := int(alarm["suppressed"]):
            incident.shelved |= suppressed == SHELVED
            incident.authorised |= suppressed == AUTHORISED
        if (probability := _probability(alarm)) is not None:
            incident.peak_probability = max(probability, incident.peak_probability or 0.0)
        if math.isfinite(alarm["seen"]):
            incident.last_report = float(alarm["seen"]), (float(alarm["x"]), float(alarm["y"]))
        self._measure(snapshot, alarm)
        is_seen = not overdue(snapshot.tracks[alarm["track"]], snapshot.time, snapshot.site.period)
        # Explaining is slow, so it waits until things stop getting worse.
        if (badness := (float(alarm["risk"]), self._gap <= 0, is_seen, -float(alarm["robustness"]))) > self._worst:
            self._worst, self._unexplained, incident.worst_time = badness, (snapshot, alarm), snapshot.time
        else:
            self._explain()
        incident.end = snapshot.time

    def close(self, time: float, ending: str) -> Incident:
        self._explain()
        self.incident.end, self.incident.ending = time, ending
        return self.incident

    def _explain(self) -> None:
        if self._unexplained:
            self.incident.explanation, self._unexplained = explain(*self._unexplained), None

    def _measure(self, snapshot: Snapshot, alarm: np.void) -> None:
        """Crossings are interpolated between steps. The gap is NaN while the rule is not at risk."""
        incident, track = self.incident, snapshot.tracks[alarm["track"]]
        before, gap, elapsed = self._gap, float(alarm["gap"]), snapshot.time - incident.end
        place, along = (float(track["x"]), float(track["y"])), math.inf
        incident.reported |= bool(track["seen"] > incident.first_warning - snapshot.site.period)
        if gap <= 0:
            along = before / (before - gap) if before > 0 else 0.0 if before <= 0 else 1.0
            incident.time_inside += (1 - along) * elapsed
        elif before <= 0 < gap:
            incident.time_inside += before / (before - gap) * elapsed
        elif before + gap < math.dist(place, self._place):  # far enough to have crossed a thin zone
            book, (x, y) = snapshot.rule_table, self._place
            move = x, y, float(track["z"]), place[0] - x, place[1] - y
            along = jump_over(book.rules[alarm["zone"]], book.shapes, book.edges, *move, ground=book.ground)
        if along <= 1:
            if incident.entry is None:
                incident.entry = incident.end + along * elapsed
            incident.entry_seen |= incident.began_inside or bool(track["seen"] >= incident.entry - 1e-6)
        if math.isfinite(gap) and (incident.least_gap is None or gap < incident.least_gap):
            incident.least_gap, incident.place = gap, place
        self._gap, self._place = gap, place


def _probability(alarm: np.void) -> float | None:
    return float(alarm["entry_probability"]) if math.isfinite(alarm["entry_probability"]) else None
