"""Every command and option."""

import argparse
import math
from pathlib import Path
from typing import NoReturn

from uavwatch import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def _not_negative(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of zero or more")


def _positive(text: str) -> float:
    if _not_negative(text) == 0:
        raise argparse.ArgumentTypeError("must be more than zero")
    return float(text)


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of zero or more")
    return int(text)


def _column(text: str) -> tuple[str, str]:
    field, equals, header = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must be FIELD=HEADER, such as x=east")
    return field.strip(), header


def _add_log(command: argparse.ArgumentParser) -> None:
    command.add_argument("log", type=Path, metavar="LOG", help="a flight log")
    command.add_argument("--site", type=Path, help="the site file with zones and settings")
    answers = command.add_argument_group("for logs that do not say")
    answers.add_argument("--length-unit", choices=["m", "cm", "mm", "ft"])
    answers.add_argument("--time-unit", choices=["s", "ms", "us", "ns"])
    answers.add_argument("--date-order", choices=["dmy", "mdy"])
    answers.add_argument("--decimal", choices=["point", "comma"])
    answers.add_argument("--encoding", help="such as cp1251")
    answers.add_argument("--rate", type=_positive, metavar="HZ", help="frames a second, if there is no time column")
    answers.add_argument("--up", choices=["z", "y"], help="the vertical axis")
    answers.add_argument("--column", type=_column, action="append", default=[], metavar="FIELD=HEADER")


def _add_output(command: argparse.ArgumentParser) -> None:
    command.add_argument("--output", type=Path, metavar="FILE.csv", help="instead of standard output")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="uavwatch",
        description="Track drones and warn before one enters a no-fly zone. With no command, opens the demo.",
    )
    parser.add_argument("--version", action="version", version=f"uavwatch {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    replay = commands.add_parser("replay", help="open the window on a log")
    _add_log(replay)
    replay.add_argument("--at", type=_not_negative, metavar="SECONDS", help="pause this long into the log")
    replay.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save the window and exit")

    assess = commands.add_parser("assess", help="write a log's tracks and warnings as a table")
    _add_log(assess)
    _add_output(assess)

    simulate = commands.add_parser("simulate", help="write the demo flight as a log")
    _add_output(simulate)
    simulate.add_argument("--duration", type=_positive, metavar="SECONDS", help="default: four laps")
    simulate.add_argument("--seed", type=_whole, default=1, help="for the sensor noise")
    return parser
