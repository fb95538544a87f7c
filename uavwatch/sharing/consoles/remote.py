"""A watch on another computer, as a source of frames."""

import math
import queue
import time
from dataclasses import replace

from uavwatch.alarms.actions import Action
from uavwatch.debrief.event_finder import EventFinder
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.sharing.consoles import messages
from uavwatch.sharing.consoles.directory import ENDINGS, RIVALS, SILENT, Directory, Watch
from uavwatch.sharing.consoles.event_log import LogReceiver
from uavwatch.sharing.consoles.follower import Follower
from uavwatch.sharing.consoles.liveness import STALE, steady
from uavwatch.sharing.consoles.messages import Answer, EventsMessage, Unreadable
from uavwatch.sharing.consoles.outbox import Outbox, failure_text
from uavwatch.sharing.consoles.subscriber import Subscriber
from uavwatch.site.broker import BrokerSettings

_POLL = 0.05  # s
_CONNECTING = 2.5  # s for which having no picture yet is no fault
_MOST_PICTURES = 3  # of those that have gathered; a console that is behind skips the rest
_NO_NAME = "an operator at a console"


class Remote:
    """A `Source`. With no `name` it follows the first watch that proves alive.

    Any thread may read `watches`, and take from `failures` a sentence on each action that did not go through.
    """

    def __init__(self, settings: BrokerSettings, name: str = "", keeps_history: bool = True) -> None:
        self.settings, self._subscriber = settings, Subscriber(settings, name)
        self.watches: tuple[Watch, ...] = ()
        self.failures: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._directory, self._follower, self._outbox = Directory(), Follower(keeps_history), Outbox()
        self._keeps_history = keeps_history
        self._log, self._own_events = LogReceiver(), EventFinder()
        self._patient_until = math.nan
        self._made_of: tuple[object, ...] = ()
        self.no_site = self._follower.site  # stands in until the watch's own has come
        self._frame = Frame("live", self.no_site, remote=self._title)

    @property
    def name(self) -> str:
        return self._subscriber.name

    @property
    def is_connected(self) -> bool:
        return self._subscriber.is_connected

    def act(self, action: Action) -> None:
        action, sessions = (
            replace(action, operator=action.operator or self.settings.user or _NO_NAME),
            self._follower.sessions,
        )
        if self._frame.snapshot:
            if payload := self._outbox.request(action, sessions.current, sessions.liveness.clock, steady()):
                self._subscriber.outgoing.append((self.name, payload))
        elif action.kind != "acknowledge" or action.track:  # the lost link is this console's own fault to acknowledge
            self._outbox.failed.append((action, "there is no link to the watch"))

    def switch(self, name: str) -> None:
        """Follow another of the broker's watches."""
        if name != self.name:
            self._subscriber.switch(name)
            self._follower, self._log, self._own_events = Follower(self._keeps_history), LogReceiver(), EventFinder()
            self._follower.site, self._patient_until = self.no_site, steady() + _CONNECTING
            self._make_frame(steady(), "")

    def advance(self, now: float) -> float:
        if math.isnan(self._patient_until):
            self._patient_until = steady() + _CONNECTING
            self._subscriber.link.start()
        arrivals = self._subscriber.take(_POLL)
        pictures = [row for row, (_, each) in enumerate(arrivals) if each.topic.endswith(f"/{messages.PICTURE}")]
        skipped = set(pictures[:-_MOST_PICTURES])
        for row, (arrival, publication) in enumerate(arrivals):
            if row not in skipped:
                self._take(publication, arrival)
        self._review(steady())
        return 0.0

    def frame(self) -> Frame:
        return self._frame

    def close(self) -> None:
        self._subscriber.link.stop()

    @property
    def _title(self) -> str:
        return f"{self.name or 'a watch'} at {self.settings.mqtt}"

    def _take(self, publication: Publication, arrival: float) -> None:
        name, _, kind = publication.topic.removeprefix(f"{messages.ROOT}/").rpartition("/")
        try:
            if kind == messages.STATUS:
                status = self._directory.take(name, publication, arrival)
                if status and status.state in ENDINGS and name == self.name:
                    self._follower.sessions.end(status.session, ENDINGS[status.state])
            elif kind == messages.ANSWERS:
                self._outbox.take(Answer.read(publication))
            elif name != self.name:
                return  # it was on its way before a switch
            elif kind == messages.SITE:
                self._follower.take_site(publication)
            elif kind == messages.PICTURE:
                self._follower.take_picture(publication, arrival)
            elif kind == messages.EVENTS:
                self._log.take(EventsMessage.read(publication))
        except Unreadable as error:
            self._follower.complain(f"a message on {publication.topic} cannot be read: {error}", arrival)

    def _review(self, now: float) -> None:
        failure = self._subscriber.link.failure and f"the broker cannot be used: {self._subscriber.link.failure}"
        if (watches := self._directory.watches(now, failure)) != self.watches:
            self.watches = watches
        if not self.name and (alive := [watch.name for watch in watches if watch.was_alive]):
            self._subscriber.name, self._patient_until = alive[0], now + STALE
        if self._follower.sessions.is_behind(now) or self._directory.is_behind(now):
            if not self._follower.is_alive(now):  # or else this link is known to have no backlog
                self._subscriber.reconnect()
            self._follower.sessions.measure_afresh(now)
            self._directory.measure_afresh(now)
        self._tell_failures(now)
        # Rivals with different sites show only in their statuses, as the pictures of one cannot be read.
        self._make_frame(now, failure or RIVALS * self._directory.has_rivals(self.name, now))

    def _tell_failures(self, now: float) -> None:
        self._outbox.expire(now)
        while self._outbox.failed:
            text = failure_text(*self._outbox.failed.pop(0))
            self._own_events.add_fault(time.time(), text)
            self.failures.put(text)

    def _make_frame(self, now: float, failure: str) -> None:
        """A picture that is not fresh is not shown at all, as its cards and markers would go on saying "safe"."""
        follower = self._follower
        shown = follower.frame if follower.is_alive(now) and not failure else None
        is_connecting = not (follower.frame or failure) and now < self._patient_until
        trouble = follower.complaint(now) if shown else "" if is_connecting else failure or self._why_no_picture(now)
        fault = trouble and (trouble[0].upper() + trouble[1:] if shown else f"No picture from {self._title}: {trouble}")
        self._own_events.follow_faults(time.time(), (fault,) * bool(fault), follower.site)
        events = self._log.merged_with(self._own_events.events)
        made_of = id(shown), id(follower.site), id(events), trouble, self.name
        if made_of == self._made_of:
            return
        self._made_of, self._parts = made_of, (shown, follower.site, events)  # kept, so that no id is used again
        if shown:
            faults = (*shown.faults, fault) if fault else shown.faults
            self._frame = replace(shown, faults=faults, events=events, remote=self._title)
        else:
            stopped = trouble and trouble + self._last_warning()
            self._frame = Frame("live", follower.site, stopped=stopped, events=events, remote=self._title)

    def _why_no_picture(self, now: float) -> str:
        if not self.is_connected:
            return "the broker does not answer"
        if not self.name:
            return "no watch is running on the broker, or this user may not read it"
        return self._follower.problem(now) or self._directory.problem(self.name) or SILENT

    def _last_warning(self) -> str:
        last = self._follower.frame
        if not (last and last.snapshot and last.snapshot.alarms.standing.any()):
            return ""
        line = headline(last)
        return f" · last heard: {line.word} {line.subject}"
