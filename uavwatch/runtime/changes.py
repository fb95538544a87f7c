"""Each change of a drone's level, for the recording and for other systems."""

import json
import math
import socket
from typing import Any

import numpy as np

from uavwatch.feeds.transports import resolve_udp
from uavwatch.risk.levels import Level
from uavwatch.snapshot import Snapshot


class LevelChanges:
    def __init__(self) -> None:
        self._warned: dict[str, Level] = {}

    def of(self, snapshot: Snapshot) -> list[dict[str, Any]]:
        """A drone whose track ends while in warning becomes "lost", never "safe"."""
        rows = np.flatnonzero(snapshot.verdicts["level"]).tolist()
        before, self._warned = (
            self._warned,
            {snapshot.names[row]: Level(snapshot.verdicts["level"][row]) for row in rows},
        )
        changes = []
        for name in sorted(before | self._warned):
            previous, level = before.get(name, Level.SAFE), self._warned.get(name, Level.SAFE)
            if level == previous:
                continue
            change: dict[str, Any] = {"time": snapshot.time, "track": name, "level": "lost", "previous": str(previous)}
            if name in snapshot.names:
                row = snapshot.names.index(name)
                verdict, track = snapshot.leading(row), snapshot.tracks[row]
                numbers = {
                    "risk": verdict["risk"],
                    "time_to_entry": verdict["time_to_entry"],
                    "x": track["x"],
                    "y": track["y"],
                }
                change |= {"level": str(level), "zone": snapshot.zone_name(verdict["zone"])}
                change |= {
                    key: round(float(value), 4) if math.isfinite(value) else None for key, value in numbers.items()
                }
            changes.append(change)
        return changes


class UdpOutput:
    """Never waits. A failure is kept in `fault` until a send works again."""

    def __init__(self, address: str) -> None:
        self.address, self.fault = address, ""
        self._socket: socket.socket | None = None
        try:
            family, *self._destination = resolve_udp(address)
            self._socket = socket.socket(family, socket.SOCK_DGRAM)
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
            self._socket.setblocking(False)
        except OSError as error:
            self._failed(error)

    def send(self, change: dict[str, Any]) -> None:
        if self._socket:
            try:
                self._socket.sendto(json.dumps(change).encode() + b"\n", tuple(self._destination))
                self.fault = ""
            except OSError as error:
                self._failed(error)

    def close(self) -> None:
        if self._socket:
            self._socket.close()

    def _failed(self, error: OSError) -> None:
        self.fault = f"Warnings cannot be sent to {self.address}: {error.strerror}"
