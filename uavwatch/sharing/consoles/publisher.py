"""The watch's end: it publishes the newest frame, and passes consoles' actions to the engine."""

import math
import secrets
import threading
from typing import Any

from uavwatch.alarms.actions import Action
from uavwatch.alarms.levels import Level
from uavwatch.debrief.events import Events
from uavwatch.feeds.transports.broker import BrokerConnection
from uavwatch.feeds.transports.mqtt_client import Publication
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.sharing.consoles import messages
from uavwatch.sharing.consoles.event_log import LogSender
from uavwatch.sharing.consoles.inbox import Inbox
from uavwatch.sharing.consoles.link import Link, subscribe
from uavwatch.sharing.consoles.liveness import BEAT, STALE, steady
from uavwatch.sharing.consoles.messages import Picture, Status, Unreadable
from uavwatch.sharing.consoles.pictures import PictureWriter
from uavwatch.sharing.consoles.sites import digest_of, site_payload
from uavwatch.site.settings import Site
from uavwatch.site.share import ShareSettings

_SHORTEST_GAP = 0.045  # s between pictures
_POLL = 0.05  # s
_ECHO_WAIT = 3.0  # s
_SITE_EVERY, _SITE_RATE = 5.0, 10_000  # s and bytes a second: it is sent again, in case the broker has lost it


class Publisher:
    """Only the newest frame waits to be sent. It reads its own status back, as a broker drops in silence what a
    user may not publish.
    """

    def __init__(self, settings: ShareSettings) -> None:
        self._settings, self._inbox = settings, Inbox("")
        self._offered: tuple[Frame, float] | None = None
        self._last_turn, self._rival_heard = steady(), -math.inf
        self._woken, self._writer, self._log = threading.Event(), PictureWriter(), LogSender()
        self._link = Link(self._connect, self._serve)
        self._link.start()

    @property
    def fault(self) -> str:
        rival = f"another watch there is called {self._settings.name}" * (steady() - self._rival_heard < STALE)
        cause = self._link.failure or rival
        return cause and f"The watch cannot be shared through {self._settings.mqtt}: {cause}"

    def exchange(self, frame: Frame) -> list[Action]:
        """On the engine's thread, which is thus the only one that can give a sign of life.

        The stamp is from before the frame was made, so that one from before a pause is never taken for fresh.
        """
        is_new = not self._offered or self._offered[0].snapshot is not frame.snapshot
        self._offered, self._last_turn = (frame, self._last_turn), steady()
        if is_new:
            self._woken.set()
        return self._inbox.take(frame)

    def stop(self, wait: bool) -> None:
        self._link.stop(wait)

    def _topic(self, kind: str) -> str:
        return messages.topic(self._settings.name, kind)

    def _connect(self) -> BrokerConnection:
        self._inbox = Inbox(secrets.token_hex(8))
        return BrokerConnection(self._settings, (self._topic(messages.STATUS), self._status(0.0, state="lost")))

    def _status(self, clock: float, **content: Any) -> bytes:
        return Status.of(session=self._inbox.session, clock=clock, **content).payload()

    def _serve(self, broker: BrokerConnection) -> None:
        subscribe(broker, self._topic(messages.STATUS), self._topic(messages.ACTIONS))
        self._site: Site | None = None
        self._frame: Frame | None = None
        self._events: Events | None = None
        self._stamp = self._picture_sent = self._status_sent = self._events_sent = -math.inf
        self._awaited: tuple[float, float] | None = None  # the stamp of a status that is to come back, and since when
        while not self._link.stopping.is_set():
            self._woken.clear()
            if not broker.is_sending:
                self._send_what_is_due(broker)
            if not (broker.is_sending or broker.has_more()):  # under TLS, one read brings only one message
                self._woken.wait(_POLL)
            now = steady()
            broker.exchange(_POLL * broker.is_sending)
            while broker.messages:
                self._receive(broker.messages.popleft())
            if self._awaited and now - self._awaited[1] > _ECHO_WAIT and not broker.has_more():
                rights = f"this user may write and read {self._topic('#')}"
                raise OSError(f"the broker does not pass its messages on; check the link, and that {rights}")
        self._publish(broker, messages.STATUS, self._status(steady(), state="stopped"), retain=True)

    def _receive(self, publication: Publication) -> None:
        if publication.topic == self._topic(messages.ACTIONS):
            self._inbox.receive(publication)
            return
        try:
            status = Status.read(publication)
        except Unreadable:
            return
        if status.session != self._inbox.session:
            if status.state == "running" and not publication.retained and self._status_sent > -math.inf:
                self._rival_heard = steady()
        elif self._awaited and status.clock >= self._awaited[0]:
            self._awaited, self._link.failure = None, ""

    def _send_what_is_due(self, broker: BrokerConnection) -> None:
        while self._inbox.answers:
            self._publish(broker, messages.ANSWERS, self._inbox.answers.popleft().payload())
        if not self._offered:
            return
        (frame, stamp), now = self._offered, steady()
        self._send_site(broker, frame.site, now)
        is_new = not self._frame or frame.snapshot is not self._frame.snapshot
        if frame.snapshot and stamp > self._stamp and now - self._picture_sent >= (_SHORTEST_GAP if is_new else BEAT):
            self._send_picture(broker, frame, stamp, is_new)
            self._stamp, self._picture_sent = stamp, now
        if frame.events is not self._events and now - self._events_sent >= BEAT:
            self._events, self._events_sent = frame.events, now
            self._publish(broker, messages.EVENTS, self._log.message(frame.events).payload(), retain=True)

    def _send_site(self, broker: BrokerConnection, site: Site, now: float) -> None:
        if site is not self._site:
            self._site, self._site_payload, self._site_due = site, site_payload(site), now
            self._digest = digest_of(self._site_payload)
        if now >= self._site_due:
            self._site_due = now + max(_SITE_EVERY, len(self._site_payload) / _SITE_RATE)
            self._publish(broker, messages.SITE, self._site_payload, retain=True)

    def _send_picture(self, broker: BrokerConnection, frame: Frame, stamp: float, is_new: bool) -> None:
        assert frame.snapshot is not None
        if is_new:
            self._frame, self._line = frame, headline(frame)
            self._content = self._writer.content(frame, self._line.word)
        picture = Picture.of(session=self._inbox.session, clock=stamp, site=self._digest, **self._content)
        self._publish(broker, messages.PICTURE, picture.payload())
        if (now := steady()) - self._status_sent >= BEAT:
            line, alarms = self._line, frame.snapshot.alarms
            level = max(alarms.rows["level"][alarms.standing].tolist(), default=bool(frame.snapshot.proximities))
            words = {"tone": line.tone, "word": line.word, "text": line.text[: messages.LONGEST_TEXT]}
            status = self._status(stamp, state="running", level=str(Level(level)), **words)
            self._publish(broker, messages.STATUS, status, retain=True)
            self._status_sent, self._awaited = now, self._awaited or (stamp, now)

    def _publish(self, broker: BrokerConnection, kind: str, payload: bytes, retain: bool = False) -> None:
        if len(payload) > messages.LARGEST:
            raise OSError(f"its {kind} is larger than {messages.LARGEST >> 20} MB")
        broker.publish(self._topic(kind), payload, retain)
