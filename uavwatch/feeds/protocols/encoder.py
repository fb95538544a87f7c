"""Reports as a protocol's bytes, for trying a site without hardware."""

import math

from uavwatch.intake.report import Report
from uavwatch.site.sensors import FeedSettings


class Encoder:
    """`names` are all the drones that may appear. Reports have either x and y or lat and lon."""

    usual_rate = 10.0  # Hz
    carries_polar = False  # ranges, bearings and unnamed reports

    def __init__(self, settings: FeedSettings, names: list[str], rate: float) -> None:
        self.settings, self.names, self.rate = settings, names, rate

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


def known(value: float, otherwise: float = 0.0) -> float:
    return value if math.isfinite(value) else otherwise
