"""`uavwatch watch`."""

import math
import time
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from typing import TextIO

from uavwatch.cli.output import refuse_overwriting, say
from uavwatch.cli.terminal import BannerPrinter, has_display
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.live import Live, new_recording_path
from uavwatch.runtime.worker import Worker
from uavwatch.sharing.udp import UdpOutput
from uavwatch.site.file import load_site
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing_text
from uavwatch.support.stopping import on_stop_signal


class _Table:
    """The assessment table. Failing to write it must not stop the watch."""

    def __init__(self, file: TextIO, site: Site) -> None:
        self._writer = AssessmentWriter(file, site)
        self.error: OSError | None = None

    def write(self, snapshot: Snapshot) -> str:
        try:
            if not self.error:
                self._writer.write(snapshot)
        except OSError as error:
            self.error = error
        return f"The table cannot be written: {self.error.strerror}" if self.error else ""


class _Timekeeper:
    """Says when the watch is ready, and knows when it is over."""

    def __init__(self, duration: float | None) -> None:
        self._duration, self._ends = duration or math.inf, math.nan
        self.last: Frame | None = None

    def is_over(self, frame: Frame) -> bool:
        self.last = frame if frame.snapshot and frame.mode == "live" else self.last
        recorder_known = frame.recording or any(fault.startswith("Not recording") for fault in frame.faults)
        if math.isnan(self._ends) and frame.snapshot and recorder_known:
            self._ends = time.perf_counter() + self._duration
            where = f"recording to {frame.recording}" if frame.recording else "NOT recording"
            say(f"watching {', '.join(frame.site.fed_sensors)}; {where}")
        return time.perf_counter() >= self._ends


def run(arguments: Namespace) -> None:
    refuse_overwriting(arguments.output, arguments.site, arguments.record)
    if arguments.output and arguments.record and arguments.output.resolve() == arguments.record.resolve():
        raise UavwatchError(f"{arguments.output}: give --output and --record different names")
    site = load_site(arguments.site)
    if not site.fed_sensors:
        example = '{protocol: json, udp: "127.0.0.1:5005"}'
        raise UavwatchError(f"{arguments.site}: sensors: none has a feed; add one such as feed: {example}")
    if not arguments.headless and not has_display():
        raise UavwatchError("there is no display for the window; pass --headless")
    if arguments.record and (arguments.record.is_dir() or not arguments.record.resolve().parent.is_dir()):
        raise UavwatchError(f"{arguments.record}: --record must name a file in a folder that exists")
    for note in site.assumptions():
        say(f"{arguments.site}: {note}")
    keeper = _Timekeeper(arguments.duration)
    with ExitStack() as stack:
        table = _Table(stack.enter_context(replacing_text(arguments.output)), site) if arguments.output else None
        live = Live(
            site,
            arguments.record or new_recording_path(site, arguments.site),
            table.write if table else None,
            UdpOutput(),
        )
        if arguments.headless:
            _watch_headless(live, keeper.is_over)
        else:
            from uavwatch.gui.app import run_window
            from uavwatch.gui.console import Opened

            run_window(lambda console: console.watch(Opened(site, arguments.site), live), until=keeper.is_over)
        if table and table.error:
            raise table.error
    if keeper.last and keeper.last.snapshot:
        _summarise(keeper.last, keeper.last.snapshot)


def _watch_headless(live: Live, is_over: Callable[[Frame], bool]) -> None:
    signals: list[bool] = []
    on_stop_signal(lambda: signals.append(True))
    worker, printer = Worker(live), BannerPrinter()
    try:
        while not signals and not is_over(frame := worker.frame):
            if not worker.alive:
                raise UavwatchError(f"monitoring stopped: {worker.frame.stopped}")
            printer.show(frame, time.strftime("%H:%M:%S"))
            time.sleep(0.01)
    finally:
        worker.stop()


def _summarise(frame: Frame, snapshot: Snapshot) -> None:
    for health in frame.sensors:
        say(
            f"{health.sensor}: {health.state}, {health.rejected:,} rejected{f'; {health.detail}' * bool(health.detail)}"
        )
    for fault in frame.faults:
        say(f"fault: {fault}")
