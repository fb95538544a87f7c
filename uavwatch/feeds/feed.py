"""One live sensor: a thread that connects, reads, decodes and reconnects, and its health."""

import logging
import math
import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import closing

from uavwatch.feeds.health import Health, State
from uavwatch.feeds.protocols import DECODERS
from uavwatch.feeds.protocols.base import Tally
from uavwatch.feeds.transports import Transport, open_transport
from uavwatch.intake.detections import Detections
from uavwatch.intake.intake import Arrival, Intake, is_wanted
from uavwatch.site.settings import Site

MOST_QUEUED = 50_000  # reports
_FIRST_WINSOCK_ERROR = 10_000  # `os.strerror` has no words for these
_RETRY = 0.5  # s
_REDIAL = 10.0  # s of silence after which a TCP connection is presumed dead
_MEMORY = 5.0  # s for which an overflow or a drone with no position stays on show
_RATE_SPAN = 3.0
_log = logging.getLogger(__name__)


class Feed:
    """`on_bytes` is called on the feed's thread with the sensor's name, the arrival time and the bytes."""

    def __init__(
        self,
        name: str,
        site: Site,
        clock: Callable[[], float],
        on_bytes: Callable[[str, float, bytes], None] | None = None,
    ) -> None:
        self.name, self.sensor, self.origin = name, site.sensors[name], site.origin
        assert self.sensor.feed is not None
        self._settings, self._clock, self._on_bytes = self.sensor.feed, clock, on_bytes
        self._intake = Intake(name, self.sensor, site.origin, site.reports_per_step, site.tracks.lateness)
        self._tally = Tally()
        self._queue: deque[Arrival] = deque(maxlen=MOST_QUEUED)
        self._link: State = "connecting"
        self._failure, self._link_since = "", clock()
        self._heard: float | None = None
        self._decoded = self._overflowed = 0
        self._overflowed_at = self._rejected_at = -_MEMORY
        self._counts: deque[tuple[float, int]] = deque()
        self.tried = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"uavwatch-feed-{name}")
        self._thread.start()

    def drain(self, until: float = math.inf) -> Detections:
        """The reports that had arrived by `until`."""
        arrivals: list[Arrival] = []
        while self._queue and self._queue[0][0] <= until and len(arrivals) < MOST_QUEUED:
            arrivals.append(self._queue.popleft())
        return self._intake.take(arrivals)

    def stop(self, wait: bool = True) -> bool:
        """Whether the thread has ended."""
        self._stopping.set()
        self._thread.join(None if wait else 0)
        return not self._thread.is_alive()

    def health(self) -> Health:
        now, tally, intake, patience = self._clock(), self._tally, self._intake, self._settings.silence
        age = None if self._heard is None else now - self._heard
        state, detail, fault = self._link, tally.hint, ""
        if state == "failed":
            detail, fault = self._failure, f"{self.name} has failed: {self._failure}"
        elif age is not None and age <= patience:
            state = "receiving"
        elif age is not None or now - self._link_since > patience:
            state, fault = "silent", f"{self.name} is silent"
            garbled = now - self._rejected_at <= patience
            detail = f"nothing is understood: {tally.problem}" if garbled else f"nothing from {self._settings.address}"
        if not fault and intake.needs_origin:
            detail = fault = f"{self.name} gives latitude and longitude, but the site has no origin"
        elif not fault and now - self._overflowed_at < _MEMORY:
            detail = fault = f"{self.name} sends more than can be handled; its oldest reports are dropped"
        unlocated = [
            name
            for name, time in tally.unlocated.copy().items()
            if now - time < _MEMORY and is_wanted(name, self._settings.objects)
        ]
        rejected = tally.rejected + intake.dropped + self._overflowed
        detail = detail or tally.problem or intake.problem
        return Health(self.name, state, self._rate(now), age, rejected, detail, fault, tuple(sorted(unlocated)))

    def _rate(self, now: float) -> float:
        self._counts.append((now, self._decoded))
        while self._counts[0][0] < now - _RATE_SPAN:
            self._counts.popleft()
        then, count = self._counts[0]
        return (self._decoded - count) / (now - then) if now > then else 0.0

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                # Closed at once on failure, or a replugged adapter would come back under another name.
                with closing(open_transport(self._settings)) as transport:
                    self._link, self._link_since = "connected", self._clock()
                    self.tried.set()
                    self._receive(transport)
                continue
            except OSError as error:
                known = error.errno and 0 < error.errno < _FIRST_WINSOCK_ERROR
                cause = os.strerror(error.errno or 0) if known else error.strerror or str(error)
            except Exception as error:  # one feed's trouble must not end it, or the others
                _log.exception("The feed %s failed", self.name)
                cause = str(error)
            self._failure, self._link = f"{self._settings.address}: {cause}", "failed"
            self.tried.set()
            self._stopping.wait(_RETRY)

    def _receive(self, transport: Transport) -> None:
        settings, tally = self._settings, self._tally
        decoder = DECODERS[settings.protocol](self.name, settings, tally, self.origin is not None)
        last_bytes = self._clock()
        while not self._stopping.is_set():
            data, sender = transport.read()
            now = self._clock()
            if not data:
                if settings.tcp and now - last_bytes > max(_REDIAL, 2 * settings.silence):
                    raise OSError("no bytes for a long time, so connecting again")
                continue
            last_bytes, understood, rejected = now, tally.understood, tally.rejected
            if self._on_bytes:
                self._on_bytes(self.name, now, data)
            reports = decoder.decode(data, now, sender)
            if decoder.reply:
                transport.write(decoder.reply)
                decoder.reply = b""
            if (excess := len(self._queue) + len(reports) - MOST_QUEUED) > 0:
                self._overflowed, self._overflowed_at = self._overflowed + excess, now
            self._queue.extend([(now, report) for report in reports])
            self._decoded += len(reports)
            self._heard = now if tally.understood > understood else self._heard
            self._rejected_at = now if tally.rejected > rejected else self._rejected_at
