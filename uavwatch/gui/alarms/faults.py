"""Which faults the operator has yet to acknowledge."""

import re

from uavwatch.runtime.frame import Frame


class Faults:
    """A fault is acknowledged once for as long as it lasts, although the figures in its words keep changing.

    A latched one is new for as long as the engine holds it, since only an acknowledgement ends it.
    """

    def __init__(self) -> None:
        self._standing: dict[str, str] = {}
        self._latched: tuple[str, ...] = ()
        self._seen: set[str] = set()

    def follow(self, frame: Frame) -> None:
        self._standing, self._latched = {}, ()
        if frame.mode != "replay":
            self._latched = () if frame.stopped else frame.latched  # a stopped engine cannot let go of them
            others = (*frame.faults, frame.stopped and "Monitoring has stopped")
            self._standing = {_gist(text): text for text in others if text and text not in frame.latched}
            # The account's have no figures, and one sensor may have several.
            self._standing |= {text: text for text in (frame.snapshot.account.faults if frame.snapshot else ())}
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
