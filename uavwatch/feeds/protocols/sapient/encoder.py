"""The simulator as one node, which registers and then sends a status report every second."""

import math
from typing import Any

from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.feeds.protocols.sapient.coordinates import (
    ELLIPSOID,
    GEOID,
    LAT_LON_DEGREES,
    RADIANS_AND_METRES,
    TRUE_NORTH,
)
from uavwatch.feeds.protocols.sapient.messages import framed
from uavwatch.feeds.protocols.sapient.nodes import METRES_A_SECOND, SECONDS, SYSTEM_OK
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Report

_NODE_ID = "5137a7ed-0000-4000-8000-000000000001"
_CLASSES: dict[float, dict[str, Any]] = {
    Kind.DRONE: {"type": "Air Vehicle", "sub_class": [{"type": "UAV Rotary Wing", "level": 1}]},
    Kind.AIRCRAFT: {"type": "Air Vehicle", "sub_class": [{"type": "Manned Fixed Wing", "level": 1}]},
    Kind.OTHER: {"type": "Animal", "sub_class": [{"type": "Bird", "level": 1}]},
}
_REGISTERS_EVERY = 5  # s, without a connection, on which a listener that starts late would hear it first


class SapientEncoder(Encoder):
    usual_rate = 2.0
    carries_polar = True
    north_up = True
    _second = -1
    _sent = 0

    def welcome(self) -> bytes:
        units = {"east_north_rate_units": METRES_A_SECOND, "up_rate_units": METRES_A_SECOND}
        mode = {"mode_name": "Default", "detection_definition": [{"velocity_type": {"enu_velocity_units": units}}]}
        registration = {
            "icd_version": "BSI Flex 335 v2.0",
            "name": "Simulator",
            "status_definition": {"status_interval": {"units": SECONDS, "value": max(1.0, 1 / self.rate)}},
            "mode_definition": [mode],
        }
        return framed(_NODE_ID, registration=registration)

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = []
        if int(seconds) != self._second:
            self._second = int(seconds)
            if not (self.settings.tcp or self.settings.listen or self._second % _REGISTERS_EVERY):
                messages.append(self.welcome())
            status = {"report_id": self._report_id(), "system": SYSTEM_OK, "mode": "Default"}
            messages.append(framed(_NODE_ID, status_report=status))
        return messages + [framed(_NODE_ID, each.time, detection_report=self._detection(each)) for each in reports]

    def _report_id(self) -> str:
        self._sent += 1
        return f"{self._sent:026}"

    def _detection(self, report: Report) -> dict[str, Any]:
        detection = {"report_id": self._report_id(), **_position(report)}
        if report.target in self.names:
            detection |= {"object_id": f"{self.number(report):026}", "id": report.target}
        if math.isfinite(report.vx + report.vy):
            detection["enu_velocity"] = _given(east_rate=report.vx, north_rate=report.vy, up_rate=report.vz)
        if report.kind in _CLASSES:
            detection["classification"] = [_CLASSES[report.kind] | _given(confidence=report.confidence)]
        return detection


def _position(report: Report) -> dict[str, Any]:
    if math.isfinite(report.lat):
        z, datum = (report.alt, GEOID) if math.isfinite(report.alt) else (report.ellipsoid, ELLIPSOID)
        place = _given(x=report.lon, y=report.lat, z=z, x_error=report.accuracy, y_error=report.accuracy)
        return {"location": place | {"coordinate_system": LAT_LON_DEGREES, "datum": datum}}
    distance, azimuth, elevation = report.range, report.azimuth, report.elevation
    if math.isfinite(report.x):
        level = math.hypot(report.x, report.y)
        azimuth, elevation = math.atan2(report.x, report.y), math.atan2(report.z, level)
        distance = level if math.isnan(report.z) else math.hypot(level, report.z)
    polar = _given(range=distance, azimuth=azimuth % math.tau, elevation=elevation)
    return {"range_bearing": polar | {"coordinate_system": RADIANS_AND_METRES, "datum": TRUE_NORTH}}


def _given(**values: float) -> dict[str, Any]:
    return {field: value for field, value in values.items() if math.isfinite(value)}
