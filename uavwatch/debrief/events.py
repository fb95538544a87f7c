"""The entries of an event log, and keeping them in bounded memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from uavwatch.alarms.actions import Action

Kind = Literal["alarm", "action", "note", "fault", "edit"]
MOST_EVENTS = 5000


class Event(NamedTuple):
    """`level` is that of an alarm which rose or was lost. `over` marks the end of an alarm or a fault.

    `details` are what the text only counts, such as every zone of an alarm.
    """

    time: float
    kind: Kind
    text: str
    drone: str = ""
    operator: str = ""
    level: int = 0
    over: bool = False
    simulated: bool = False
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "SIMULATED · " * self.simulated + self.text + f" ({self.operator})" * bool(self.operator)


@dataclass(frozen=True, eq=False)
class Events:
    """In the order in which they happened. `dropped` counts the earlier ones that there was no room for."""

    entries: tuple[Event, ...] = ()
    dropped: int = 0

    def followed_by(self, later: Events) -> Events:
        entries = self.entries + later.entries
        return Events(entries[-MOST_EVENTS:], self.dropped + later.dropped + max(len(entries) - MOST_EVENTS, 0))


NO_EVENTS = Events()


class EventStore:
    """An entry can be reworded or withdrawn by the number that `add` gave it, for as long as it is kept."""

    def __init__(self, most: int = MOST_EVENTS) -> None:
        self._most, self._added, self._dropped = most, 0, 0
        self._entries: dict[int, Event] = {}
        self._events: Events | None = NO_EVENTS

    @property
    def events(self) -> Events:
        """The same object until something changes."""
        self._events = self._events or Events(tuple(self._entries.values()), self._dropped)
        return self._events

    def add(self, event: Event) -> int:
        self._added += 1
        self._entries[self._added], self._events = event, None
        if len(self._entries) > self._most:
            del self._entries[next(iter(self._entries))]
            self._dropped += 1
        return self._added

    def reword(self, number: int, text: str, details: tuple[str, ...]) -> None:
        if number in self._entries:
            self._entries[number], self._events = self._entries[number]._replace(text=text, details=details), None

    def withdraw(self, number: int) -> None:
        self._entries.pop(number, None)
        self._events = None


def zone_details(zones: Sequence[str]) -> tuple[str, ...]:
    return tuple(zones) if len(zones) > 2 else ()


def note_event(note: Action) -> Event:
    return Event(note.time, "note", str(note), note.track, note.operator)
