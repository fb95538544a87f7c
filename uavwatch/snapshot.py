"""What the monitor knows after one step."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, field
from functools import cached_property

import numpy as np

from uavwatch.alarms.board import Alarms
from uavwatch.alarms.own_drones import Own
from uavwatch.alarms.separation import Proximity
from uavwatch.intake.account import Account
from uavwatch.intake.detections import Detections
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity
from uavwatch.risk.predicted_robustness import outlook_of
from uavwatch.risk.rule_table import RuleTable
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Flags, Floats, Records
from uavwatch.support.immutable import immutable
from uavwatch.tracking.estimates import Sightings


@immutable
class Snapshot:
    """One row per confirmed track in every array. The monitor never touches a snapshot again.

    Attributes
    ----------
    tracks : TRACK records.
    weights, weight_sums : model probabilities (tracks, models), now and summed over each track's life.
    tubes : TUBE_STEP records (tracks, steps + 1).
    verdicts : a VERDICT for each track's worst zone, with the level that is shown for the track.
    detections : the reports of this step.
    account : what has become of every report so far.
    doubts : sentences on why the picture cannot be called safe, although there may be no alarm.
    advice : sentences on sensors that differ from what the site says of them, with what to set.
    learnt : a sensor's name with each sentence on what has been learnt of its errors.
    identities : who is flying, by track number, for the tracks and for the drones that are lost in alarm.
    own : the site's own drones among them, likewise.
    proximities : the drones and crewed aircraft that are forecast to come close.
    stored_outlook : what a recording has for `outlook`.
    """

    _: KW_ONLY
    time: float
    site: Site
    rule_table: RuleTable
    names: tuple[str, ...]
    tracks: Records
    weights: Floats
    weight_sums: Floats
    tubes: Records
    verdicts: Records
    alarms: Alarms
    detections: Detections
    sightings: Sightings
    account: Account
    doubts: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    learnt: tuple[tuple[str, str], ...] = ()
    identities: Mapping[int, Identity] = field(default_factory=dict)
    own: Mapping[int, Own] = field(default_factory=dict)
    proximities: tuple[Proximity, ...] = ()
    stored_outlook: Floats | None = None

    @cached_property
    def outlook(self) -> Floats:
        """Predicted robustness (tracks, evenly spaced points of the horizon). It feeds no warning, only a plot."""
        if self.stored_outlook is not None:
            return self.stored_outlook
        return outlook_of(self.site, self.rule_table, self.time, self.tracks, self.tubes, self.verdicts)

    @property
    def set_aside(self) -> Flags:
        """The tracks that are taken for no drone, and raise no alarm."""
        return np.asarray(self.tracks["set_aside"] != 0)

    @property
    def simulated(self) -> Flags:
        """The tracks of the simulator's drones and of sensors' test targets."""
        return np.asarray(self.tracks["simulated"] != 0)

    def kind(self, track: int) -> Kind:
        return Kind(self.tracks["kind"][track])

    def identity(self, track: int) -> Identity | None:
        """All that its sensors have said of who is flying, with the pilot's last known position."""
        return self.identities.get(int(self.tracks["number"][track])) if self.identities else None

    def own_drone(self, track: int) -> Own | None:
        return self.own.get(int(self.tracks["number"][track])) if self.own else None

    def zone_name(self, zone: int) -> str:
        return self.site.zones[zone].name if zone >= 0 else ""

    def active_zones(self) -> Flags:
        rules = self.rule_table.rules
        return np.asarray((rules["opens"] <= self.time) & (self.time < rules["closes"]))

    def leading(self, track: int) -> np.void:
        """The ALARM that sets a track's level, or else its VERDICT. They share the fields that describe an entry."""
        rows, verdict = self.alarms.rows, self.verdicts[track]
        own = rows[(rows["track"] == track) & self.alarms.standing] if verdict["level"] else ()
        leading: np.void = max(own, key=lambda alarm: (alarm["severity"], alarm["risk"]), default=verdict)
        return leading
