"""Binary messages that begin with their length, from datagrams or from a stream that may be damaged."""

import re

from uavwatch.feeds.protocols.base import Decoder

_PATIENCE = 5.0  # s for which the rest of a message is awaited


class FramedDecoder(Decoder):
    """`likely_start` matches where a message may begin, within `header_size` bytes, to find one again after damage."""

    finds_messages = True
    header_size: int
    likely_start: re.Pattern[bytes]
    not_a_message: str

    def begin(self) -> None:
        self._held, self._held_since, self._lost = b"", 0.0, False
        self._counted = 0.0

    def size_at(self, data: bytes, at: int) -> int:
        """The whole size of the message that starts there, or 0 if none can."""
        raise NotImplementedError

    def take_message(self, message: bytes) -> None:
        """Raises `ValueError` with the cause, having emitted nothing, if it is damaged."""
        raise NotImplementedError

    def take(self, data: bytes) -> None:
        if self._held and data and (self.arrival - self._held_since > _PATIENCE or self._is_whole(data)):
            # A damaged length must not swallow the good messages that follow it.
            self._take_all(self._held, is_last=True)
        if not self._held:
            self._held_since = self.arrival
        self._take_all(self._held + data, is_last=self.datagrams)

    def _is_whole(self, data: bytes) -> bool:
        at = 0
        while self.likely_start.match(data, at) and len(data) - at >= self.header_size:
            at += self.size_at(data, at) or len(data) + 1
        return at == len(data)

    def _take_all(self, data: bytes, is_last: bool) -> None:
        at = 0
        while len(data) - at >= self.header_size:
            if self._lost and not self.likely_start.match(data, at):
                found = self.likely_start.search(data, at)
                self._lose(data[at:], self.not_a_message)
                at = found.start() if found else len(data) - self.header_size + 1
                continue
            size = self.size_at(data, at)
            if at + size > len(data) and not is_last:
                break
            at += self._try(data[at : at + size] if size else data[at:], size)
            self._held_since = self.arrival
        self._held = b"" if is_last else data[at:]
        if is_last:
            if any(data[at:]):
                self._lose(data[at:], self.not_a_message)
            self._lost = False

    def _try(self, message: bytes, size: int) -> int:
        """How many bytes are done with."""
        if not size:
            if self.datagrams and not any(message):  # padding
                return len(message)
            return self._lose(message, self.not_a_message)
        try:
            if len(message) < size:
                raise ValueError(f"a message of {size:,} bytes was cut short at {len(message):,}")
            self.take_message(message)
        except ValueError as error:
            self._lose(message, str(error))
            return len(message) if self.datagrams else 1
        self._lost = False
        self.end_message(message)
        return size

    def _lose(self, raw: bytes, problem: str) -> int:
        """One stretch of damage is counted once, or once a second while it goes on."""
        if self.datagrams or not self._lost or self.arrival - self._counted >= 1:
            self._counted = self.arrival
            self.reject(problem)
            self.end_message(raw)
        self._lost = not self.datagrams
        return len(raw) if self.datagrams else 1
