"""Judging whether a sensor is alive, from its link and from when it was last understood."""

import math
from collections import deque
from typing import NamedTuple

from uavwatch.feeds.health import State
from uavwatch.feeds.protocols.base import Tally
from uavwatch.intake.clock import SLOWEST
from uavwatch.site.sensors import FeedSettings

RETURN_WAIT = 2.0  # s in which a sensor that hangs up may call again, as some do for each message
FIRST_CALL_WAIT = 15.0  # s
LOSS_SHOWN = 60.0  # s for which the loss of one of a listener's several sensors is a fault
_GARBLED_FOR = 60.0  # s
_DIRECT = ("tcp", "serial", "listen", "zmq")  # a broker or an open UDP port is there with or without the sensor


class Verdict(NamedTuple):
    state: State
    detail: str = ""
    fault: str = ""


class Present(NamedTuple):
    """The hosts that are connected to a listener, but for the simulator, and whether any has been understood."""

    hosts: frozenset[str] = frozenset()
    sensors: bool = False


class Liveness:
    """The feed's thread tells it what happens. `judge` may be called on another."""

    def __init__(self, name: str, settings: FeedSettings, tally: Tally, now: float) -> None:
        self._name, self._settings, self._tally = name, settings, tally
        self._began, self._failure, self._is_open = now, "", False
        self._first_linked: float | None = None
        self._link_ended = -math.inf
        self._pauses: deque[float] = deque(maxlen=20)  # brief silences that ended by themselves
        self.heard: float | None = None
        self.rejected_at = -math.inf
        self.callers = Present()
        self.simulator_has_link = False
        self.lost: dict[str, tuple[float, str]] = {}  # when and why each host that was understood left a listener

    @property
    def patience(self) -> float:
        """The longest silence that is no fault. Infinite if the sensor sends nothing under an empty sky."""
        return self._settings.silence or self._tally.silence or self._settings.longest_silence

    def note_open(self, now: float) -> None:
        if not self._settings.listen:
            self.note_linked(now)
        self._is_open, self._failure, self.simulator_has_link = True, "", False

    def note_linked(self, now: float) -> None:
        if self._first_linked is None:
            self._first_linked = now

    def note_failure(self, cause: str, now: float) -> None:
        if self._is_open:
            self._link_ended = now
        self._failure, self._is_open, self.callers = f"{self._settings.address}: {cause}", False, Present()

    def note_heard(self, now: float) -> None:
        if self.heard is not None and 0 < (pause := now - self.heard) < SLOWEST and pause > self.patience:
            self._pauses.append(pause)
        self.heard, self.simulator_has_link = now, False

    def age(self, now: float, state: State) -> float | None:
        """Since its last sign of life. An outage is dated by it, so the quiet hours before a lost link do not count."""
        if self.heard is None:
            return None
        if state == "failed" and math.isinf(self.patience):
            return now - max(self.heard, self._link_ended, *(at for at, _ in self.lost.copy().values()))
        return now - self.heard

    def judge(self, now: float) -> Verdict:
        name, reported, (gone, since) = self._name, self._tally.fault, self._departure(now)
        if failure := self._failure or (
            gone and not self.callers.sensors and "; ".join(filter(None, (gone, reported)))
        ):
            return Verdict("failed", failure, f"{name} has failed: {failure}")
        verdict = self._by_messages(now)
        if verdict.fault:
            return verdict
        if reported:
            return Verdict("failed", reported, f"{name}: {reported}")
        if gone:
            return Verdict(verdict.state, gone, f"{name}: {gone}" * (since < LOSS_SHOWN))
        return verdict

    def _departure(self, now: float) -> tuple[str, float]:
        """Words for the last sensor to leave a listener and stay away, and how long ago it left."""
        wait, hosts = self._settings.silence or RETURN_WAIT, self.callers.hosts
        left = [(*why, host) for host, why in self.lost.copy().items() if now - why[0] > wait and host not in hosts]
        if not left:
            return "", math.inf
        at, cause, host = max(left)
        return f"the sensor at {host} is no longer connected ({cause})", now - at

    def _by_messages(self, now: float) -> Verdict:
        patience, settings, heard, linked = self.patience, self._settings, self.heard, self._first_linked
        if linked is None or (settings.listen and not self.callers.hosts and heard is None):
            if now - self._began > (settings.silence or min(patience, FIRST_CALL_WAIT)):
                return self._silent(now, f"nothing {'has connected to' if settings.listen else 'from'}")
            return Verdict("connecting", "waiting for the sensor to connect" * bool(settings.listen and self._is_open))
        if self.simulator_has_link and settings.transport in _DIRECT:
            return self._silent(now, "only the simulator is at")
        if math.isinf(patience):
            return self._without_heartbeat(now)
        if now - (linked if heard is None else heard) > patience:
            return self._silent(now, "nothing from")
        if heard is not None:
            return Verdict("receiving")
        slow = patience > SLOWEST
        return Verdict("connected", f"waiting for its first message, which may take {patience:.0f} s" * slow)

    def _without_heartbeat(self, now: float) -> Verdict:
        if self.heard is None and now - self.rejected_at < _GARBLED_FOR:
            return self._silent(now, "")
        if self._settings.transport not in _DIRECT:
            detail = f"it has no heartbeat, so over {self._settings.transport} its failure would go unnoticed"
            return Verdict("connected" if self.heard is None else "receiving", detail)
        quiet = self.heard is None or now - self.heard > SLOWEST
        return Verdict("receiving", "the link is up; it sends nothing under an empty sky" * quiet)

    def _silent(self, now: float, nothing: str) -> Verdict:
        fault, age = f"{self._name} is silent", 0 if self.heard is None else now - self.heard
        if len(pauses := self._pauses.copy()) > 1 and age < (enough := math.ceil(1.5 * max(pauses))):
            fault += f", as it often is: set its feed.silence to {enough}"
        if now - self.rejected_at <= min(self.patience, _GARBLED_FOR):
            return Verdict("silent", f"nothing is understood: {self._tally.problem}", fault)
        return Verdict("silent", f"{nothing} {self._settings.address}", fault)
