"""WarDragon's ZMQ publisher, on which its Bluetooth and Wi-Fi, ESP32 and DJI decoders each have a dialect."""

import re
from typing import Any

from uavwatch.feeds.protocols import values
from uavwatch.feeds.protocols.encoder import known
from uavwatch.feeds.protocols.layout import Layout, decoder_of
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.receiver_encoder import ReceiverEncoder
from uavwatch.feeds.protocols.remote_id import Location
from uavwatch.intake.report import Identity, Report

_BASIC, _LOCATION, _SYSTEM = "Basic ID", "Location/Vector Message", "System Message"
_SELF, _OPERATOR, _FREQUENCY = "Self-ID Message", "Operator ID Message", "Frequency Message"
_PARTS = frozenset({_BASIC, _LOCATION, _SYSTEM, _SELF, _OPERATOR, _FREQUENCY, "Authentication Message"})
_MEASURED = {
    "latitude": "lat",
    "longitude": "lon",
    "geodetic_altitude": "ellipsoid",
    "height_agl": "height",
    "direction": "course",
    "speed": "speed",
    "vert_speed": "climb",
}
_REMOTE_ID_ONLY = frozenset({"horizontal_accuracy", "horiz_acc", "height_type"})


def _regroup(document: Any) -> list[Any]:
    """A list holds the parts of one message, unless an address or a second location shows that another has begun."""
    messages: list[Any] = []
    for part in document if isinstance(document, list) else [document]:
        last = messages[-1] if messages else None
        if isinstance(part, list):
            messages += _regroup(part) if all(isinstance(each, dict) for each in part) else [part]
        elif isinstance(part, dict) and isinstance(last, dict) and _continues(last, part):
            last |= part | {"ids": [*last["ids"], part.get(_BASIC)]}
        else:
            messages.append(part | {"ids": [part.get(_BASIC)]} if isinstance(part, dict) else part)
    return [_mended(message) if isinstance(message, dict) else message for message in messages]


def _continues(message: dict[str, Any], part: dict[str, Any]) -> bool:
    ours, theirs = (each.get("MAC") or _part(each, _BASIC).get("MAC") for each in (message, part))
    if (ours and theirs and ours != theirs) or (_LOCATION in part and _LOCATION in message):
        return False
    first, second = _part(message, _BASIC), _part(part, _BASIC)
    return not (first and second and first.get("id_type") == second.get("id_type") and first != second)


def _mended(message: dict[str, Any]) -> dict[str, Any]:
    """Without the values that its dialect gives another meaning."""
    basic, location, system = _part(message, _BASIC), _part(message, _LOCATION), _part(message, _SYSTEM)
    is_esp32 = "runtime" in message or "index" in message
    if is_esp32 or "operator_lat" in system:  # these are the drone's
        system.pop("latitude", None)
        system.pop("longitude", None)
    if not isinstance(location.get("timestamp"), str) or is_esp32:  # its unit is not known
        location.pop("timestamp", None)
    is_dji = _FREQUENCY in message or values.text(basic.get("description")).startswith("DJI")
    if is_dji and _REMOTE_ID_ONLY.isdisjoint(location):  # its datum is not known
        location.pop("geodetic_altitude", None)
    if _part(message, _SELF).get("text") == basic.get("description"):
        _part(message, _SELF).clear()
    if any(isinstance(each, dict) and values.text(each.get("id")).startswith("drone-alert") for each in message["ids"]):
        message[_LOCATION], message[_SYSTEM] = {"latitude": 0, "longitude": 0}, None  # they may be the receiver's own
    return message


def _part(message: dict[str, Any], name: str) -> dict[str, Any]:
    return part if isinstance(part := message.get(name), dict) else {}


_LAYOUT = Layout(
    reports=_PARTS,
    parts={
        "": {"MAC": "address"},
        _BASIC: {"MAC": "address", "description": "model"},
        _LOCATION: _MEASURED
        | {"horizontal_accuracy": "accuracy", "horiz_acc": "accuracy", "timestamp": "time"}
        | {"op_status": "status", "status": "status", "MAC": "address"},
        _SYSTEM: {
            "operator_lat": "pilot_lat",
            "operator_lon": "pilot_lon",
            "latitude": "pilot_lat",
            "longitude": "pilot_lon",
            "operator_location_type": "pilot_type",
            "home_lat": "home_lat",
            "home_lon": "home_lon",
            "operator_id": "operator",
        },
        _SELF: {"text": "label", "description": "label"},
        _OPERATOR: {"operator_id": "operator"},
    },
    ids=("ids", "id", "id_type", "ua_type"),
    regroup=_regroup,
)


class WarDragonEncoder(ReceiverEncoder):
    def message(self, report: Report, location: Location, who: Identity, address: str) -> object:
        measured = {key: getattr(location, name) for key, name in _MEASURED.items()}
        stamp = f"{location.time // 60:.0f} min {location.time % 60:.2f} s"
        pilot = {"latitude": known(who.pilot_lat), "longitude": known(who.pilot_lon)}
        return [
            {_BASIC: {"id_type": "Serial Number (ANSI/CTA-2063-A)", "id": who.serial, "MAC": address}},
            {_LOCATION: measured | {"timestamp": stamp}},
            {_SYSTEM: pilot | {"operator_location_type": "Takeoff" if who.at_take_off else "Dynamic"}},
            {_OPERATOR: {"operator_id": who.operator}},
        ]


PROTOCOL = Protocol(
    title="WarDragon",
    decoder=decoder_of(_LAYOUT),
    encoder=WarDragonEncoder,
    recognises=re.compile(rb'"(Basic ID|Location\\?/Vector Message|System Message)"\s*:').search,
    transport="zmq",
    address="127.0.0.1:4224",
)
