"""What Acknowledge acts on: what the banner named when the operator decided to press it."""

import time
from collections import deque

from uavwatch.alarms.actions import Action

_REACTION = 0.5  # s: what has stood for less than this cannot be what a press was meant for


class Target:
    def __init__(self) -> None:
        self.clock = time.monotonic
        self._named: deque[tuple[float, tuple[Action, ...]]] = deque([(0.0, ())])

    def follow(self, named: tuple[Action, ...]) -> None:
        """Call as the banner is painted, with the acknowledgements of what it names."""
        if named != self._named[-1][1]:
            self._named.append((self.clock(), named))
        self._forget()

    def meant(self) -> tuple[Action, ...]:
        """If the banner has only just changed from something else, the press was meant for that."""
        self._forget()
        return next((named for _, named in self._named if named), ()) if self._named[-1][1] else ()

    def _forget(self) -> None:
        while len(self._named) > 1 and (self.clock() - self._named[1][0] >= _REACTION or not self._named[-1][1]):
            self._named.popleft()
