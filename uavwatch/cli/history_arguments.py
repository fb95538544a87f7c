"""The options of `uavwatch history`."""

from argparse import ArgumentParser
from pathlib import Path

from uavwatch.alarms.levels import Level


def add_history_options(command: ArgumentParser) -> None:
    command.add_argument("folder", type=Path, nargs="?", metavar="FOLDER", help="default: the recordings folder")
    text = "A time is such as 2026-06, 2026-06-01 or 2026-06-01T14:30, by this computer's clock unless it ends in Z or "
    only = command.add_argument_group("only some flights", text + "an offset. In a name, * stands for any text.")
    only.add_argument("--since", metavar="TIME")
    only.add_argument("--until", metavar="TIME", help="a day or a month is included whole")
    only.add_argument("--track", default="", metavar="NAME", help="or a serial number, operator ID or callsign")
    only.add_argument("--zone", default="", metavar="NAME", help="with an alarm for this zone")
    only.add_argument("--site-name", default="", metavar="NAME")
    only.add_argument("--level", choices=[str(level) for level in Level], default="safe", help="this or worse")
    only.add_argument("--counted", action="store_true", help="no simulated or own drones, aircraft or birds")
    command.add_argument("--output", type=Path, metavar="FILE.csv", help="instead of standard output")
    command.add_argument("--report", type=Path, metavar="FILE.html", help="write the report of the period")
    command.add_argument("--window", action="store_true", help="open the History window instead")
