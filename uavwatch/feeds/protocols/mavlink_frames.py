"""MAVLink 1 and 2 framing, and the layout of the messages that matter here."""

import binascii
import math
import struct
from typing import NamedTuple

from uavwatch.feeds.protocols.base import east_and_north

V1, V2 = 0xFE, 0xFD
HEARTBEAT, GPS_RAW_INT, LOCAL_POSITION_NED, GLOBAL_POSITION_INT, GPS2_RAW, ADSB_VEHICLE = 0, 24, 32, 33, 124, 246
BASIC_ID, LOCATION, SELF_ID, SYSTEM, OPERATOR_ID, MESSAGE_PACK = 12900, 12901, 12903, 12904, 12905, 12915
GLOBAL_POSITION_INT_COV, HIGH_LATENCY, HIGH_LATENCY2, UTM_GLOBAL_POSITION = 63, 234, 235, 340
# These hold a vehicle's position too. They are recognised so that the operator can be told.
NOT_DECODED = {
    GLOBAL_POSITION_INT_COV: "GLOBAL_POSITION_INT_COV",
    HIGH_LATENCY: "HIGH_LATENCY",
    HIGH_LATENCY2: "HIGH_LATENCY2",
    UTM_GLOBAL_POSITION: "UTM_GLOBAL_POSITION",
}
# The checksum's extra byte, and as much of the payload as is used.
MESSAGES = {
    HEARTBEAT: (50, struct.Struct("<4xBxB")),
    GPS_RAW_INT: (24, struct.Struct("<Q3i4xHHB5xI")),
    GPS2_RAW: (87, struct.Struct("<Q3i8xHHB8xI")),
    LOCAL_POSITION_NED: (185, struct.Struct("<I6f")),
    GLOBAL_POSITION_INT: (104, struct.Struct("<I4i3hH")),
    ADSB_VEHICLE: (184, struct.Struct("<I3iHHhH2xB9sBB")),
    BASIC_ID: (114, struct.Struct("<2x20sBB20s")),
    LOCATION: (254, struct.Struct("<2i4x3fHHh2x20sBxB")),
    SELF_ID: (249, struct.Struct("<2x20sx23s")),
    SYSTEM: (77, struct.Struct("<2i22x20sB")),
    OPERATOR_ID: (49, struct.Struct("<2x20sx20s")),
    MESSAGE_PACK: (94, struct.Struct("<2x20sBB225s")),
    GLOBAL_POSITION_INT_COV: (119, struct.Struct("")),
    HIGH_LATENCY: (150, struct.Struct("")),
    HIGH_LATENCY2: (179, struct.Struct("")),
    UTM_GLOBAL_POSITION: (99, struct.Struct("")),
}
INT16_MAX, UINT16_MAX, INT32_MAX = 2**15 - 1, 2**16 - 1, 2**31 - 1
_SIGNED = 1  # the only incompatibility flag that MAVLink defines
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Header(NamedTuple):
    """`payload`, `checksum` and `end` are offsets from the start of the frame."""

    system: int
    component: int
    message: int
    payload: int
    checksum: int
    end: int
    unknown_flags: int = 0

    @property
    def emitter(self) -> str:
        return f"{self.system}/{self.component}"


def scaled(value: int, per_unit: float, unknown: int) -> float:
    """A field in SI units. Senders fill one that they do not know with its type's extreme value."""
    return value / per_unit if abs(value) < unknown else math.nan


def checksum(data: bytes, message: int) -> bytes:
    """CRC-16/MCRF4XX is the standard library's CCITT checksum with every bit mirrored."""
    mirrored = binascii.crc_hqx((data + bytes([MESSAGES[message][0]])).translate(_REVERSED), 0xFFFF)
    return mirrored.to_bytes(2, "big").translate(_REVERSED)


def read_header(data: bytes, at: int) -> Header | None:
    """The header of the frame whose start byte is at `at`, or None if more bytes are needed."""
    if data[at] == V1 and at + 6 <= len(data):
        return Header(data[at + 3], data[at + 4], data[at + 5], 6, 6 + data[at + 1], 8 + data[at + 1])
    if data[at] == V2 and at + 10 <= len(data):
        length, flags, _, _, system, component = data[at + 1 : at + 7]
        message, signature = int.from_bytes(data[at + 7 : at + 10], "little"), 13 * (flags & _SIGNED)
        return Header(system, component, message, 10, 10 + length, 12 + length + signature, flags & ~_SIGNED)
    return None


def velocity(speed: int, course: int) -> tuple[float, float]:
    """East and north, from centimetres a second and hundredths of a degree."""
    return east_and_north(scaled(speed, 100, UINT16_MAX), course / 100 if course <= 36000 else math.nan)
