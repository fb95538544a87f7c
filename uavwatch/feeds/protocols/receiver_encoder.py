"""What the simulators of drone receivers share."""

import json

from uavwatch.feeds.protocols.encoder import Encoder
from uavwatch.feeds.protocols.remote_id import Location
from uavwatch.intake.report import Identity, Report

RECEIVER = "simulator"


class ReceiverEncoder(Encoder):
    """A message for each drone, or a heartbeat under an empty sky."""

    usual_rate = 2.0

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        messages = [
            self.message(report, Location.of(report), self.identity(report), self._address(report))
            for report in reports
        ]
        return [self.line(message) for message in messages or [self.heartbeat()]]

    def heartbeat(self) -> object:
        return []

    def message(self, report: Report, location: Location, who: Identity, address: str) -> object:
        raise NotImplementedError

    def line(self, message: object) -> bytes:
        return json.dumps(message, separators=(",", ":")).encode() + b"\n"

    def _address(self, report: Report) -> str:
        """A locally administered one, which no maker's radio has."""
        return (b"\x02" + self.number(report).to_bytes(5, "big")).hex(":")
