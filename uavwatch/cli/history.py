"""`uavwatch history`: the flights in a folder of recordings."""

import math
from argparse import Namespace
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from uavwatch.alarms.levels import Level
from uavwatch.cli.output import check_outputs, say, table_output
from uavwatch.debrief.history.folder import History, read_history, refuse_recording
from uavwatch.debrief.history.search import Search, period_of, totals
from uavwatch.debrief.history.table import write_flights
from uavwatch.logs.recording.folder import default_folder
from uavwatch.support.errors import UavwatchError


def run(arguments: Namespace) -> None:
    search, folder = _search(arguments), arguments.folder or default_folder()
    if arguments.window:
        _open_window(folder, search)
        return
    check_outputs({"--output": arguments.output, "--report": arguments.report})
    for output in filter(None, (arguments.output, arguments.report)):
        refuse_recording(output)
    if arguments.folder or folder.exists():
        history = _read(folder)
    else:
        history = History(folder, {}, [], [f"{folder}: no watch has been recorded there yet"])
    for remark in history.remarks:
        say(" ".join(remark.splitlines()))
    flights = search.flights(history)
    with ExitStack() as stack:  # the table takes its place last, so a report that fails leaves the old one
        if arguments.output or not arguments.report:
            write_flights(history, flights, stack.enter_context(table_output(arguments.output)))
        if arguments.report:
            from uavwatch.debrief.history.report import write_period_report  # slow to import

            write_period_report(history, search, arguments.report)
    say(" ".join(totals(flights)) + f" Written to {arguments.report}" * bool(arguments.report))


def _search(arguments: Namespace) -> Search:
    since = -math.inf if arguments.since is None else period_of(arguments.since)[0]
    until = math.inf if arguments.until is None else period_of(arguments.until)[1]
    if since > until:
        raise UavwatchError(f"--since {arguments.since} is after --until {arguments.until}")
    level = Level[arguments.level.upper()]
    return Search(since, until, arguments.track, arguments.zone, arguments.site_name, level, arguments.counted)


def _read(folder: Path) -> History:
    with ExitStack() as stack:
        bars: list[Any] = []

        def progress(done: int, count: int) -> None:
            if not bars:
                from tqdm import tqdm  # slow to import, and seldom needed

                bars.append(stack.enter_context(tqdm(total=count, unit="file", disable=None, leave=False, delay=1)))
            bars[0].update(done - bars[0].n)

        return read_history(folder, progress)


def _open_window(folder: Path, search: Search) -> None:
    from uavwatch.cli.terminal import has_display

    if not has_display():
        raise UavwatchError("there is no display for the window; leave out --window")
    from uavwatch.gui.history_app import run_history

    run_history(folder, search)
