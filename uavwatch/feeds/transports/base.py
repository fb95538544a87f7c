"""What every transport has in common."""

from typing import Protocol

POLL = 0.1  # s that a read may wait, so that a feed can be stopped
LARGEST_READ = 65_536


class Transport(Protocol):
    def read(self) -> tuple[bytes, str]:
        """What has arrived and who sent it; no bytes if nothing did for a moment."""

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...
