"""`uavwatch assess`: the engine with no window."""

from argparse import Namespace
from contextlib import ExitStack

import numpy as np

from uavwatch.alarms.levels import Level
from uavwatch.cli.inputs import open_inputs
from uavwatch.cli.output import check_outputs, file_output, say, table_output
from uavwatch.cli.progress import progress_bar
from uavwatch.cli.summary import Summary
from uavwatch.cli.truth import say_comparisons
from uavwatch.debrief.truth import TruthComparer
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.logs.player import Player
from uavwatch.risk.verdict import VERDICT
from uavwatch.runtime.frame import frame_of
from uavwatch.runtime.headline import headline
from uavwatch.runtime.status import BannerChanges, StatusWriter
from uavwatch.support.arrays import joined
from uavwatch.support.stopping import ignoring_hang_up
from uavwatch.support.wording import plural


def run(arguments: Namespace) -> None:
    outputs = {"--output": arguments.output, "--status": arguments.status, "--account": arguments.account}
    check_outputs(outputs, arguments.log, arguments.site)
    names: set[str] = set()
    assumed = 0
    levels = np.zeros(len(Level), np.int64)
    summary, changes = Summary(), BannerChanges()
    with ExitStack() as stack:
        if any(outputs.values()):
            stack.enter_context(ignoring_hang_up())
        log, site = open_inputs(arguments)
        truths = TruthComparer(log, site)
        account, status_file = file_output(stack, arguments.account), file_output(stack, arguments.status)
        status = StatusWriter(status_file) if status_file else None
        file = stack.enter_context(table_output(arguments.output, expendable=any(outputs.values())))
        writer = AssessmentWriter(file, site)
        advance = stack.enter_context(progress_bar(len(log.detections), " reports"))
        for snapshots in Player(log, site).batches():
            writer.write(*snapshots)
            for snapshot in snapshots:
                truths.add(snapshot)
                frame = frame_of(log, snapshot) if status or log.recorded else None
                summary.add(snapshot, frame.faults if frame else ())
                if status and frame and changes.is_news(line := headline(frame)):
                    status.write(snapshot.time, line)
                names.update(snapshot.names)
            verdicts = joined((snapshot.verdicts for snapshot in snapshots), VERDICT)
            levels += np.bincount(verdicts["level"], minlength=len(Level))
            assumed += int(np.count_nonzero(verdicts["height_assumed"]))
            advance(sum(len(snapshot.detections.values) for snapshot in snapshots))
        if account:
            summary.write_account(account)
    counts = ", ".join(f"{count:,} {level}" for level, count in zip(Level, levels, strict=True))
    say(f"{plural(len(log.detections), 'report')}, {plural(len(names), 'track')}; rows: {counts}")
    summary.say()
    say_comparisons(truths.finish())
    if assumed:
        say(f"In {plural(assumed, 'row')} a height could not be checked against the zone's")
    if not site.zones:
        say(f"There are no zones, so nothing can warn; pass a --site that has some. Preset: {site.preset}")
