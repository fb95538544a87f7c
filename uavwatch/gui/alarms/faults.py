"""Which faults the operator has yet to acknowledge."""

import re

from uavwatch.gui.sensors.standing import sensor_in
from uavwatch.runtime.frame import Frame


class Faults:
    """A fault is acknowledged once for as long as it lasts, although the figures in its words keep changing.

    A latched one is new for as long as the engine holds it, since only an acknowledgement ends it.
    """

    def __init__(self) -> None:
        self._standing: dict[tuple[str, str], str] = {}
        self._latched: tuple[str, ...] = ()
        self._seen: set[tuple[str, str]] = set()

    def follow(self, frame: Frame) -> None:
        self._standing, self._latched = {}, ()
        if frame.mode != "replay":
            self._latched = () if frame.stopped else frame.latched  # a stopped engine cannot let go of them
            account = frame.snapshot.account if frame.snapshot else None
            if account and account.faults:
                sensors = {sensor for sensor, _, _ in account.rows()}
                self._standing = {("account", sensor_in(text, sensors) or _gist(text)): text for text in account.faults}
            others = (*frame.faults, frame.stopped and "Monitoring has stopped")
            self._standing |= {("frame", _gist(text)): text for text in others if text and text not in frame.latched}
        self._seen &= self._standing.keys()

    @property
    def new(self) -> list[str]:
        return [*self._latched, *(text for key, text in self._standing.items() if key not in self._seen)]

    def acknowledge(self) -> list[str]:
        """Returns those that were new."""
        new, self._seen = self.new, set(self._standing)
        return new


def _gist(fault: str) -> str:
    return re.sub(r"\d+\.\d+|\d+(?=%| s\b)|:.*", "", fault)
