"""The thread that words and sends the events, so that the engine never waits for a server."""

import logging
import threading
import time
from collections import deque
from contextlib import closing
from typing import Self

from uavwatch.feeds.transports.base import cause_of
from uavwatch.sharing.cot.links import DatagramLink, StreamLink
from uavwatch.sharing.cot.schedule import Schedule
from uavwatch.site.output import split_destination
from uavwatch.site.security import TlsSettings
from uavwatch.snapshot import Snapshot

RETRY = 1.0  # s
PROVEN_AFTER = 2.0  # s for which a new connection must last to end a fault, as a refusal may come late
SLOW = 3.0  # s that a connection or a step's events may take
_LAST_WORDS = 1.0  # s that a watch waits for a sender to end
_POLL = 0.2
_log = logging.getLogger(__name__)


class Sender:
    """Only the newest step waits to be sent. `replaced` is one that is stopping, and may still remove its zones."""

    def __init__(self, destination: str, tls: TlsSettings | None, prefix: str, replaced: Self | None) -> None:
        self._destination, self._tls, self._schedule = destination, tls, Schedule(prefix)
        self._waiting: deque[Snapshot] = deque(maxlen=1)
        self._failure, self._answers_pings = "", False
        self._busy: tuple[float, str] | None = None  # since when, and what to say if it lasts
        self._woken, self._stopping = threading.Event(), threading.Event()
        self._replaced = replaced
        # A daemon, as nothing can interrupt the look-up of a name.
        self._thread = threading.Thread(target=self._run, name="uavwatch-cot", daemon=True)
        self._thread.start()

    @property
    def fault(self) -> str:
        busy = self._busy
        cause = self._failure or (busy[1] if busy and time.monotonic() - busy[0] > SLOW else "")
        return cause and f"Cursor-on-Target cannot be sent to {self._destination}: {cause}"

    def offer(self, snapshot: Snapshot) -> None:
        self._waiting.append(snapshot)
        self._woken.set()

    def stop(self, wait: bool) -> None:
        self._stopping.set()
        self._woken.set()
        if wait:
            self._thread.join(_LAST_WORDS)

    def _run(self) -> None:
        if self._replaced:
            self._replaced.stop(wait=True)
            self._replaced = None
        while not self._stopping.is_set():
            try:
                with closing(self._connect()) as link:
                    self._serve(link)
            except OSError as error:
                self._failure = _cause(error)
            except Exception as error:  # the operator must hear of it, and the next step may go well
                if self._failure != (cause := f"{type(error).__name__}: {error}"):
                    _log.exception("Cursor-on-Target could not be sent")
                self._failure = cause
            self._stopping.wait(RETRY)

    def _connect(self) -> DatagramLink | StreamLink:
        self._busy = time.monotonic(), "it does not answer"
        transport, address = split_destination(self._destination)
        if transport == "udp":
            return DatagramLink(address)
        tls = (self._tls or TlsSettings()) if transport == "tls" else None
        return StreamLink(address, tls, self._answers_pings)

    def _serve(self, link: DatagramLink | StreamLink) -> None:
        self._schedule.start_over()
        troubled = time.monotonic()
        while not self._stopping.is_set():
            self._woken.clear()
            began, snapshot = time.monotonic(), self._waiting.pop() if self._waiting else None
            self._busy = began, "it is not keeping up"
            link.send(self._schedule.due(snapshot) if snapshot else [])
            self._answers_pings |= link.has_answered
            if (now := time.monotonic()) - began > SLOW:
                self._failure, troubled = self._busy[1], now
            elif now - troubled >= PROVEN_AFTER and link.has_answered == self._answers_pings:
                self._failure = ""
            self._busy = None
            if not self._stopping.is_set():
                self._woken.wait(_POLL)
        link.send(self._schedule.farewell())


def _cause(error: OSError) -> str:
    if isinstance(error, ConnectionRefusedError):
        return "nothing is listening there"
    return "it does not answer" if isinstance(error, TimeoutError) else cause_of(error)
