"""Which drone a Remote ID radio belongs to. A location carries no identity, so it is joined to one by its address."""

import math
from dataclasses import dataclass, field

from uavwatch.feeds.protocols.base import Decoder
from uavwatch.feeds.protocols.hints import Hints
from uavwatch.feeds.protocols.remote_id import REGISTRATION, SERIAL_NUMBER, UNDECLARED, Broadcast, Location
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity, Report
from uavwatch.support.bounded import remember
from uavwatch.support.units import EARTH_RADIUS

_LOCATION_LASTS = 10.0  # s
_COMPARABLE = 2.0  # s between two radios' fixes
_FIX_LASTS = 1.0  # s: a drone takes a new one at least this often
_SEARCHES, _SEARCH_EVERY = 3, 8  # a new or renamed radio is compared with the others at its first fixes, then seldom
_METRES_IN_DEGREE = math.radians(EARTH_RADIUS)
_FAR = 200.0  # m
_NEAR = _FAR / _METRES_IN_DEGREE
_ROUNDING, _TIMING, _ACCELERATION, _HEIGHT_APART = 0.5, 0.1, 5.0, 3.0  # m, s, m/s² and m
_BEST_FIRST = {SERIAL_NUMBER: -2, REGISTRATION: -1}


@dataclass(slots=True, eq=False)
class _Radio:
    """`named_by` is the type of ID that gave the name. Once `settled`, another type does not change it.

    One that has no ID goes by the name of its `leader`, a radio that sends the same flight.
    `fixes` are its last two, each with its arrival.
    """

    name: str
    named_by: int | None = None
    settled: bool = False
    kind: Kind = Kind.DRONE
    ids: dict[int, str] = field(default_factory=dict)
    identity: Identity | None = None
    said: Identity | None = None  # in its last message
    leader: _Radio | None = None
    fixes: tuple[tuple[float, Location], ...] = ()
    searches: int = 0


class Radios:
    """With `one_clock`, all of a drone's radios are timed together, as each may bring only a few of its fixes."""

    def __init__(self, decoder: Decoder, hints: Hints, one_clock: bool = False) -> None:
        self._decoder, self._hints, self._one_clock = decoder, hints, one_clock
        self._radios: dict[str, _Radio] = {}
        self._nameless: dict[str, _Radio] = {}
        self._name_of_serial: dict[str, str] = {}
        self._identities: dict[str, Identity] = {}
        self._located: dict[str, float] = {}

    def take(self, broadcast: Broadcast, fallback: str = "") -> Report | None:
        """Its location under its drone's name, with all that is known of the drone.

        `fallback` names a radio that gives no ID, if its address should not.
        """
        ids = {id_type: text for id_type, text in reversed(broadcast.ids) if text}
        address = broadcast.address or (ids[_best(ids)] if ids else "")
        radio = self._radios.get(address) or _Radio(address and self._decoder.local_name(fallback or address))
        if address:
            remember(self._radios, address, radio)
        if broadcast.kind is not None:
            radio.kind = broadcast.kind
        if not ids.items() <= radio.ids.items():
            self._identify(address, radio, ids)
        if broadcast.identity and broadcast.identity != radio.said:
            radio.identity, radio.said = broadcast.identity.over(radio.identity), broadcast.identity
        if (location := broadcast.location) and address and location.is_fix:
            self._follow(address, radio, location)
        name = (radio.leader or radio).name
        identity = self._pooled(name, radio.identity)
        if location is None:
            if ids and radio.kind == Kind.DRONE and not self._is_located(name):
                self._decoder.list_unlocated(name)
            return None
        radio.settled = radio.named_by is not None
        remember(self._located, name, self._decoder.arrival)
        if broadcast.failing:
            self._hints.give(f"{name} says that its Remote ID is failing, so its position may be wrong")
        return location.report(name, radio.kind, name if self._one_clock else address, identity)

    def _is_located(self, name: str) -> bool:
        return self._decoder.arrival - self._located.get(name, -math.inf) <= _LOCATION_LASTS

    def _pooled(self, name: str, identity: Identity | None) -> Identity | None:
        """Only one of a drone's radios may give its pilot, and that one's fixes may all be repeats."""
        earlier = self._identities.get(name)
        if name and identity and identity != earlier:
            remember(self._identities, name, identity := identity.over(earlier))
        return identity or earlier

    def _identify(self, address: str, radio: _Radio, ids: dict[int, str]) -> None:
        if any(radio.ids.get(own, ids[own]) != ids[own] for own in ids.keys() & {SERIAL_NUMBER, radio.named_by}):
            radio.ids, radio.settled, radio.identity, radio.said = {}, False, None, None  # another drone
        radio.ids |= ids
        serial = radio.ids.get(SERIAL_NUMBER)
        if not radio.settled:
            self._decoder.tally.unlocated.pop(radio.name, None)
            radio.named_by, radio.leader, radio.searches = _best(radio.ids), None, 0
            text = radio.ids[radio.named_by]
            radio.name = self._name_of_serial.get(text, text)  # the drone's other radio may have brought it already
            self._nameless.pop(address, None)
        if serial:
            remember(self._name_of_serial, serial, self._name_of_serial.get(serial, radio.name))
            if serial != radio.name:
                self._hints.give(f"{radio.name} has the serial number {serial}")
        if radio.kind != Kind.AIRCRAFT:
            said = Identity(serial or radio.ids.get(UNDECLARED, ""), label=radio.ids.get(REGISTRATION, ""))
            radio.identity = said.over(radio.identity and radio.identity._replace(serial=""))

    def _follow(self, address: str, radio: _Radio, location: Location) -> None:
        """A drone has up to three addresses and may change them, and each gives its ID in its own time."""
        now = self._decoder.arrival
        if radio.named_by is None:
            remember(self._nameless, address, radio)
        if not (radio.fixes and now - radio.fixes[-1][0] < _FIX_LASTS and _same_place(location, radio.fixes[-1][1])):
            radio.fixes = (*radio.fixes[-1:], (now, location))
        elif radio.searches or radio.named_by is None:
            return
        if radio.leader and radio.leader.leader:
            radio.leader = radio.leader.leader
        if radio.leader and _same_flight(radio, radio.leader, _FIX_LASTS) is False:
            radio.leader = None
        if not radio.leader:
            radio.searches += 1
            if radio.searches <= _SEARCHES or radio.searches % _SEARCH_EVERY == 0:
                self._search(radio)

    def _search(self, radio: _Radio) -> None:
        """Two that have been apart may only be passing, so they must send the very same fix."""
        fix, agree = radio.fixes[-1][1], _same_flight if radio.searches <= _SEARCHES else _same_fix
        for other in reversed((self._radios if radio.named_by is None else self._nameless).values()):
            if not other.fixes or abs(other.fixes[-1][1].lat - fix.lat) > _NEAR or radio in (other, other.leader):
                continue
            if radio.kind == other.kind and agree(radio, other):
                if radio.named_by is None:
                    radio.leader = other.leader or other
                    return
                other.leader = radio


