"""One live sensor: a thread that connects, reads, decodes and reconnects, and its health."""

import logging
import math
import os
import threading
from collections import Counter, deque
from collections.abc import Callable
from contextlib import closing

from uavwatch.feeds.health import Health, State
from uavwatch.feeds.protocols import DECODERS
from uavwatch.feeds.protocols.base import Tally
from uavwatch.feeds.transports import Transport, open_transport
from uavwatch.intake.clock import SLOWEST
from uavwatch.intake.detections import NO_DETECTIONS
from uavwatch.intake.fates import Declined, Fate
from uavwatch.intake.identity import is_wanted
from uavwatch.intake.intake import Admitted, Intake, declined_of
from uavwatch.intake.report import Report, Reports
from uavwatch.site.settings import Site

MOST_QUEUED = 50_000  # reports
_FIRST_WINSOCK_ERROR = 10_000  # `os.strerror` has no words for these
_RETRY = 0.5  # s
_REDIAL = 10.0  # s of silence after which a TCP connection is presumed dead
_MEMORY = 5.0  # s for which a drone with no position stays on show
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
        self._intake = Intake(site, "feed")
        self._tally = Tally()
        self._queue: deque[tuple[float, Report]] = deque()
        self._queueing = threading.Lock()
        self._counted: dict[Fate, int] = {}
        self._refused, self._refusal = 0, ""
        self._link: State = "connecting"
        self._failure, self._link_since = "", clock()
        self._heard: float | None = None
        self._pauses: deque[float] = deque(maxlen=20)  # brief silences that ended by themselves
        self._decoded, self._rejected_at = 0, -_MEMORY
        self._counts: deque[tuple[float, int]] = deque()
        self.tried = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"uavwatch-feed-{name}")
        self._thread.start()

    def take(self, until: float = math.inf) -> tuple[Admitted, Declined]:
        """What became of the reports that had arrived by `until`."""
        arrived: list[tuple[float, Report]] = []
        with self._queueing:
            while self._queue and self._queue[0][0] <= until:
                arrived.append(self._queue.popleft())
        declined = Counter({(self.name, fate): n for fate, n in self._tally.declined_since(self._counted).items()})
        if not arrived:
            return Admitted(NO_DETECTIONS), declined
        arrivals, decoded = zip(*arrived, strict=True)
        reports = Reports.of(decoded, self.name, arrivals, by_field_names=self._settings.protocol in ("json", "csv"))
        admitted = self._intake.take(reports)
        declined.update(declined_of(reports))
        for code, reason in enumerate(reports.refusals.reasons):
            if reason.cause:
                self._refused += int((reports.refusals.codes == code).sum())
                self._refusal = f"a report was skipped: {reason.cause}"
        return admitted, declined

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def retune(self, site: Site) -> None:
        self._intake.retune(site)

    def stop(self, wait: bool = True) -> bool:
        """Whether the thread has ended."""
        self._stopping.set()
        self._thread.join(None if wait else 0)
        return not self._thread.is_alive()

    def health(self) -> Health:
        now, tally, patience = self._clock(), self._tally, self._settings.silence
        age = None if self._heard is None else now - self._heard
        state, detail, fault = self._link, "; ".join(filter(None, (tally.problem, self._refusal, tally.hint))), ""
        if state == "failed":
            detail, fault = self._failure, f"{self.name} has failed: {self._failure}"
        elif age is not None and age <= patience:
            state = "receiving"
        elif age is not None or now - self._link_since > patience:
            state, fault = "silent", f"{self.name} is silent"
            if len(pauses := self._pauses.copy()) > 1 and (age or 0) < (enough := math.ceil(1.5 * max(pauses))):
                fault += f", as it often is: set its feed.silence to {enough}"
            garbled = now - self._rejected_at <= patience
            detail = f"nothing is understood: {tally.problem}" if garbled else f"nothing from {self._settings.address}"
        unlocated = [
            name
            for name, time in tally.unlocated.copy().items()
            if now - time < _MEMORY and is_wanted(name, self._settings.objects)
        ]
        rejected = tally.rejected + self._refused + tally.declined[Fate.OVERFLOW]
        detail = "; ".join(filter(None, (detail, self._intake.remark_on(self.name))))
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
            with self._queueing:
                self._queue.extend((now, report) for report in reports)
                while len(self._queue) > MOST_QUEUED:
                    self._queue.popleft()
                    tally.declined[Fate.OVERFLOW] += 1
            self._decoded += len(reports)
            if tally.understood > understood and settings.silence < now - (self._heard or now) < SLOWEST:
                self._pauses.append(now - (self._heard or now))
            self._heard = now if tally.understood > understood else self._heard
            self._rejected_at = now if tally.rejected > rejected else self._rejected_at
