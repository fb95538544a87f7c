"""Receivers whose messages are plain JSON. Each is a `Layout`, which says where its values are."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from uavwatch.feeds.protocols import remote_id, values
from uavwatch.feeds.protocols.documents import Piece
from uavwatch.feeds.protocols.receiver import ForeignMessage, JsonReceiverDecoder
from uavwatch.feeds.protocols.remote_id import Broadcast, Location
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity

_ID_TYPES = {
    "serial": remote_id.SERIAL_NUMBER,
    "caa": remote_id.REGISTRATION,
    "regist": remote_id.REGISTRATION,
    "utm": remote_id.UUID,
    "uuid": remote_id.UUID,
    "session": remote_id.SESSION_ID,
}
_MEASURED = "lat", "lon", "ellipsoid", "height", "course", "speed", "climb"
_AIRCRAFT_TYPES = {"obstacle": remote_id.GROUND_OBSTACLE}
_PLACE_TYPES = {"take": remote_id.TAKE_OFF}
_STATUSES = {"failure": remote_id.SYSTEM_FAILURE}


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Where a make puts Remote ID's values.

    Attributes
    ----------
    reports, heartbeats : keys, any one of which marks such a message.
    parts : by the dotted path of an object in the message, its keys and what each means. The first key found for
        a meaning is used. The meanings are the fields of `Location`, with `accuracy` for its radius, and `status`,
        `address`, `receiver`, `source`, `operator`, `maker`, `model`, `label`, `pilot_lat`, `pilot_lon`, `pilot_type`,
        `home_lat` and `home_lon`.
    ids : the path of an object or a list of them, and the keys there of an ID, its type and the type of aircraft.
    aircraft_sources : the values of `source` that mean a manned aircraft.
    heartbeat_text, noise : lines that are not JSON.
    salvage : gives the message in a line that is not sound JSON, if it holds one.
    regroup : gives the messages in a document, where a list is not simply a batch.
    """

    reports: frozenset[str]
    heartbeats: frozenset[str] = frozenset()
    parts: dict[str, dict[str, str]]
    ids: tuple[str, str, str, str]
    aircraft_sources: frozenset[str] = frozenset()
    heartbeat_text: re.Pattern[bytes] | None = None
    noise: re.Pattern[bytes] | None = None
    salvage: Callable[[bytes], dict[str, Any] | None] | None = None
    regroup: Callable[[Any], list[Any]] | None = None


class _LayoutDecoder(JsonReceiverDecoder):
    layout: Layout

    def begin(self) -> None:
        super().begin()
        self._parts = [(_steps(path), meanings) for path, meanings in self.layout.parts.items()]
        self._id_steps = _steps(self.layout.ids[0])

    def messages_in(self, document: Any) -> list[Any]:
        return super().messages_in(self.layout.regroup(document) if self.layout.regroup else document)

    def take_text(self, piece: Piece) -> None:
        if self.layout.salvage and (message := self.layout.salvage(piece.raw)):
            self.try_message(message)
        elif self.layout.heartbeat_text and self.layout.heartbeat_text.fullmatch(piece.raw):
            self.take_heartbeat()
        elif self.layout.noise and self.layout.noise.fullmatch(piece.raw):
            self.skip_noise(piece.raw)
        else:
            super().take_text(piece)

    def take_message(self, message: dict[str, Any]) -> None:
        found: dict[str, object] = {}
        for steps, meanings in self._parts:
            if isinstance(part := _reach(message, steps), dict):
                for key, value in part.items():
                    if key in meanings and value is not None:
                        found.setdefault(meanings[key], value)
        unit = values.text(found.get("receiver"))
        if [key for key in self.layout.reports.intersection(message) if message[key] is not None]:
            self.take_broadcast(self._broadcast(message, found), unit)
        elif any(key in message and not isinstance(message[key], dict) for key in self.layout.heartbeats):
            self.take_heartbeat(unit)
        elif not self.layout.reports.isdisjoint(message):
            self.take_sign_of_life(unit)
        else:
            raise ForeignMessage

    def _broadcast(self, message: dict[str, Any], found: dict[str, object]) -> Broadcast:
        get, (_, id_key, type_key, aircraft_key) = found.get, self.layout.ids
        entries, ids, kind = _reach(message, self._id_steps), [], None
        for entry in entries if isinstance(entries, list) else [entries]:
            if isinstance(entry, dict) and (text := values.text(entry.get(id_key))):
                id_type = values.code(entry.get(type_key), _ID_TYPES)
                ids.append(remote_id.read_id(int(id_type) if id_type > 0 else remote_id.UNDECLARED, text.encode()))
                own = remote_id.kind_of(values.code(entry.get(aircraft_key), _AIRCRAFT_TYPES))
                kind = kind if kind == Kind.DRONE else own
        if "source" in found and values.text(found["source"]).upper() in self.layout.aircraft_sources:
            kind = Kind.AIRCRAFT
        location = None
        if "lat" in found or "lon" in found:
            lat, lon, ellipsoid, height, course, speed, climb = map(values.number, map(get, _MEASURED))
            time, radius = values.moment(get("time")), values.radius(get("accuracy"))
            location = Location(lat, lon, ellipsoid, height, time, course, speed, climb, radius)
        failing = "status" in found and values.code(found["status"], _STATUSES) == remote_id.SYSTEM_FAILURE
        return Broadcast(values.address(get("address")), ids, location, _identity(get), kind, failing)


def decoder_of(preset: Layout) -> type[JsonReceiverDecoder]:
    class Preset(_LayoutDecoder):
        layout = preset

    return Preset


def _identity(get: Callable[[str], object]) -> Identity:
    lat, lon = values.number(get("pilot_lat")), values.number(get("pilot_lon"))
    at_take_off = values.code(get("pilot_type"), _PLACE_TYPES) == remote_id.TAKE_OFF
    if not (lat or lon) or math.isnan(lat + lon):
        lat, lon, at_take_off = values.number(get("home_lat")), values.number(get("home_lon")), True
    model = values.model(get("maker"), get("model"))
    return Identity("", values.text(get("operator")), model, values.text(get("label")), lat, lon, at_take_off)


def _steps(path: str) -> list[str]:
    return path.split(".") if path else []


def _reach(value: object, steps: list[str]) -> object:
    for step in steps:
        value = value.get(step) if isinstance(value, dict) else None
    return value
