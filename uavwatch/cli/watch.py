"""`uavwatch watch`."""

import math
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import TextIO

from uavwatch.cli.announcing import Announcer, FollowedLive
from uavwatch.cli.headless import run_headless
from uavwatch.cli.output import check_outputs, file_output, say
from uavwatch.cli.terminal import has_display
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import headline
from uavwatch.runtime.live import Live
from uavwatch.runtime.recording_paths import new_recording_path
from uavwatch.runtime.site_changes import taken_note, usable_part
from uavwatch.runtime.worker import Worker
from uavwatch.site.file import load_site
from uavwatch.site.following import SiteFollower, Version
from uavwatch.site.settings import Site
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import UavwatchError
from uavwatch.support.service import ServiceManager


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
    """Says when the watch is ready and that it still steps, and knows when it is over."""

    def __init__(self, duration: float | None) -> None:
        self._duration, self._ends = duration or math.inf, math.nan
        self.service, self._stepped = ServiceManager(), math.nan

    def is_over(self, frame: Frame) -> bool:
        recorder_known = frame.recording or any(fault.startswith("Not recording") for fault in frame.faults)
        if math.isnan(self._ends) and frame.snapshot and recorder_known:
            self._ends = time.perf_counter() + self._duration
            where = f"recording to {frame.recording}" if frame.recording else "NOT recording"
            say(f"watching {', '.join(frame.site.fed_sensors)}; {where}")
            self.service.ready()
        if frame.snapshot and frame.snapshot.time != self._stepped and not frame.stopped:
            self._stepped = frame.snapshot.time
            self.service.alive(lambda: str(headline(frame)))
        return time.perf_counter() >= self._ends


def run(arguments: Namespace) -> None:
    outputs = {f"--{option}": getattr(arguments, option) for option in ("output", "record", "status", "account")}
    check_outputs(outputs, arguments.site)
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
    if keeper.service.watchdog < 2 * site.period:
        raise UavwatchError(f"{arguments.site}: period: is too long for the service's watchdog; raise WatchdogSec")
    # Each file has a stack of its own, so that one which cannot be written does not cost the others.
    failures: list[UavwatchError] = []
    crash: Exception | None = None
    with ExitStack() as table_stack, ExitStack() as status_stack, ExitStack() as account_stack:
        table_file = file_output(table_stack, arguments.output)
        status, account = file_output(status_stack, arguments.status), file_output(account_stack, arguments.account)
        table = _Table(table_file, site) if table_file else None
        recording = arguments.record or new_recording_path(site, arguments.site)
        live = FollowedLive(site, arguments.site, recording, table.write if table else None, arguments.headless)
        announcer = Announcer(live, status, arguments.headless)

        def is_over(frame: Frame) -> bool:
            announcer.announce(frame)
            return keeper.is_over(frame)

        try:
            if arguments.headless:
                _watch_headless(live, is_over, SiteFollower(arguments.site, site))
            else:
                from uavwatch.gui.app import run_window
                from uavwatch.gui.console import Opened

                run_window(lambda console: console.watch(Opened(site, arguments.site), live), until=is_over)
        except Exception as error:
            if not live.last.snapshot:  # there is nothing to keep, so files of those names are left as they were
                raise
            crash = error
        keeper.service.stopping()
        announcer.announce()
        with _finishing(table_stack, failures):
            if table and table.error:
                raise table.error
        with _finishing(status_stack, failures):
            if announcer.error:
                raise announcer.error
        with _finishing(account_stack, failures):
            if account:
                live.summary.write_account(account)
    for health in live.last.sensors:
        say(f"{health.sensor}: {health.state}{f'; {health.detail}' * bool(health.detail)}")
    live.summary.say()
    if crash:
        for failure in failures:
            say(str(failure))
        raise crash
    if failures:
        raise UavwatchError("; ".join(map(str, failures)))


@contextmanager
def _finishing(stack: ExitStack, failures: list[UavwatchError]) -> Iterator[None]:
    try:
        with stack:
            yield
    except UavwatchError as error:
        failures.append(error)


def _watch_headless(live: Live, is_over: Callable[[Frame], bool], follower: SiteFollower) -> None:
    site = live.frame().site

    def follow_site_file(worker: Worker) -> None:
        nonlocal site
        if version := follower.news():
            site = _take_up(version, site, live, worker)

    with closing(follower):
        run_headless(live, "monitoring", is_over, follow_site_file)


def _take_up(version: Version, site: Site, live: Live, worker: Worker) -> Site:
    """The site that is in use once the watch has what it can of its file's new version."""
    usable, fault = usable_part(version, site)
    worker.send(partial(live.report_site_file, fault))
    if fault:
        say(fault)
    if usable is None or usable == site:
        return site
    note = taken_note(version.path, site, usable)
    worker.send(partial(live.change_site, usable))
    worker.send(partial(live.act, note))
    say("\n".join([note.text, *(f"{version.path}: {each}" for each in usable.assumptions())]))
    return usable
