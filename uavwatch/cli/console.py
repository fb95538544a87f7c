"""`uavwatch console`."""

import math
import os
import time
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path

from uavwatch.cli.announcing import Announcer, BannerNews
from uavwatch.cli.console_arguments import broker_keys
from uavwatch.cli.headless import run_headless
from uavwatch.cli.output import check_outputs, file_output, say
from uavwatch.cli.terminal import has_display
from uavwatch.runtime.frame import Frame
from uavwatch.sharing.consoles.connecting import checked_broker
from uavwatch.sharing.consoles.remote import Remote
from uavwatch.site.broker import BrokerSettings
from uavwatch.support.errors import UavwatchError

_LOGIN_FILES = ("password_file", "key_password_file", "ca", "certificate", "key")


class _FollowedRemote(Remote):
    """Words every banner on the worker's thread, as whoever polls for frames may miss a short change."""

    def __init__(self, settings: BrokerSettings, name: str, has_window: bool) -> None:
        super().__init__(settings, name, keeps_history=has_window)
        self._last = self.frame()
        self.banners = BannerNews(self._last)

    def advance(self, now: float) -> float:
        rest = super().advance(now)
        if (frame := self.frame()) is not self._last:
            self._last = frame
            self.banners.note(time.time(), frame)
        return rest


class _Progress:
    """Says when the console has connected, and knows when it is over. Time also runs while no broker answers."""

    def __init__(self, remote: Remote, arguments: Namespace) -> None:
        self._remote, self._duration = remote, arguments.duration or math.inf
        self._wants_one_picture = bool(arguments.screenshot and not arguments.duration)
        self._lists_watches, self._listed = arguments.headless, ""
        self._ends, self.has_connected = math.nan, False

    def is_over(self, frame: Frame) -> bool:
        remote, now = self._remote, time.perf_counter()
        if remote.is_connected and not self.has_connected:
            self.has_connected, self._ends = True, now + self._duration
            say(f"watching {frame.remote}")
        elif frame.stopped and math.isnan(self._ends):
            self._ends = now + self._duration
        if self._lists_watches and self.has_connected:
            self._list_watches()
        return now >= self._ends or (self._wants_one_picture and bool(frame.snapshot or frame.stopped))

    def _list_watches(self) -> None:
        watches = self._remote.watches
        listed = ", ".join(f"{watch.name} {watch.word}" for watch in watches)
        if listed != self._listed and any(watch.name != self._remote.name for watch in watches):
            self._listed = listed
            say(f"On the broker: {listed}")


def run(arguments: Namespace) -> None:
    inputs = [Path(name) for option in _LOGIN_FILES if (name := getattr(arguments, option))]
    check_outputs({"--status": arguments.status, "--screenshot": arguments.screenshot}, *inputs)
    settings = checked_broker(broker_keys(arguments), arguments.name)
    if (picture := arguments.screenshot) and (picture.is_dir() or not picture.resolve().parent.is_dir()):
        raise UavwatchError(f"{picture}: --screenshot must name a file in a folder that exists")
    if arguments.headless or not has_display():
        if picture:
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        elif not arguments.headless:
            raise UavwatchError("there is no display for the window; pass --headless")
    remote = _FollowedRemote(settings, arguments.name, has_window=bool(picture) or not arguments.headless)
    progress = _Progress(remote, arguments)
    with ExitStack() as stack:
        announcer = Announcer(remote, file_output(stack, arguments.status), arguments.headless)

        def is_over(frame: Frame) -> bool:
            # The worker's own thread cannot tell that it has stalled or died.
            announcer.announce(None if frame.stopped == remote.frame().stopped else frame)
            return progress.is_over(frame)

        if picture or not arguments.headless:
            from uavwatch.gui.console_app import run_console

            run_console(remote, is_over, picture)
        else:
            run_headless(remote, "the console", is_over)
        announcer.announce()
        if announcer.error:
            raise announcer.error
    if not progress.has_connected:
        say(f"The console never connected to {settings.mqtt}: {remote.frame().stopped or 'it was stopped first'}")
