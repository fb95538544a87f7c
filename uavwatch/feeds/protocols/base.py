"""What every protocol has in common."""

import math
from collections import Counter, deque
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

from uavwatch.feeds.protocols.recognition import advice, other_protocol
from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import LONGEST_NAME
from uavwatch.intake.kinds import Kind
from uavwatch.intake.plausibility import is_fix
from uavwatch.intake.report import Report
from uavwatch.site.sensors import MESSAGE_TRANSPORTS, FeedSettings
from uavwatch.support.bounded import MOST_NAMES, remember

MESSAGES_KEPT = 20


class Message(NamedTuple):
    """Bytes as they came, the reports that they gave, and why any others were declined."""

    raw: bytes
    arrival: float
    reports: list[Report]
    problems: list[str]
    simulated: bool = False


@dataclass
class Tally:
    """What a feed has seen, across reconnections. `unlocated` gives when each nameable drone last had no position.

    `messages` and `header`, the last line that may name columns, are kept for a sensor's Test.
    `silence` replaces the protocol's usual one, in seconds. `fault` is one that the sensor reports, while it stands.
    `kept` is for whatever a protocol must share between its connections.
    """

    understood: int = 0
    rejected: int = 0
    problem: str = ""
    hint: str = ""
    silence: float | None = None
    fault: str = ""
    unlocated: dict[str, float] = field(default_factory=dict)
    declined: Counter[Fate] = field(default_factory=Counter)
    messages: deque[Message] = field(default_factory=lambda: deque(maxlen=MESSAGES_KEPT))
    header: bytes = b""
    kept: dict[str, Any] = field(default_factory=dict)

    def declined_since(self, counted: dict[Fate, int]) -> Counter[Fate]:
        """What has been declined beyond `counted`, which is brought up to date. Safe on another thread."""
        now = dict(self.declined)
        fresh = Counter(
            {fate: count - counted.get(fate, 0) for fate, count in now.items() if count != counted.get(fate)}
        )
        counted.update(now)
        return fresh


class Decoder:
    """Bytes to reports, for one connection. Bad input is counted and skipped, never raised.

    `reply` holds bytes that the protocol must send back. They are sent only on a TCP connection.
    One that sets `finds_messages` calls `end_message` after each. For any other, a message is what one read brought.
    """

    finds_messages = False

    def __init__(self, sensor: str, settings: FeedSettings, tally: Tally, has_origin: bool = True) -> None:
        self.sensor, self.settings, self.tally, self.has_origin = sensor, settings, tally, has_origin
        self.datagrams = settings.transport in MESSAGE_TRANSPORTS
        self.reply = b""
        self.arrival, self.sender = 0.0, ""
        self._reports: list[Report] = []
        self._problems: list[str] = []
        self._ended, self._rejected, self._other = 0, False, ""
        self.begin()

    def decode(self, data: bytes, arrival: float = 0.0, sender: str = "") -> list[Report]:
        self.arrival, self.sender, self._reports = arrival, sender, []
        self._ended, self._other = 0, ""
        self.take(data)
        if not self.finds_messages or self._problems:
            self.end_message(data)
        return self._reports

    def end_message(self, raw: bytes) -> None:
        """These bytes gave all that has been emitted or declined since the last message."""
        if self._rejected and len(self._reports) == self._ended:
            self._suggest_protocol(raw)
        self.tally.messages.append(Message(raw, self.arrival, self._reports[self._ended :], self._problems))
        self._ended, self._problems, self._rejected = len(self._reports), [], False

    def _suggest_protocol(self, raw: bytes) -> None:
        """Another protocol's message may have been cut into several, of which only the first can be recognised."""
        self._other = self._other or other_protocol(raw, self.settings.protocol)
        if self._other:
            self.tally.problem += f"; {advice(self._other)}"
            self._problems.append(advice(self._other))

    def begin(self) -> None:
        """Set up the protocol's own state."""

    def take(self, data: bytes) -> None:
        raise NotImplementedError

    def keep_alive(self, now: float) -> bytes:
        """What to send now, unasked, on a TCP connection."""
        return b""

    def emit(self, report: Report) -> None:
        self.tally.unlocated.pop(report.target, None)
        self._reports.append(report)

    def emit_fix(self, report: Report) -> None:
        """Emit a latitude and longitude, unless they are what devices send when they have none."""
        if is_fix(report.lat, report.lon):
            self.emit(report)
        elif report.simulated:
            self.decline(Fate.SIMULATED)
        else:
            self.no_position(report.target)

    def emit_traffic(self, report: Report) -> None:
        """As `emit_fix`, where the protocol says what a thing is. Only what may be a drone is listed as unlocated."""
        if report.kind > Kind.DRONE and not (report.simulated or is_fix(report.lat, report.lon)):
            self.decline(Fate.NO_FIX)
        else:
            self.emit_fix(report)

    def no_position(self, target: str) -> None:
        """Decline a report of a drone that gives no position."""
        self.decline(Fate.NO_FIX)
        self.list_unlocated(target)

    def list_unlocated(self, target: str) -> None:
        remember(self.tally.unlocated, target or self.sensor, self.arrival)

    def decline(self, fate: Fate, problem: str = "") -> None:
        """Account for a report that is not passed on. Each is either emitted or declined, once."""
        self.tally.declined[fate] += 1
        if (problem := problem or fate) not in self._problems:
            self._problems.append(problem)

    def reject(self, problem: str, fate: Fate = Fate.UNREADABLE) -> None:
        """Decline, and tell the operator what was wrong."""
        self.decline(fate, problem)
        self.tally.rejected += 1
        self.tally.problem, self._rejected = problem, True

    def local_name(self, number: object) -> str:
        """A name for a number that means something only to this sensor."""
        return f"{self.sensor}/{number}"


@lru_cache(maxsize=MOST_NAMES)
def clean_name(raw: bytes) -> str:
    text = raw.partition(b"\0")[0].decode(errors="replace")
    return "".join(filter(str.isprintable, text)).strip()[:LONGEST_NAME]


def east_and_north(speed: float, course_degrees: float) -> tuple[float, float]:
    if speed == 0:
        return 0.0, 0.0  # a course is often left out at rest
    course = math.radians(course_degrees)
    return speed * math.sin(course), speed * math.cos(course)
