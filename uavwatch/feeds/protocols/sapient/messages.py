"""The envelope and its framing. Only this module imports sapient-msg and protobuf, and it does so on first use."""

import re
import time
from typing import Any

from uavwatch.intake.report import NAN

LENGTH_SIZE, LONGEST = 4, 1 << 20  # bytes
# A little-endian length, and the time stamp with which an envelope starts.
LIKELY_START = re.compile(rb"..[\0-\x0f]\0\x0a[\x02-\x11][\x08\x10]", re.DOTALL)
# Or a node's UUID as the second field, which is found even in what a decoder of lines has cut up.
is_sapient = re.compile(
    rb"\A%s.{1,16}\x12|\x12\x24[0-9a-fA-F]{8}-[-0-9a-fA-F]{27}" % LIKELY_START.pattern, re.DOTALL
).search


def new_message(**fields: Any) -> Any:
    from sapient_msg.bsi_flex_335_v2_0.sapient_message_pb2 import SapientMessage

    return SapientMessage(**fields)


def parse(body: bytes) -> Any:
    """Raises `ValueError` with the cause."""
    from google.protobuf.message import DecodeError

    message = new_message()
    try:
        message.ParseFromString(body)
    except DecodeError, UnicodeDecodeError:
        raise ValueError("it is not a SAPIENT message in protobuf, or it is damaged") from None
    if not message.node_id or not message.WhichOneof("content"):
        raise ValueError("a SAPIENT message names no node, or has no content")
    return message


def framed(node_id: str, stamp: float = NAN, **fields: Any) -> bytes:
    """One message, as it goes on the wire. It is stamped now unless `stamp` is given."""
    message = new_message(node_id=node_id, **fields)
    message.timestamp.FromNanoseconds(round(stamp * 1e9) if stamp >= 0 else time.time_ns())
    body: bytes = message.SerializeToString()
    return len(body).to_bytes(LENGTH_SIZE, "little") + body


def number(message: Any, field: str) -> float:
    """NaN for an absent field, which protobuf reads as 0."""
    return float(getattr(message, field)) if message.HasField(field) else NAN
