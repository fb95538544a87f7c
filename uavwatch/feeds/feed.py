"""One live sensor: a thread that connects, reads, decodes and reconnects, and its health."""

import logging
import math
import ssl
import threading
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Self

from uavwatch.feeds.callers import Callers
from uavwatch.feeds.connections import Connection, Decoded
from uavwatch.feeds.health import Health, Recent
from uavwatch.feeds.liveness import Liveness
from uavwatch.feeds.protocols import protocol_of
from uavwatch.feeds.protocols.base import MESSAGES_KEPT, Tally
from uavwatch.feeds.transports import Transport, open_transport
from uavwatch.feeds.transports.base import Received, cause_of
from uavwatch.feeds.transports.listener import Listener
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.intake.fates import Declined, Fate
from uavwatch.intake.identity import is_wanted
from uavwatch.intake.intake import Admitted, Intake, declined_of
from uavwatch.intake.report import Report, Reports
from uavwatch.site.settings import Site
from uavwatch.support.wording import plural

MOST_QUEUED = 50_000  # reports
_RETRY = 0.5  # s
_AFTER_REFUSAL = 6  # times as long, as a broker may ban a client that keeps failing to log in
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
        self._liveness = Liveness(name, self._settings, self._tally, clock())
        self._listener: Listener | None = None
        self._decoded = self._retained = 0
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
        now, tally = self._clock(), self._tally
        state, detail, fault = self._liveness.judge(now)
        trouble = self._listener.trouble if self._listener else ""
        remarks = [detail] if fault else [tally.problem, self._refusal, tally.hint, detail]
        unlocated = [
            name
            for name, time in tally.unlocated.copy().items()
            if now - time < _MEMORY and is_wanted(name, self._settings.objects)
        ]
        rejected = tally.rejected + self._refused + tally.declined[Fate.OVERFLOW]
        remarks += [
            trouble,
            self._intake.remark_on(self.name),
            f"{plural(self._retained, 'retained message')} of unknown age not used" * bool(self._retained),
            "simulated reports are arriving, and do not count" * (now - self._simulated_at <= _MEMORY),
        ]
        age, detail = self._liveness.age(now, state), "; ".join(filter(None, remarks))
        fault = fault or f"{self.name}: {trouble}" * bool(trouble)  # it may have been a sensor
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
                    protocol_of(self._settings.protocol).prepare()  # meanwhile the system keeps what comes
                    self._liveness.note_open(self._clock())
                    self.tried.set()
                    self._receive(transport)
                continue
            except OSError as error:
                cause, refused = cause_of(error), isinstance(error, PermissionError | ssl.SSLCertVerificationError)
            except Exception as error:  # one feed's trouble must not end it, or the others
                _log.exception("The feed %s failed", self.name)
                cause, refused = str(error), False
            self._liveness.note_failure(cause, self._clock())
            self.tried.set()
            self._stopping.wait(_RETRY * (_AFTER_REFUSAL if refused else 1))

    def _receive(self, transport: Transport) -> None:
        settings, liveness, last_bytes = self._settings, self._liveness, self._clock()
        tallies = self._tally, self._simulator_tally
        connections = defaultdict[int, Connection](
            lambda: Connection(self.name, settings, tallies, self.origin is not None)
        )
        self._listener = transport if isinstance(transport, Listener) else None
        callers = self._listener and Callers(self._listener, liveness)
        while not self._stopping.is_set():
            received = transport.read()
            now, number = self._clock(), received.connection
            if received.data:
                last_bytes, decoded = now, self._take_in(connections[number], received, now)
                if callers:
                    callers.note(number, decoded)
                elif connections[number].is_simulator:
                    liveness.simulator_has_link = True
                if decoded.reply:
                    transport.write(decoded.reply, number)
            elif settings.tcp and now - last_bytes > max(_REDIAL, 2 * liveness.patience):
                raise OSError("no bytes for a long time, so connecting again")
            if settings.tcp and (ping := connections[number].keep_alive(now)):
                transport.write(ping)
            for ended in callers.ended(now) if callers else ():
                connections.pop(ended, None)

    def _take_in(self, connection: Connection, received: Received, now: float) -> Decoded:
        if self._on_bytes:
            self._on_bytes(self.name, now, received.data)
        try:
            decoded = connection.decode(received, now)
        except Exception as error:
            if not self._listener:
                raise
            _log.exception("A connection to the feed %s failed", self.name)  # the others go on
            self._listener.turn_away(received.connection, f"it could not be read: {error}")
            return Decoded([])
        self._enqueue(now, decoded.reports)
        self._decoded += decoded.real
        self._retained += received.retained
        if decoded.simulated:
            self._simulated_at = now
        if decoded.alive:
            self._liveness.note_heard(now)
        if decoded.rejected:
            self._liveness.rejected_at = now
        return decoded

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
