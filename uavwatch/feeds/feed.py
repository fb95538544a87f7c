"""One live sensor: a thread that connects, reads, decodes and reconnects, and its health."""

import logging
import math
import os
import threading
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Self

from uavwatch.feeds.health import Health, Recent, State
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import MESSAGES_KEPT, Tally
from uavwatch.feeds.simulator_mark import MarkReader
from uavwatch.feeds.transports import Transport, open_transport
from uavwatch.intake.clock import SLOWEST
from uavwatch.intake.detections import NO_DETECTIONS, Detections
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
    """`on_bytes` is called on the feed's thread with the sensor's name, the arrival time and the bytes.

    `replaced` are feeds that are stopping, and may still hold its address.
    """

    def __init__(
        self,
        name: str,
        site: Site,
        clock: Callable[[], float],
        on_bytes: Callable[[str, float, bytes], None] | None = None,
        replaced: Sequence[Self] = (),
    ) -> None:
        self.name, self.sensor, self.origin = name, site.sensors[name], site.origin
        assert self.sensor.feed is not None
        self._settings, self._clock, self._on_bytes = self.sensor.feed, clock, on_bytes
        # Simulated reports have their own clocks and counts, so that they say nothing of the sensor.
        self._intake, self._simulated_intake = Intake(site, "feed"), Intake(site, "feed")
        self._tally, self._simulator_tally = Tally(), Tally()
        self._simulator_counted: dict[Fate, int] = {}
        self._simulated_at = -math.inf
        self._queue: deque[tuple[float, Report]] = deque()
        self._queueing = threading.Lock()
        self._counted: dict[Fate, int] = {}
        self._refused, self._refusal = 0, ""
        self._link: State = "connecting"
        self._failure, self._began = "", clock()
        self._heard: float | None = None
        self._pauses: deque[float] = deque(maxlen=20)  # brief silences that ended by themselves
        self._decoded, self._rejected_at = 0, -_MEMORY
        self._counts: deque[tuple[float, int]] = deque()
        self.tried = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(list(replaced),), name=f"uavwatch-feed-{name}")
        self._thread.start()

    def take(self, until: float = math.inf) -> tuple[Admitted, Declined]:
        """What became of the reports that had arrived by `until`."""
        arrived: list[tuple[float, Report]] = []
        with self._queueing:
            while self._queue and self._queue[0][0] <= until:
                arrived.append(self._queue.popleft())
        declined = Counter({(self.name, fate): n for fate, n in self._tally.declined_since(self._counted).items()})
        if count := self._simulator_tally.declined_since(self._simulator_counted).total():
            declined[self.name, Fate.SIMULATED] += count
        real = self._admit([each for each in arrived if not each[1].simulated], self._intake, declined)
        if not (simulated := [each for each in arrived if each[1].simulated]):
            return real, declined
        both = real, self._admit(simulated, self._simulated_intake, declined)
        detections, truth = (
            Detections.join(batches).in_time_order() for batches in zip(*(a[:2] for a in both), strict=True)
        )
        return Admitted(detections, truth), declined

    def _admit(
        self, arrived: list[tuple[float, Report]], intake: Intake, declined: Counter[tuple[str, Fate]]
    ) -> Admitted:
        if not arrived:
            return Admitted(NO_DETECTIONS)
        arrivals, decoded = zip(*arrived, strict=True)
        reports = Reports.of(decoded, self.name, arrivals, by_field_names=self._settings.protocol in ("json", "csv"))
        admitted = intake.take(reports)
        declined.update(declined_of(reports))
        for code, reason in enumerate(reports.refusals.reasons):
            if reason.cause and intake is self._intake:
                self._refused += int((reports.refusals.codes == code).sum())
                self._refusal = f"a report was skipped: {reason.cause}"
        return admitted

    def _recent(self) -> Recent:
        real, played = self._tally, self._simulator_tally
        messages = [*real.messages.copy(), *(each._replace(simulated=True) for each in played.messages.copy())]
        messages.sort(key=lambda message: message.arrival)
        return Recent(tuple(messages[-MESSAGES_KEPT:]), real.header or played.header)

    @property
    def waiting(self) -> bool:
        return bool(self._queue)

    def retune(self, site: Site) -> None:
        self._intake.retune(site)
        self._simulated_intake.retune(site)

    def stop(self, wait: bool = True) -> bool:
        """Whether the thread has ended."""
        self._stopping.set()
        self._thread.join(None if wait else 0)
        return not self._thread.is_alive()

    def health(self) -> Health:
        now, tally, patience = self._clock(), self._tally, self._settings.longest_silence
        age = None if self._heard is None else now - self._heard
        state, detail, fault = self._link, "; ".join(filter(None, (tally.problem, self._refusal, tally.hint))), ""
        if state == "failed":
            detail, fault = self._failure, f"{self.name} has failed: {self._failure}"
        elif age is not None and age <= patience:
            state = "receiving"
        elif age is not None or now - self._began > patience:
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
        simulated = "simulated reports are arriving, and do not count" * (now - self._simulated_at <= patience)
        detail = "; ".join(filter(None, (detail, self._intake.remark_on(self.name), simulated)))
        return Health(
            self.name, state, self._rate(now), age, rejected, detail, fault, tuple(sorted(unlocated)), self._recent
        )

    def _rate(self, now: float) -> float:
        self._counts.append((now, self._decoded))
        while self._counts[0][0] < now - _RATE_SPAN:
            self._counts.popleft()
        then, count = self._counts[0]
        return (self._decoded - count) / (now - then) if now > then else 0.0

    def _run(self, replaced: list[Self]) -> None:
        while replaced:
            replaced.pop()._thread.join(_RETRY)
        while not self._stopping.is_set():
            try:
                # Closed at once on failure, or a replugged adapter would come back under another name.
                with closing(open_transport(self._settings)) as transport:
                    self._link = "connected"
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
        decoders = [
            protocol_of(settings.protocol).decoder(self.name, settings, own, self.origin is not None)
            for own in (tally, self._simulator_tally)
        ]
        marks, last_bytes = MarkReader(settings), self._clock()
        while not self._stopping.is_set():
            data, sender = transport.read()
            now = self._clock()
            if not data:
                if settings.tcp and now - last_bytes > max(_REDIAL, 2 * settings.longest_silence):
                    raise OSError("no bytes for a long time, so connecting again")
                continue
            last_bytes, understood, rejected = now, tally.understood, tally.rejected
            unplaced = tally.declined[Fate.SIMULATED]
            if self._on_bytes:
                self._on_bytes(self.name, now, data)
            data, is_simulator = marks.read(data, now)
            decoder = decoders[is_simulator]
            reports = decoder.decode(data, now, sender)
            if is_simulator:
                reports = [report._replace(simulated=True) for report in reports]
            if decoder.reply:
                transport.write(decoder.reply)
                decoder.reply = b""
            self._enqueue(now, reports)
            real = sum(not report.simulated for report in reports)
            flagged = len(reports) - real + tally.declined[Fate.SIMULATED] - unplaced
            self._decoded += real
            if is_simulator or flagged:
                self._simulated_at = now
            if tally.understood - understood > (0 if real else flagged):
                if settings.longest_silence < now - (self._heard or now) < SLOWEST:
                    self._pauses.append(now - (self._heard or now))
                self._heard = now
            self._rejected_at = now if tally.rejected > rejected else self._rejected_at

    def _enqueue(self, now: float, reports: list[Report]) -> None:
        with self._queueing:
            for report in reports:
                if len(self._queue) < MOST_QUEUED:
                    self._queue.append((now, report))
                    continue
                dropped = report  # a simulated report never pushes out a real one
                if not report.simulated:
                    dropped = self._queue.popleft()[1]
                    self._queue.append((now, report))
                (self._simulator_tally if dropped.simulated else self._tally).declined[Fate.OVERFLOW] += 1
