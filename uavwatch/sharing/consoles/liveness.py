"""How old a watch's messages are, without the two computers' clocks having to agree."""

import math

from uavwatch.runtime.clock import SYSTEM

BEAT = 0.25  # s between a watch's signs of life
STALE = 2.0  # s
_PROOF = 0.2  # s for which both clocks must be seen to run
_DRIFT = 0.001  # the most by which two computers' clocks differ in rate
steady = SYSTEM.steady


class Liveness:
    """Of one session. The quickest message so far is taken to have had no delay, and the others are timed by it.

    So a message that waited in a queue is old when it comes. One that is repeated, or a backlog that comes all at
    once, proves nothing.
    """

    def __init__(self) -> None:
        self.clock = -math.inf
        self.ending = ""
        self._offset, self._arrival = math.inf, -math.inf
        self._first: tuple[float, float] | None = None
        self._is_proven = False

    def take(self, clock: float, arrival: float) -> bool:
        """Whether a message that was stamped `clock` is new and fresh. Retained ones must not be given."""
        if clock <= self.clock:
            return False
        self._offset = min(self._offset + _DRIFT * (arrival - self._arrival), arrival - clock)
        self._first = first = self._first or (clock, arrival)
        self._is_proven |= min(clock - first[0], arrival - first[1]) >= _PROOF
        self.clock, self._arrival, self.ending = clock, arrival, ""
        return self.is_alive(arrival)

    def is_alive(self, now: float) -> bool:
        return self._is_proven and not self.ending and now - self._offset - self.clock < STALE


class Sessions:
    """Of one watch's name. It has a new session whenever it connects, and the one that is alive is `current`."""

    _MOST = 8

    def __init__(self) -> None:
        self.current = ""
        self._known: dict[str, Liveness] = {}
        self._replaced: set[str] = set()
        self._rival_heard = self._last_clock = -math.inf
        self._late: tuple[float, float] | None = None  # the first and last arrival of a run of messages, none fresh

    @property
    def liveness(self) -> Liveness:
        return self._known.get(self.current) or Liveness()

    def take(self, session: str, clock: float, arrival: float) -> bool:
        self._known[session] = liveness = self._known.pop(session, None) or Liveness()
        if len(self._known) > self._MOST:
            del self._known[next(name for name in self._known if name != self.current)]
        is_new = clock != self._last_clock
        self._last_clock = clock
        if not liveness.take(clock, arrival):
            if is_new and not liveness.ending:
                self._late = self._late[0] if self._late and arrival - self._late[1] < STALE else arrival, arrival
            return False
        self._late = None
        if session != self.current:
            self._rival_heard = arrival if session in self._replaced else self._rival_heard
            self._replaced, self.current = {*self._replaced, self.current} & self._known.keys(), session
        return True

    def end(self, session: str, how: str) -> None:
        if session in self._known:
            self._known[session].ending = how

    def has_rivals(self, now: float) -> bool:
        return now - self._rival_heard < STALE

    def is_behind(self, now: float) -> bool:
        """Whether messages keep coming, all of them late.

        Either the link is too slow, or the watch's clock stood still, as in a virtual machine that was suspended.
        A new connection has no backlog, so on one the delay can be measured afresh.
        """
        return self._late is not None and self._late[1] - self._late[0] > STALE and now - self._late[1] < STALE

    def measure_afresh(self, now: float) -> None:
        if self.is_behind(now):
            self._known = {session: liveness for session, liveness in self._known.items() if liveness.ending}
            self._late = None
