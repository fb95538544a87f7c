"""Monitoring with no window."""

import os
import sys

from uavwatch.cli.output import print_line
from uavwatch.runtime.headline import Headline


def has_display() -> bool:
    wanted = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in wanted)


def print_banner(prefix: str, line: Headline) -> OSError | None:
    return print_line(sys.stdout, f"{prefix}  {line}")