def _best(ids: dict[int, str]) -> int:
    return min(ids, key=lambda id_type: _BEST_FIRST.get(id_type, id_type))


def _same_place(first: Location, second: Location) -> bool:
    return first.lat == second.lat and first.lon == second.lon


def _same_fix(radio: _Radio, other: _Radio) -> bool:
    now, fix = radio.fixes[-1]
    return now - other.fixes[-1][0] <= _COMPARABLE and any(_same_place(fix, each) for _, each in other.fixes)


def _same_flight(radio: _Radio, other: _Radio, slack: float = 0.0) -> bool | None:
    """Whether the first's last fix is on the second's path. None if that cannot be told.

    Fixes with no stamps may be `slack` seconds further apart or closer together than their arrivals.
    """
    if _same_fix(radio, other):
        return True
    compared = radio.fixes[-1], other.fixes[0], other.fixes[-1]
    (now, fix), (before, first), (then, last) = ((arrival, location.report()) for arrival, location in compared)
    gap, moved, velocity = _interval(last, fix, now - then), _displacement(last, fix), complex(last.vx, last.vy)
    if math.isnan(last.vx) and (step := _interval(first, last, then - before)) > _TIMING:
        velocity = _displacement(first, last) / step
    if now - then > _COMPARABLE or abs(gap) > _COMPARABLE or math.isnan(velocity.real):
        return False if now - then <= _COMPARABLE and abs(moved) > _FAR else None
    room = _ROUNDING + _TIMING * abs(velocity) + _ACCELERATION * gap**2 / 2
    if velocity and math.isnan(fix.time - last.time):
        gap = min(max((moved / velocity).real, gap - slack), gap + slack)
    return abs(moved - velocity * gap) <= room and not abs(fix.ellipsoid - last.ellipsoid) > _HEIGHT_APART + room


def _interval(start: Report, end: Report, between_arrivals: float) -> float:
    return between_arrivals if math.isnan(end.time - start.time) else end.time - start.time


def _displacement(start: Report, end: Report) -> complex:
    """Metres east and north, over a short way."""
    return _METRES_IN_DEGREE * complex((end.lon - start.lon) * math.cos(math.radians(end.lat)), end.lat - start.lat)
