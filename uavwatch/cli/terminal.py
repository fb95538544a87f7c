"""Monitoring with no window."""

import os
import re
import sys

from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline


def has_display() -> bool:
    wanted = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in wanted)


class BannerPrinter:
    """Prints the banner whenever what it says, rather than a number in it, changes."""

    def __init__(self) -> None:
        self._shown: object = None

    def show(self, frame: Frame, prefix: str) -> None:
        line = headline(frame)
        if (gist := (line.word, line.subject, [re.sub(r"[\d.]+", "", fault) for fault in frame.faults])) != self._shown:
            self._shown = gist
            text = "".join(filter(str.isprintable, f"{prefix}  {line}"))
            print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding), flush=True)
