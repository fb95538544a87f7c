"""Which of a listener's peers are sensors, and when one has left."""

from uavwatch.feeds.connections import Decoded
from uavwatch.feeds.liveness import Liveness, Present
from uavwatch.feeds.transports.listener import Listener
from uavwatch.support.bounded import remember


class Callers:
    """A peer counts as a sensor once it is understood. A port scan that comes and goes is no sensor lost."""

    def __init__(self, listener: Listener, liveness: Liveness) -> None:
        self._listener, self._liveness = listener, liveness
        self._sensors: dict[int, str] = {}  # the host of each connection
        self._simulators: set[int] = set()

    def note(self, connection: int, decoded: Decoded) -> None:
        if decoded.alive or decoded.reports:
            self._listener.note_understood(connection)
        if decoded.alive and connection not in self._sensors and (peer := self._listener.peers.get(connection)):
            self._sensors[connection] = peer.host
            self._simulators.discard(connection)
            self._liveness.lost.pop(peer.host, None)
        elif decoded.simulated and connection not in self._sensors:
            self._simulators.add(connection)

    def ended(self, now: float) -> list[int]:
        """The connections that have ended since the last call."""
        listener, liveness, ended = self._listener, self._liveness, []
        while listener.endings:
            connection, cause = listener.endings.popleft()
            ended.append(connection)
            self._simulators.discard(connection)
            if (host := self._sensors.pop(connection, None)) and host not in self._sensors.values():
                remember(liveness.lost, host, (now, cause))
        hosts = frozenset(peer.host for number, peer in listener.peers.items() if number not in self._simulators)
        liveness.callers = Present(hosts, bool(self._sensors))
        if hosts:
            liveness.note_linked(now)
        return ended
