"""The watches on a broker, with the worst level of each."""

from dataclasses import dataclass, field
from typing import NamedTuple, cast

from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.runtime.headline import Tone
from uavwatch.sharing.consoles.liveness import STALE, Sessions
from uavwatch.sharing.consoles.messages import Status, Unreadable

ENDINGS = {"stopped": "the watch was stopped", "lost": "the watch has died, or lost its link to the broker"}
SILENT, RIVALS = "the watch does not answer", "two watches on the broker have this name"
_MOST_WATCHES = 500
_BY_URGENCY = ("critical", "alert", "fault", "advisory", "neutral", "safe")


class Watch(NamedTuple):
    """`was_alive` says that it has given a sign of life since the console started."""

    name: str
    tone: Tone
    word: str
    text: str
    was_alive: bool = False

    @property
    def rank(self) -> int:
        """The most urgent has the least."""
        return _BY_URGENCY.index(self.tone)


@dataclass
class _Heard:
    since: float
    sessions: Sessions = field(default_factory=Sessions)
    status: Status | None = None
    problem: str = ""


class Directory:
    def __init__(self) -> None:
        self._watches: dict[str, _Heard] = {}

    def take(self, name: str, publication: Publication, arrival: float) -> Status | None:
        if not publication.payload:  # someone has cleared a retired watch from the broker
            self._watches.pop(name, None)
            return None
        if name not in self._watches and len(self._watches) >= _MOST_WATCHES:
            return None
        heard = self._watches.setdefault(name, _Heard(arrival))
        try:
            status = Status.read(publication)
        except Unreadable as error:
            heard.problem = f"its status cannot be read: {error}"
            return None
        if status.state != "running":
            heard.problem = ENDINGS[status.state]
            heard.sessions.end(status.session, heard.problem)
        elif not publication.retained and heard.sessions.take(status.session, status.clock, arrival):
            heard.status, heard.problem = status, ""
        return status

    def is_behind(self, now: float) -> bool:
        return any(heard.sessions.is_behind(now) for heard in self._watches.values())

    def measure_afresh(self, now: float) -> None:
        for heard in self._watches.values():
            heard.sessions.measure_afresh(now)

    def has_rivals(self, name: str, now: float) -> bool:
        return name in self._watches and self._watches[name].sessions.has_rivals(now)

    def problem(self, name: str) -> str:
        return self._watches[name].problem if name in self._watches else "no watch of that name is on the broker"

    def watches(self, now: float, link_failure: str) -> tuple[Watch, ...]:
        return tuple(_listed(name, heard, now, link_failure) for name, heard in sorted(self._watches.items()))


def _listed(name: str, heard: _Heard, now: float, link_failure: str) -> Watch:
    status, problem = heard.status, link_failure or RIVALS * heard.sessions.has_rivals(now)
    if status and not problem and heard.sessions.liveness.is_alive(now):
        if status.level not in (None, "safe"):
            return Watch(name, cast(Tone, status.level), str(status.level).upper(), status.text, True)
        return Watch(name, status.tone, status.word, status.text, True)
    if not (status or problem or heard.problem) and now - heard.since < STALE:
        return Watch(name, "neutral", "CONNECTING", "")
    return Watch(name, "fault", "FAULT", problem or heard.problem or SILENT, status is not None)
