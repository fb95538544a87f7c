"""Cursor-on-Target, as sensors send it and TAK servers pass it on."""

import math
import re
import time

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.cot_dialects import OWN_DETAIL, HeardEvent, flight_of
from uavwatch.feeds.protocols.cot_events import (
    DELETE,
    PERSON,
    PONG,
    SIMULATED,
    TYPE_OF,
    Event,
    EventCutter,
    element,
    motion,
    own_prefixes,
    parse_event,
    ping,
)
from uavwatch.feeds.protocols.encoder import Encoder, known
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import target_name
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, Report
from uavwatch.support.bounded import remember

_PING_EVERY = 10.0  # s
_SILENCE_OF_SERVER = 2.5 * _PING_EVERY
_PILOT_KEPT = 60.0  # s for which a pilot's position goes with the drone's reports
_SIMULATED_LIFE = 10.0  # s
_PROTOBUF = re.compile(rb"\xbf(\x01\xbf|[\x80-\xff]{0,3}[\x01-\x7f][\x0a\x12])")


class CotDecoder(Decoder):
    finds_messages = True

    def begin(self) -> None:
        self._cutter, self._hints = EventCutter(), Hints(self)
        self._pilots: dict[str, tuple[float, Identity]] = {}  # by flight, with when each came
        self._lives: dict[str, float] = {}  # the seconds for which each uid's last event was good
        self._pinged = -math.inf

    def keep_alive(self, now: float) -> bytes:
        if 0 <= now - self._pinged < _PING_EVERY:
            return b""
        self._pinged = now
        return ping(time.time())

    def take(self, data: bytes) -> None:
        if _PROTOBUF.match(data):
            self.reject("it is TAK's protobuf form, which is not decoded; have it send XML", Fate.UNSUPPORTED)
            return
        for piece in self._cutter.pieces(data, self.datagrams):
            try:
                self._take_event(HeardEvent(parse_event(piece)))
            except ValueError as error:
                self.reject(f"a message was skipped: {str(error)[:100]}")
            self.end_message(piece)
        self._hints.show()

    def _take_event(self, event: HeardEvent) -> None:
        if not (event.uid and event.type):
            raise ValueError("it has no uid or no type")
        source = event.attribute(OWN_DETAIL, "source")  # which outlasts a relay that gives its own uids
        if any(prefix in event.uid or prefix == source for prefix in own_prefixes.copy()):
            self.decline(Fate.ECHO)  # and no sign of life, as a group sends it back with no sensor there
            return
        if event.type == DELETE:
            for link in event.links:
                self._pilots.pop(flight_of(link.uid), None)
            self.decline(Fate.WITHDRAWN)
        elif event.type == PONG:
            self.tally.silence = _SILENCE_OF_SERVER if self._pinged > -math.inf else None
        elif not event.type.startswith("t-"):
            self._take_thing(event)
        self.tally.understood += 1

    def _take_thing(self, event: HeardEvent) -> None:
        drone, kind = event.piloted, event.kind
        if not (drone or kind is not None or event.is_signal_only):
            self.decline(Fate.NOT_AIRBORNE)
        elif self._has_expired(event) or event.attribute(OWN_DETAIL, "basis") == "predicted":
            self.decline(Fate.WITHDRAWN)
        elif drone:
            self._take_pilot(event, flight_of(drone))
        elif kind is None or event.is_signal_only:
            self.no_position(target_name(event.uid))
        elif event.attribute(OWN_DETAIL, "basis") == "relayed":
            # Two watches that took each other's word would keep a track alive for ever.
            self._hints.give("tracks that another watch itself has only by Cursor-on-Target are not used")
            self.decline(Fate.ECHO)
        else:
            self._take_track(event, kind)

    def _has_expired(self, event: HeardEvent) -> bool:
        """By the sender's own clock. One that never gives its events a life does not mean to withdraw them all."""
        life, before = event.moment("stale") - event.moment("start"), self._lives.get(event.uid, 0.0)
        remember(self._lives, event.uid, life if life > 0 else before)
        return life < 0 or (life == 0 and before > 0)

    def _take_pilot(self, event: HeardEvent, flight: str) -> None:
        lat, lon = event.position
        said = Identity(pilot_lat=lat, pilot_lon=lon, at_take_off=event.is_take_off)
        earlier = self._pilot_of(flight)
        if said.has_pilot and not (said.at_take_off and earlier and earlier.has_live_pilot):
            remember(self._pilots, flight, (self.arrival, said))
        self.decline(Fate.PILOT)

    def _pilot_of(self, flight: str) -> Identity | None:
        heard, pilot = self._pilots.get(flight, (-math.inf, None))
        return pilot if self.arrival - heard <= _PILOT_KEPT else None

    def _take_track(self, event: HeardEvent, kind: Kind) -> None:
        report = event.report(kind, self._pilot_of(flight_of(event.uid)))._replace(target=target_name(event.uid))
        if report.simulated:
            self._hints.simulated(report.target)
        self.emit_traffic(report)


class CotEncoder(Encoder):
    usual_rate = 1.0

    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        now = time.time()
        messages = [
            event.written(known(report.time, now), _SIMULATED_LIFE)
            for report in reports
            for event in _events(report, self.identity(report))
        ]
        return messages or [Event("uavwatch-simulator", PONG).written(now, _SIMULATED_LIFE)]


def _events(report: Report, who: Identity) -> list[Event]:
    """The pilot comes first, so that the drone's very first report has it."""
    how = SIMULATED if report.simulated else "m-g"
    detail = element("contact", callsign=who.label or report.target) + motion(report.vx, report.vy)
    detail += element(OWN_DETAIL, serial=who.serial, operator=who.operator, model=who.model)
    code, place = TYPE_OF[Kind(int(known(report.kind, Kind.DRONE)))], (known(report.lat), known(report.lon))
    drone = Event(report.target, code, *place, report.ellipsoid, report.accuracy, detail=detail, how=how)
    if not who.has_pilot:
        return [drone]
    uid = f"{'home' if who.at_take_off else 'pilot'}-{flight_of(report.target)}"
    return [Event(uid, PERSON, who.pilot_lat, who.pilot_lon, how=how), drone]


PROTOCOL = Protocol(
    title="Cursor-on-Target (TAK)",
    decoder=CotDecoder,
    encoder=CotEncoder,
    recognises=re.compile(rb"<event\s[^<>]{0,1000}\buid\s*=").search,
    transport="tcp",
    address="127.0.0.1:8087",
)
