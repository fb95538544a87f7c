"""The four warning levels."""

from enum import IntEnum


class Level(IntEnum):
    SAFE = 0
    ADVISORY = 1
    ALERT = 2
    CRITICAL = 3

    def __str__(self) -> str:
        return self.name.lower()
