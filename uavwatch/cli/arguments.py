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


def _share(text: str) -> float:
    if _not_negative(text) >= 1:
        raise argparse.ArgumentTypeError("must be less than 1")
    return float(text)


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of zero or more")
    return int(text)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must be two parts joined by =")
    return name.strip(), value


def _add_log(command: argparse.ArgumentParser, optional: bool = False) -> None:
    command.add_argument("log", type=Path, nargs="?" if optional else None, metavar="LOG", help="a log or recording")
    command.add_argument("--site", type=Path, help="the site file with zones and settings")
    answers = command.add_argument_group("for logs that do not say")
    answers.add_argument("--length-unit", choices=["m", "cm", "mm", "ft"])
    answers.add_argument("--time-unit", choices=["s", "ms", "us", "ns"])
    answers.add_argument("--angle-unit", choices=["rad", "deg"])
    answers.add_argument("--date-order", choices=["dmy", "mdy"])
    answers.add_argument("--decimal", choices=["point", "comma"])
    answers.add_argument("--encoding", help="such as cp1251")
    answers.add_argument("--rate", type=_positive, metavar="HZ", help="frames a second, if there is no time column")
    answers.add_argument("--up", choices=["z", "y"], help="the vertical axis")
    answers.add_argument("--axes", choices=["enu", "ned"], help="x, y, z are east, north, up or north, east, down")
    answers.add_argument("--sheet", metavar="NAME", help="of a workbook")
    answers.add_argument("--column", type=_pair, action="append", default=[], metavar="FIELD=HEADER")


def _add_recompute(command: argparse.ArgumentParser) -> None:
    text = "judge a recording by today's engine, as a what-if, instead of giving what was shown"
    command.add_argument("--recompute", action="store_true", help=text)


def _add_output(command: argparse.ArgumentParser) -> None:
    command.add_argument("--output", type=Path, metavar="FILE.csv", help="instead of standard output")


def _add_status_and_account(command: argparse.ArgumentParser) -> None:
    command.add_argument("--status", type=Path, metavar="FILE.csv", help="also write each change of the banner")
    command.add_argument("--account", type=Path, metavar="FILE.csv", help="also write what became of the reports")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="uavwatch",
        description="Track drones and warn before one enters a no-fly zone. With no command, opens the demo.",
    )
    parser.add_argument("--version", action="version", version=f"uavwatch {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    replay = commands.add_parser("replay", help="open the window on a log")
    _add_log(replay)
    _add_recompute(replay)
    replay.add_argument("--at", type=_not_negative, metavar="SECONDS", help="pause this long into the log")
    replay.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save the window and exit")

    assess = commands.add_parser("assess", help="write a log's tracks and warnings as a table")
    _add_log(assess)
    _add_recompute(assess)
    _add_output(assess)
    _add_status_and_account(assess)

    watch = commands.add_parser("watch", help="monitor a site's live feeds, and record them")
    watch.add_argument("site", type=Path, metavar="SITE")
    watch.add_argument("--headless", action="store_true", help="print the banner instead of opening the window")
    watch.add_argument("--duration", type=_positive, metavar="SECONDS", help="stop after this long")
    watch.add_argument("--output", type=Path, metavar="FILE.csv", help="also write the assessment table")
    _add_status_and_account(watch)
    watch.add_argument("--record", type=Path, metavar="FILE.mcap", help="instead of the recordings folder")

    report = commands.add_parser("report", help="write the debrief report of a log or recording")
    _add_log(report)
    _add_recompute(report)
    report.add_argument("--output", type=Path, required=True, metavar="FILE.html")
    report.add_argument("--incidents", type=Path, metavar="FILE.csv", help="also write the incidents as a table")

    evaluate = commands.add_parser("evaluate", help="compare the filter with simpler ones, as the paper does")
    _add_output(evaluate)
    evaluate.add_argument("--plots", type=Path, default=Path("evaluation.svg"), metavar="FILE.svg")
    evaluate.add_argument("--flights", type=_whole, default=1000)
    evaluate.add_argument("--seed", type=_whole, default=1)

    zones = commands.add_parser("zones", help="list the zones of a published file or a site, as a table")
    zones.add_argument("file", type=Path, metavar="FILE")
    zones.add_argument("--lat", type=float, metavar="DEG", help="with --lon, add each zone's distance from this point")
    zones.add_argument("--lon", type=float, metavar="DEG")
    zones.add_argument("--within", type=_positive, metavar="METRES", help="only zones this near the point or the site")
    zones.add_argument("--add-to", type=Path, metavar="SITE", help="also add the listed zones to this site file")
    zones.add_argument("--export", type=Path, metavar="FILE", help="also write them as .geojson or .kml")

    summary = "write a scenario as a log or, with --site, play it or a LOG onto that site's feeds"
    simulate = commands.add_parser("simulate", help=summary, description=summary)
    _add_log(simulate, optional=True)
    simulate.add_argument(
        "--scenario", choices=["hall", "harbour"], help="default: hall for a log, a trial loop for feeds"
    )
    simulate.add_argument("--send-rate", type=_positive, metavar="HZ", help="default: 100 for Vicon, else 10")
    simulate.add_argument(
        "--port", type=_pair, action="append", default=[], metavar="SENSOR=PORT", help="the far end of a serial cable"
    )
    _add_output(simulate)
    simulate.add_argument(
        "--duration", type=_positive, metavar="SECONDS", help="default: four laps, or on feeds the whole flight"
    )
    flaws = simulate.add_argument_group("flaws, for every sensor")
    flaws.add_argument("--missed", type=_share, metavar="SHARE", help="of the reports")
    flaws.add_argument("--outliers", type=_share, metavar="SHARE", help="of the reports")
    flaws.add_argument("--clutter", type=_not_negative, metavar="COUNT", help="false reports a scan")
    flaws.add_argument("--delay", type=_not_negative, metavar="SECONDS", help="from measuring to delivery")
    flaws.add_argument("--unlabelled", action="store_true", default=None, help="give no names")
    simulate.add_argument("--seed", type=_whole, default=1, help="for the sensor noise")
    return parser
