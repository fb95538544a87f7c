"""Telling systemd that a service is ready and alive, by the protocol of sd_notify(3)."""

import math
import os
import socket
import sys
import time
from collections.abc import Callable
from contextlib import suppress

_LONGEST_STATUS = 300
_EVERY = 1.0  # s, unless the watchdog needs more


class ServiceManager:
    """It does nothing in a process that systemd did not start. `watchdog` is the silence that it allows, in seconds."""

    def __init__(self) -> None:
        address, allowed = os.environ.get("NOTIFY_SOCKET", ""), os.environ.get("WATCHDOG_USEC", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        is_ours = address and os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self.watchdog = (int(allowed) / 1e6 if is_ours and allowed.isdecimal() else 0) or math.inf
        self._due, self._unheard = math.inf, ""

    def ready(self) -> None:
        """The watchdog runs from here, so a slow start cannot trip it. Until it is heard, each `alive` repeats it."""
        self._due, self._unheard = -math.inf, "READY=1\n"

    def alive(self, status: Callable[[], str]) -> None:
        if self._address and (now := time.perf_counter()) >= self._due:
            words = "".join(filter(str.isprintable, status()))[:_LONGEST_STATUS]  # a line break would start a command
            if self._send(f"{self._unheard}WATCHDOG=1\nSTATUS={words}"):
                self._due, self._unheard = now + min(_EVERY, self.watchdog / 4), ""

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def _send(self, message: str) -> bool:
        if sys.platform != "win32" and self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sender:
                sender.setblocking(False)
                sender.sendto(message.encode(), self._address)
                return True
        return False
