"""MAVLink 1 and 2 framing, and the layout of the messages that matter here."""

import binascii
import struct
from typing import NamedTuple

V1, V2 = 0xFE, 0xFD
HEARTBEAT, GPS_RAW_INT, LOCAL_POSITION_NED, GLOBAL_POSITION_INT, ADSB_VEHICLE = 0, 24, 32, 33, 246
BASIC_ID, LOCATION, MESSAGE_PACK = 12900, 12901, 12915
# The checksum's extra byte, and as much of the payload as is used.
MESSAGES = {
    HEARTBEAT: (50, struct.Struct("<4xB")),
    GPS_RAW_INT: (24, struct.Struct("<Q3i4xHHB")),
    LOCAL_POSITION_NED: (185, struct.Struct("<I6f")),
    GLOBAL_POSITION_INT: (104, struct.Struct("<I4i3hH")),
    ADSB_VEHICLE: (184, struct.Struct("<I3iHHhH2xB10xB")),
    BASIC_ID: (114, struct.Struct("<2x20sBx20s")),
    LOCATION: (254, struct.Struct("<2i4x3fHHh2x20s")),
    MESSAGE_PACK: (94, struct.Struct("<2x20sBB225s")),
}
_REVERSED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


class Header(NamedTuple):
    """`payload`, `checksum` and `end` are offsets from the start of the frame."""

    system: int
    message: int
    payload: int
    checksum: int
    end: int


def checksum(data: bytes, message: int) -> bytes:
    """CRC-16/MCRF4XX is the standard library's CCITT checksum with every bit mirrored."""
    mirrored = binascii.crc_hqx((data + bytes([MESSAGES[message][0]])).translate(_REVERSED), 0xFFFF)
    return mirrored.to_bytes(2, "big").translate(_REVERSED)


def read_header(data: bytes, at: int) -> Header | None:
    """The header of the frame whose start byte is at `at`, or None if more bytes are needed."""
    if data[at] == V1 and at + 6 <= len(data):
        return Header(data[at + 3], data[at + 5], 6, 6 + data[at + 1], 8 + data[at + 1])
    if data[at] == V2 and at + 10 <= len(data):
        message, signature = int.from_bytes(data[at + 7 : at + 10], "little"), 13 * (data[at + 2] & 1)
        return Header(data[at + 5], message, 10, 10 + data[at + 1], 12 + data[at + 1] + signature)
    return None
