"""Reports as a protocol's bytes, for trying a site without hardware."""

import math

from uavwatch.intake.report import Identity, Report
from uavwatch.site.sensors import FeedSettings


class Encoder:
    """`names` are all the drones that may appear. Reports have either x and y or lat and lon."""

    usual_rate = 10.0  # Hz
    carries_polar = False  # ranges, bearings and unnamed reports
    north_up = False  # its azimuths, x and y are from true north, whatever the sensor's heading

    def __init__(self, settings: FeedSettings, names: list[str], rate: float) -> None:
        self.settings, self.names, self.rate = settings, names, rate
        self._invented: dict[str, Identity] = {}

    @property
    def sends_latitude(self) -> bool:
        """Whether it would rather give latitude and longitude, if the site has an origin."""
        return True

    def greeting(self) -> bytes:
        """What a server says first. The outlet puts `MARK` before it, unless it has found a place for that."""
        return b""

    def welcome(self) -> bytes:
        """What it sends once, before a client's first frame."""
        return b""

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        """The messages for one instant, `seconds` after the sensor was switched on."""
        raise NotImplementedError

    def number(self, report: Report) -> int:
        return self.names.index(report.target) + 1

    def identity(self, report: Report) -> Identity:
        """The report's own, or an invented one whose pilot stands where the drone was first seen."""
        if report.identity:
            return report.identity
        if report.target not in self._invented:
            operator = f"SIM-OP-{self.number(report):04}"
            self._invented[report.target] = Identity(report.target, operator, "Simulated", "", report.lat, report.lon)
        return self._invented[report.target]


def speed_and_course(report: Report) -> tuple[float, float]:
    """In m/s, and degrees clockwise from north."""
    return math.hypot(report.vx, report.vy), math.degrees(math.atan2(report.vx, report.vy)) % 360


def known(value: float, otherwise: float = 0.0) -> float:
    return value if math.isfinite(value) else otherwise
