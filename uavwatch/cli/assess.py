"""`uavwatch assess`: the engine with no window."""

from argparse import Namespace
from collections import Counter

from tqdm import tqdm

from uavwatch.alarms.levels import Level
from uavwatch.cli.inputs import open_inputs
from uavwatch.cli.output import refuse_overwriting, say, table_output
from uavwatch.logs.assessment import AssessmentWriter
from uavwatch.logs.player import Player
from uavwatch.support.wording import plural


def run(arguments: Namespace) -> None:
    refuse_overwriting(arguments.output, arguments.log, arguments.site)
    log, site = open_inputs(arguments)
    names: set[str] = set()
    assumed = 0
    levels: Counter[int] = Counter()
    with (
        table_output(arguments.output) as file,
        tqdm(total=len(log.detections), unit=" reports", disable=None, leave=False, delay=1) as progress,
    ):
        writer = AssessmentWriter(file, site)
        for snapshot in Player(log, site):
            writer.write(snapshot)
            names.update(snapshot.names)
            levels.update(snapshot.verdicts["level"].tolist())
            assumed += sum(snapshot.verdicts["height_assumed"].tolist())
            progress.update(len(snapshot.detections))
    counts = ", ".join(f"{levels[level]:,} {level}" for level in Level)
    say(f"{plural(len(log.detections), 'report')}, {plural(len(names), 'track')}; rows: {counts}")
    if assumed:
        say(f"In {plural(assumed, 'row')} a height could not be checked, so the drone counted as within the zone's")
    if not site.zones:
        say(f"There are no zones, so nothing can warn; pass a --site that has some. Preset: {site.preset}")
