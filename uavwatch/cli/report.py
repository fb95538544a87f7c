"""`uavwatch report`: the debrief of a log, with no window."""

from argparse import Namespace
from dataclasses import replace

from tqdm import tqdm

from uavwatch.cli.inputs import open_inputs
from uavwatch.cli.output import refuse_overwriting, say
from uavwatch.cli.truth import say_comparisons
from uavwatch.debrief.report import write_report
from uavwatch.debrief.reviewing import review
from uavwatch.debrief.spreadsheet import write_incidents
from uavwatch.debrief.summary import headline
from uavwatch.logs.notes import notes_path, read_notes
from uavwatch.support.errors import UavwatchError
from uavwatch.support.files import replacing


def run(arguments: Namespace) -> None:
    for output in (arguments.output, arguments.incidents):
        refuse_overwriting(output, arguments.log, arguments.site, arguments.log.name and notes_path(arguments.log))
    if arguments.incidents and arguments.incidents.resolve() == arguments.output.resolve():
        raise UavwatchError(f"{arguments.output}: is named for both the report and the incidents; choose two names")
    log, site = open_inputs(arguments)
    try:
        notes = read_notes(arguments.log)
    except UavwatchError as error:
        say(remark := f"The notes are left out: {error}")
        notes, log = [], replace(log, notes=(*log.notes, remark))
    with tqdm(total=100, bar_format="{l_bar}{bar}| {remaining}", disable=None, leave=False, delay=1) as bar:

        def progress(done: float) -> None:
            bar.update(int(100 * done) - bar.n)

        debrief = review(log, site, notes, progress)
    # The report takes its place last, so that a table that cannot be written leaves the old report too.
    with replacing(arguments.output) as scratch:
        scratch.touch()  # for an error that names the output
        write_report(debrief, scratch)
        if arguments.incidents:
            write_incidents(debrief, arguments.incidents)
    say_comparisons(debrief.comparisons)
    say(f"{'What if: ' * debrief.what_if}{headline(debrief)} Written to {arguments.output}")
