"""A watch's event log, passed on in parts and put together again."""

import secrets
from operator import attrgetter

from uavwatch.debrief.events import MOST_EVENTS, NO_EVENTS, Event, Events
from uavwatch.sharing.consoles.messages import Entry, EventsMessage

_RECENT = 200  # entries in every message, which are all that a console which joins late is given


class LogSender:
    def __init__(self) -> None:
        self._log, self._sent = secrets.token_hex(8), NO_EVENTS

    def message(self, events: Events) -> EventsMessage:
        """With all that is new or reworded since the last one."""
        before = self._sent.entries[events.dropped - self._sent.dropped :]
        pairs = enumerate(zip(before, events.entries, strict=False))
        same = next((row for row, (old, new) in pairs if old is not new), len(before))
        start, self._sent = max(min(same, len(events.entries) - _RECENT), 0), events
        entries = tuple(Entry.model_validate(event._asdict(), strict=False) for event in events.entries[start:])
        return EventsMessage.of(log=self._log, first=events.dropped + start, entries=entries)


class LogReceiver:
    """What it had before the watch restarted, or before a gap, is kept. `dropped` counts what it was never given."""

    def __init__(self) -> None:
        self._log, self._first = "", 0
        self._earlier, self._entries = NO_EVENTS, tuple[Event, ...]()
        self._merged: tuple[Events, Events] | None = None

    def take(self, message: EventsMessage) -> None:
        known = self._first + len(self._entries) if message.log == self._log else 0
        if message.log != self._log or message.first > known:
            self._earlier = self._earlier.followed_by(Events(self._entries, message.first - known))
            self._log, self._first, self._entries = message.log, message.first, ()
        entries = tuple(Event(**dict(entry)) for entry in message.entries[max(self._first - message.first, 0) :])
        entries = self._entries[: max(message.first - self._first, 0)] + entries
        if (surplus := len(entries) - MOST_EVENTS) > 0:
            self._earlier = Events((), self._earlier.dropped + len(self._earlier.entries) + surplus)
            self._first += surplus
        self._entries, self._merged = entries[-MOST_EVENTS:], None

    def merged_with(self, own: Events) -> Events:
        """With the console's own. It is the same object until something changes."""
        if self._merged is None or self._merged[0] is not own:
            entries = sorted((*self._earlier.entries, *self._entries, *own.entries), key=attrgetter("time"))
            self._merged = own, NO_EVENTS.followed_by(Events(tuple(entries), self._earlier.dropped + own.dropped))
        return self._merged[1]
