"""What a node's registration and status reports say of it."""

from dataclasses import dataclass, field
from typing import Any

from uavwatch.feeds.protocols.roster import Member
from uavwatch.feeds.protocols.sapient.coordinates import Registered, read_location
from uavwatch.intake.identity import quoted
from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import NAN, Identity
from uavwatch.support.units import DAY, FOOT, MILE

SECONDS, METRES_A_SECOND, SYSTEM_OK = 4, 1, 1
_SECONDS_IN = {1: 1e-9, 2: 1e-6, 3: 1e-3, SECONDS: 1.0, 5: 60.0, 6: 3600.0, 7: DAY}
_SPEEDS = {METRES_A_SECOND: 1.0, 2: 1 / 3.6, 3: MILE / 3600, 4: FOOT}
_SYSTEM_WARNING, _SYSTEM_ERROR, _SYSTEM_GOODBYE = 2, 3, 5
_LEVEL_WARNING, _LEVEL_ERROR, _NOT_DETECTING, _UNCHANGED = 3, 4, 11, 2
_DEFAULT_MODE, _NO_TRACKING, _TURNING_TYPES = 3, 1, {18, 19}
_ALERT_FAULTS, _ALERT_OVER = {4, 5}, {3, 4, 5}


@dataclass(frozen=True)
class Mode:
    """`speed` and `climb` are the units of velocity in m/s, and NaN unless they are certain."""

    coordinates: Registered = field(default_factory=Registered)
    speed: float = NAN
    climb: float = NAN
    keeps_ids: bool = True

    @classmethod
    def of(cls, modes: list[Any]) -> Mode:
        """What holds in all of these."""
        detections = [each for mode in modes for each in mode.detection_definition]
        units = [each.velocity_type.enu_velocity_units for each in detections]
        speeds = {each.east_north_rate_units for each in units} - {0}
        climbs = {each.up_rate_units for each in units} - {0} or speeds
        speed, climb = (_SPEEDS.get(min(said), NAN) if len(said) == 1 else NAN for said in (speeds, climbs))
        keeps_ids = {mode.tracking_type for mode in modes} != {_NO_TRACKING}
        return cls(Registered.of([each.location_type for each in detections]), speed, climb, keeps_ids)


@dataclass(kw_only=True)
class Node(Member):
    """`pilots` has, for an object, where its control station is. `stations` has each control station's own place."""

    is_registered: bool = False
    may_turn: bool = False
    mode: Mode = field(default_factory=Mode)
    modes: dict[str, Mode] = field(default_factory=dict)
    own_coordinates: Registered = field(default_factory=Registered)
    pilots: dict[str, Identity] = field(default_factory=dict)
    stations: dict[str, Identity] = field(default_factory=dict)
    listed_fault: str = ""

    def register(self, registration: Any) -> None:
        status, modes = registration.status_definition, list(registration.mode_definition)
        if name := registration.short_name or registration.name:
            self.title = f"node {quoted(name)}"
        parts = [(each.manufacturer, each.model, each.serial_number) for each in registration.config_data]
        self.make = repr((registration.name, registration.short_name, parts))[:500]
        self.is_registered = self.expected = True
        self.fault = self.listed_fault = self.warning = ""
        self.interval = status.status_interval.value * _SECONDS_IN.get(status.status_interval.units, NAN)
        self.may_turn = any(each.node_type in _TURNING_TYPES for each in registration.node_definition)
        self.modes = {mode.mode_name.casefold(): Mode.of([mode]) for mode in modes}
        self.mode = Mode.of([mode for mode in modes if mode.mode_type == _DEFAULT_MODE] or modes)
        self.own_coordinates = Registered.of([status.location_definition])

    def take_status(self, status: Any) -> None:
        """Raises `UnplacedError`, after taking the rest, if its location cannot be read."""
        self.mode = self.modes.get(status.mode.casefold(), self.mode)
        errors = [each for each in status.status if each.status_level == _LEVEL_ERROR]
        warnings = [each for each in status.status if each.status_level == _LEVEL_WARNING]
        if any(each.status_type == _NOT_DETECTING for each in status.status):
            self.listed_fault = "says that it is not detecting"
        elif status.status or status.info != _UNCHANGED:
            self.listed_fault = _saying("reports an error", [each.status_value for each in errors]) * bool(errors)
        self.fault = self.listed_fault or "reports an error" * (status.system == _SYSTEM_ERROR)
        if status.system == _SYSTEM_GOODBYE:
            self.fault = "has said goodbye"
        is_warning = bool(warnings) or status.system == _SYSTEM_WARNING
        self.warning = _saying("gives a warning", [each.status_value for each in warnings]) * is_warning
        if status.HasField("node_location"):
            registered = self.own_coordinates._replace(zone=self.own_coordinates.zone or self.mode.coordinates.zone)
            at = read_location(status.node_location, registered)
            if is_fix(at.lat, at.lon):
                self.lat, self.lon, self.alt, self.ellipsoid = at.lat, at.lon, at.alt, at.ellipsoid

    def take_alert(self, alert: Any) -> str:
        """What to tell the operator. An error is a fault until the node's next status report."""
        if alert.status in _ALERT_OVER:
            return ""
        if alert.alert_type in _ALERT_FAULTS:
            self.fault = _saying("reports an error", [alert.description])
        return _saying(f"{self.title} sends an alert", [alert.description])


def _saying(opening: str, texts: list[str]) -> str:
    return f"{opening}: {quoted(text)}" if (text := ", ".join(filter(None, texts))) else opening
