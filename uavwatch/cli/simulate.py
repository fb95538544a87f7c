"""`uavwatch simulate`."""

from argparse import Namespace

from uavwatch.cli.common import say, table_output
from uavwatch.errors import UavwatchError
from uavwatch.logs.writing import write_log
from uavwatch.runtime.headline import plural
from uavwatch.simulation.scenarios import delivery_hall

_LONGEST = 86_400


def run(arguments: Namespace) -> None:
    if (arguments.duration or 0) > _LONGEST:
        raise UavwatchError(f"--duration may be at most {_LONGEST} s")
    log = delivery_hall().generate(arguments.duration, arguments.seed)
    with table_output(arguments.output) as file:
        write_log(log.detections, file)
    say(f"{plural(len(log.detections), 'report')} of the scenario {log.name}")
