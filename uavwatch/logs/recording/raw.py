"""Which of the feeds' bytes are kept: all of them around anything that happens, and a sample of the rest."""

import math
from collections import Counter, deque
from collections.abc import Iterator
from typing import NamedTuple

_AROUND = 5.0  # s before and after
_RATE = 60.0  # bytes a second that the sensors share under an empty sky, which is 5 MB a day
_BURST = 16_000  # bytes for each sensor, enough for what it says on connecting
_OVERHEAD = 40  # bytes that a message costs besides its own


class Raw(NamedTuple):
    """`number` counts the sensor's messages, so that a gap shows how many were left out."""

    topic: str
    arrival: float
    data: bytes
    number: int


class RawSampler:
    """Messages wait here until it is known whether anything followed them."""

    def __init__(self) -> None:
        self._waiting, self._counts = deque[Raw](), Counter[str]()
        self._allowances: dict[str, tuple[float, float]] = {}  # the bytes that each had left, and when
        self._all_until = -math.inf

    def add(self, topic: str, arrival: float, data: bytes) -> None:
        self._waiting.append(Raw(topic, arrival, data, self._counts[topic]))
        self._counts[topic] += 1

    def take(self, now: float, is_quiet: bool) -> Iterator[Raw]:
        """Those to write at this step."""
        if not is_quiet:
            self._all_until = now + _AROUND
        while self._waiting:
            raw = self._waiting[0]
            is_wanted = not is_quiet or raw.arrival <= self._all_until
            if not is_wanted and raw.arrival > now - _AROUND:
                return
            self._waiting.popleft()
            if is_wanted or self._is_affordable(raw):
                yield raw

    def _is_affordable(self, raw: Raw) -> bool:
        left, then = self._allowances.get(raw.topic, (_BURST, raw.arrival))
        left = min(left + (raw.arrival - then) * _RATE / len(self._counts), _BURST)
        if left > 0:  # it may go into debt, or a long message would never have its turn
            self._allowances[raw.topic] = left - len(raw.data) - _OVERHEAD, raw.arrival
        return left > 0
