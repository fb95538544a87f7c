"""What the decoders of drone receivers share: naming, re-sent fixes, heartbeats and JSON framing."""

import math
import statistics
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.documents import Documents, Piece
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.radios import Radios
from uavwatch.feeds.protocols.recognition import other_protocol
from uavwatch.feeds.protocols.remote_id import Broadcast
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Report
from uavwatch.support.bounded import remember
from uavwatch.support.listing import first_few

_FIXES_KEPT = 16
_SAME_FIX, _SLOWER_RADIO = 0.8, 2.0  # s. A drone takes a new fix at least once a second
_STALE = 3.0  # s of nothing but repeats, after which a drone's position is no longer known
_PERIODS = (5.0, 300.0)  # s between heartbeats that are taken for the receiver's pace
_PATIENCE, _GRACE = 1.25, 5.0  # periods and s


@dataclass(slots=True)
class _Unit:
    """One receiver, of the several that may share a broker."""

    heard: float
    beat: float = -math.inf
    periods: deque[float] = field(default_factory=lambda: deque(maxlen=5))
    fault: str = ""


class ReceiverDecoder(Decoder):
    finds_messages = True

    def begin(self) -> None:
        self.hints = Hints(self)
        self._radios = Radios(self, self.hints, one_clock=True)
        self._sent: dict[str, dict[tuple[float, ...], float]] = {}  # by name: recent fixes, and when each was used
        self._units: dict[str, _Unit] = {}
        self._reviewed = -math.inf

    def decode(self, data: bytes, arrival: float = 0.0, sender: str = "") -> list[Report]:
        reports = super().decode(data, arrival, sender)
        if self._units and (self.tally.fault or not 0 <= arrival - self._reviewed < 1):
            self._review_units()
        self.hints.show()
        return reports

    def take_broadcast(self, broadcast: Broadcast, unit: str = "") -> None:
        self.take_sign_of_life(unit)
        if not (report := self._radios.take(broadcast)):
            return
        if not (broadcast.location and broadcast.location.is_fix):
            self._take_unlocated(report)
        elif not (report.target and self._declines_repeat(report)):
            is_timed = report.time > 0 or math.isnan(broadcast.received)
            self.emit(report if is_timed else report._replace(time=broadcast.received))

    def take_sign_of_life(self, unit: str = "") -> None:
        self.tally.understood += 1
        if unit in self._units:
            self._units[unit].heard = self.arrival

    def take_heartbeat(self, unit: str = "", fault: str = "") -> None:
        """The pace of heartbeats says how soon a dead receiver can be noticed."""
        remember(self._units, unit, own := self._units.get(unit) or _Unit(self.arrival))
        self.take_sign_of_life(unit)
        if _PERIODS[0] <= self.arrival - own.beat <= _PERIODS[1]:
            own.periods.append(self.arrival - own.beat)
        own.beat, own.fault, self._reviewed = self.arrival, fault, -math.inf

    def skip_noise(self, raw: bytes) -> None:
        """Text that the receiver prints besides its messages is no report, unless it is another make's."""
        if other_protocol(raw, self.settings.protocol):
            self.reject("a line was skipped: it is not this receiver's")

    def _take_unlocated(self, report: Report) -> None:
        if report.kind != Kind.DRONE:
            self.decline(Fate.NO_FIX)
            return
        self.no_position(report.target)
        if (who := report.identity) and who.has_pilot:
            place = "take-off point" if who.at_take_off else "pilot"
            at = f"{who.pilot_lat:.4f}, {who.pilot_lon:.4f}"
            self.hints.give(f"{report.target or 'a drone'} was heard with no position, and its {place} at {at}")

    def _declines_repeat(self, report: Report) -> bool:
        """A fix is sent again on each radio. With no stamp, one that comes again much later is of a hovering drone."""
        is_stamped, now = report.time > 0, self.arrival
        key = (report.lat, report.lon, report.time) if is_stamped else (report.lat, report.lon)
        remember(self._sent, report.target, sent := self._sent.get(report.target, {}))
        if key in sent:
            newest = next(reversed(sent))
            if is_stamped or now - sent[key] < (_SAME_FIX if key == newest else _SLOWER_RADIO):
                self.decline(Fate.REPEATED if is_stamped else Fate.REDUNDANT)
                if now - sent[newest] > _STALE and report.kind == Kind.DRONE:
                    self.list_unlocated(report.target)
                return True
        remember(sent, key, now)
        if len(sent) > _FIXES_KEPT:
            del sent[next(iter(sent))]
        return False

    def _review_units(self) -> None:
        self._reviewed, faults, silences = self.arrival, [], []
        for name, unit in self._units.items():
            silence = self.settings.longest_silence
            if len(unit.periods) > 1 and not self.settings.silence:
                silence = _PATIENCE * statistics.median_high(unit.periods) + _GRACE
            silences.append(silence)
            is_lost = len(self._units) > 1 and self.arrival - unit.heard > silence  # a lone one is the feed's to notice
            if fault := "has fallen silent" if is_lost else unit.fault:
                faults.append(f"the receiver {name} {fault}" if name else f"it {fault}")
        if self.tally.silence != math.inf:
            self.tally.silence = max(silences)
        self.tally.fault = first_few(faults)


class ForeignMessage(ValueError):
    """Sound JSON that is not of this make."""


class JsonReceiverDecoder(ReceiverDecoder):
    def begin(self) -> None:
        super().begin()
        self._documents = Documents(self.datagrams)

    def take(self, data: bytes) -> None:
        for piece in self._documents.read(data):
            if piece.problem:
                self.take_text(piece)
            else:
                for message in self.messages_in(piece.document):
                    self.try_message(message)
            self.end_message(piece.raw)

    def messages_in(self, document: Any) -> list[Any]:
        """A list is a batch."""
        if document == []:
            self.take_sign_of_life()
        return document if isinstance(document, list) else [document]

    def take_text(self, piece: Piece) -> None:
        """Take what is not JSON."""
        is_damaged = piece.raw.startswith((b"{", b"[")) or not piece.raw.isascii()
        self.reject(f"a message was skipped: {piece.problem}", Fate.UNREADABLE if is_damaged else self._foreign_fate())

    def _foreign_fate(self) -> Fate:
        """A broker carries other traffic too, which is no fault of a receiver that is heard."""
        return Fate.NOT_WANTED if self.settings.mqtt and self.tally.understood else Fate.UNREADABLE

    def take_message(self, message: dict[str, Any]) -> None:
        """Raises `ValueError` with the cause."""
        raise NotImplementedError

    def try_message(self, message: object) -> None:
        try:
            if not isinstance(message, dict):
                raise ForeignMessage
            self.take_message(message)
        except ForeignMessage:
            self.reject(
                f"a message was skipped: it is not in the layout of {self.settings.protocol}", self._foreign_fate()
            )
        except (ValueError, OverflowError) as error:
            self.reject(f"a message was skipped: {str(error)[:100]}")
