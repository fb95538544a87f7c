"""BlueMark DroneScout: JSON around the Open Drone ID library's own structure, in base64."""

import binascii
import math
import re
import struct
from typing import Any

from uavwatch.feeds.protocols import remote_id, values
from uavwatch.feeds.protocols.base import clean_name
from uavwatch.feeds.protocols.documents import LZMA
from uavwatch.feeds.protocols.encoder import known
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.feeds.protocols.receiver import ForeignMessage, JsonReceiverDecoder
from uavwatch.feeds.protocols.receiver_encoder import RECEIVER, ReceiverEncoder
from uavwatch.feeds.protocols.remote_id import HOUR, RADII, Broadcast, Location
from uavwatch.feeds.protocols.sbs import SbsReader
from uavwatch.intake.fates import Fate
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import NAN, Identity, Report

_SIZE, _SIZES = 920, range(914, 929)  # bytes; captures have one more than the structure
_KINDS = "data", "status", "aircraft", "location", "mobile network"


class _Part:
    """A member of ODID_UAS_Data, which holds a value only if the byte at `flag` is set."""

    def __init__(self, offset: int, layout: str, flag: int) -> None:
        self._offset, self._layout, self._flag = offset, struct.Struct(layout), flag

    def read(self, data: bytes) -> tuple[Any, ...]:
        return self._layout.unpack_from(data, self._offset) if data[self._flag] else ()

    def text(self, data: bytes) -> str:
        return clean_name(*self.read(data)) if data[self._flag] else ""

    def write(self, data: bytearray, *fields: object) -> None:
        self._layout.pack_into(data, self._offset, *fields)
        data[self._flag] = 1


_BASIC_IDS = _Part(0, "<II20s", 892), _Part(32, "<II20s", 893)
_LOCATION = _Part(64, "<Ifffdd4xf4xfI16xf", 894)
_SELF_ID, _SYSTEM, _OPERATOR_ID = _Part(776, "<4x24s", 911), _Part(808, "<I4xdd", 912), _Part(864, "<4x21s", 913)


class DroneScoutDecoder(JsonReceiverDecoder):
    def begin(self) -> None:
        super().begin()
        self._sbs = SbsReader(self)

    def take_message(self, message: dict[str, Any]) -> None:
        kinds = [kind for kind, body in message.items() if kind in _KINDS and isinstance(body, dict)]
        if not (kinds and ("protocol" in message or "sensor ID" in message[kinds[0]])):
            raise ForeignMessage
        for kind in kinds:
            body = message[kind]
            unit = values.text(body.get("sensor ID"))
            if kind == "data":
                self._take_data(body, unit)
            elif kind == "status":
                self._take_status(values.text(body.get("status")), unit)
            elif kind == "aircraft":
                self._take_aircraft(body.get("SBS"), unit)
            else:
                self.take_sign_of_life(unit)

    def _take_data(self, body: dict[str, Any], unit: str) -> None:
        try:
            data = binascii.a2b_base64(body["UASdata"] + "==")
        except KeyError, TypeError, ValueError:
            raise ValueError("its UASdata is missing or is not base64") from None
        if len(data) not in _SIZES:
            self.reject(f"a message was skipped: its UASdata has {len(data)} bytes, not {_SIZE}", Fate.UNSUPPORTED)
            return
        basic = [entry for part in _BASIC_IDS if (entry := part.read(data))]
        ids = [remote_id.read_id(id_type, raw) for _, id_type, raw in basic]
        kind = remote_id.kind_of(basic[0][0]) if basic else None
        received, location, status = values.moment(body.get("timestamp")), None, 0
        if fields := _LOCATION.read(data):
            status, course, speed, climb, lat, lon, ellipsoid, height, code, time = fields
            if 0 < time <= HOUR < received:  # the receiver's clock gives the hour, so that the stamp never wraps
                time += HOUR * round((received - time) / HOUR)
            location = Location(lat, lon, ellipsoid, height, time, course, speed, climb, RADII.get(code, NAN))
        address, failing = values.address(body.get("MAC address")), status == remote_id.SYSTEM_FAILURE
        received = received if HOUR < received < math.inf else NAN
        self.take_broadcast(Broadcast(address, ids, location, _identity(data, body), kind, failing, received), unit)

    def _take_status(self, status: str, unit: str) -> None:
        is_unlicensed = re.search(r"(invalid|expired|no) licen[cs]e|licen[cs]e (invalid|expired)", status.lower())
        self.take_heartbeat(unit, "has an invalid licence, so it will report no drones" if is_unlicensed else "")
        if not is_unlicensed and status.lower() not in ("", "normal", "ok"):
            self.hints.give(f"{unit or 'it'} gives its status as: {status}")

    def _take_aircraft(self, lines: object, unit: str) -> None:
        self.take_sign_of_life(unit)
        if isinstance(lines, list):
            lines = ";".join(map(str, lines))
        if not isinstance(lines, str):
            self.reject("an aircraft was skipped: it has no SBS lines", Fate.UNSUPPORTED)
            return
        for line in filter(str.strip, re.split(r"[;\r\n]", lines)):
            try:
                self._sbs.take_line(line)
            except ValueError as error:
                self.reject(f"an aircraft was skipped: {str(error)[:100]}")


def _identity(data: bytes, body: dict[str, Any]) -> Identity:
    place_type, lat, lon = _SYSTEM.read(data) or (remote_id.LIVE, NAN, NAN)
    extra = body.get("extra")
    model = values.model(extra.get("manufacturer"), extra.get("model")) if isinstance(extra, dict) else ""
    return Identity("", _OPERATOR_ID.text(data), model, _SELF_ID.text(data), lat, lon, place_type == remote_id.TAKE_OFF)


class DroneScoutEncoder(ReceiverEncoder):
    def heartbeat(self) -> object:
        return {"protocol": 1.0, "status": {"sensor ID": RECEIVER, "model": "ds230", "status": "normal"}}

    def message(self, report: Report, location: Location, who: Identity, address: str) -> object:
        data, (lat, lon, ellipsoid, height, time, course, speed, climb, _) = bytearray(_SIZE), location
        airframe = remote_id.GROUND_OBSTACLE if report.kind == Kind.OTHER else remote_id.MULTIROTOR
        _BASIC_IDS[0].write(data, airframe, remote_id.SERIAL_NUMBER, who.serial.encode())
        _LOCATION.write(data, remote_id.AIRBORNE, course, speed, climb, lat, lon, ellipsoid, height, 0, time)
        place_type = remote_id.TAKE_OFF if who.at_take_off else remote_id.LIVE
        _SYSTEM.write(data, place_type, known(who.pilot_lat), known(who.pilot_lon))
        _OPERATOR_ID.write(data, who.operator.encode()[:20])
        body = {
            "sensor ID": RECEIVER,
            "timestamp": round(1000 * known(report.time)),
            "MAC address": address,
            "type": "WiFi beacon",
            "UASdata": binascii.b2a_base64(data, newline=False).decode(),
            "extra": {"model": who.model},
        }
        return {"protocol": 1.0, "data": body}


def _recognises(data: bytes) -> bool:
    return data.startswith(LZMA) or b'"UASdata"' in data or b'"sensor ID"' in data


PROTOCOL = Protocol(
    title="BlueMark DroneScout",
    decoder=DroneScoutDecoder,
    encoder=DroneScoutEncoder,
    recognises=_recognises,
    transport="mqtt",
    address="127.0.0.1:1883",
)
