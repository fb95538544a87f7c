"""Ending in good order when asked to from outside."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def on_stop_signal(stop: Callable[[], object]) -> None:
    """A hang-up counts as one, unless it is being ignored, as under `nohup`."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):  # Windows has the last, and not the one before
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, lambda *_: stop())


@contextmanager
def ignoring_hang_up() -> Iterator[None]:
    """For a job that ends by itself, and whose results do not need the terminal."""
    if sys.platform == "win32":
        yield
        return
    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGHUP, usual)
