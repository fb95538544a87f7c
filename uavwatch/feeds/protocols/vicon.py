"""Vicon Tracker's UDP object stream, and what it shares with DataStream."""

import statistics
import struct
from collections import deque

from uavwatch.feeds.protocols.base import Decoder, clean_name
from uavwatch.feeds.protocols.encoder import Encoder, known
from uavwatch.feeds.protocols.protocol import Protocol
from uavwatch.intake.report import NAN, Report
from uavwatch.support.bounded import remember

HEADER = struct.Struct("<IB")  # frame number, items
ITEM_HEADER = struct.Struct("<BH")  # type, length
OBJECT = struct.Struct("<24s6d")  # name, position in mm, rotation
_LARGEST_MM = 1e9
_FROZEN_FRAMES = 500
_BLOCK_SIZE = 1024


class ViconDecoder(Decoder):
    def begin(self) -> None:
        self._last_seen: dict[str, tuple[tuple[float, float, float], int]] = {}

    def emit_object(self, name: str, time: float, x: float, y: float, z: float, delay: float = 0.0) -> None:
        """Positions are in millimetres. Zeros and NaN both mean that the object is hidden."""
        if not (x or y or z) or not abs(x) + abs(y) + abs(z) < _LARGEST_MM:
            self.hidden(name)
            return
        position, repeats = self._last_seen.get(name, (None, 0))
        repeats = repeats + 1 if position == (x, y, z) else 0
        remember(self._last_seen, name, ((x, y, z), repeats))
        if repeats == _FROZEN_FRAMES:
            self.tally.hint = f"{name} has not moved at all in {_FROZEN_FRAMES} frames; Vicon may be repeating itself"
        elif repeats == 0 and self.tally.hint.startswith(f"{name} "):
            self.tally.hint = ""
        self.emit(Report(name, time, x / 1000, y / 1000, z / 1000, delay=delay))

    def hidden(self, name: str) -> None:
        if name not in self._last_seen:
            self.tally.hint = f"{name} is listed but never seen; in Nexus, set the output level to Kinematic Fit"


class ViconUdpDecoder(ViconDecoder):
    def begin(self) -> None:
        super().begin()
        self._clock = _FrameClock(self.settings.frame_rate)

    def take(self, data: bytes) -> None:
        try:
            frame, count = HEADER.unpack_from(data)
            objects, at = [], HEADER.size
            for _ in range(count):
                kind, length = ITEM_HEADER.unpack_from(data, at)
                at += ITEM_HEADER.size + length
                if at > len(data) or (kind == 0 and length < OBJECT.size):
                    raise struct.error
                if kind == 0:
                    objects.append(OBJECT.unpack_from(data, at - length))
        except struct.error:
            self.reject("a datagram is not Tracker's object stream, or is cut short")
            return
        self.tally.understood += 1
        time = self._clock.time_of(frame, self.arrival)
        for raw_name, x, y, z, *_ in objects:
            self.emit_object(clean_name(raw_name), time, x, y, z)


class _FrameClock:
    """Seconds from frame numbers. The stream does not give its rate, so that is measured unless it is set."""

    def __init__(self, rate: float | None) -> None:
        self._given, self._rate = rate, rate or NAN
        self._rates: deque[float] = deque(maxlen=21)
        self._mark: tuple[int, float] | None = None
        self._frame, self._time = 0, 0.0

    def time_of(self, frame: int, arrival: float) -> float:
        if self._mark is None or frame < self._mark[0] - 50:  # the counter has restarted
            self._mark = frame, arrival
        elif (elapsed := arrival - self._mark[1]) >= 0.25:
            if elapsed < 0.5 and frame > self._mark[0] and not self._given:  # a longer wait was a stall
                self._rates.append((frame - self._mark[0]) / elapsed)
                self._rate = statistics.median(self._rates) if len(self._rates) >= 3 else NAN
            self._mark = frame, arrival
        frames, self._frame = frame - self._frame, frame
        if not self._rate > 0:
            return NAN
        self._time += frames / self._rate
        return self._time


class ViconEncoder(Encoder):
    usual_rate = 100.0

    @property
    def sends_latitude(self) -> bool:
        return False


def millimetres(report: Report) -> tuple[float, ...]:
    return report.x * 1000, report.y * 1000, known(report.z, 1.0) * 1000


class ViconUdpEncoder(ViconEncoder):
    def frame(self, seconds: float, reports: list[Report]) -> list[bytes]:
        head = ITEM_HEADER.pack(0, OBJECT.size)
        items = [head + OBJECT.pack(report.target.encode(), *millimetres(report), 0, 0, 0) for report in reports]
        room = (_BLOCK_SIZE - HEADER.size) // (len(head) + OBJECT.size)
        blocks = [items[at : at + room] for at in range(0, len(items) or 1, room)]
        number = round(seconds * self.rate) % 2**32
        return [(HEADER.pack(number, len(block)) + b"".join(block)).ljust(_BLOCK_SIZE, b"\0") for block in blocks]


PROTOCOL = Protocol(
    title="Vicon Tracker UDP object stream",
    decoder=ViconUdpDecoder,
    encoder=ViconUdpEncoder,
    recognises=lambda data: data[HEADER.size :].startswith(ITEM_HEADER.pack(0, OBJECT.size)),
    address="127.0.0.1:51001",
)
