"""Every command and option."""

import argparse
import math
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from uavwatch import __version__
from uavwatch.cli.console_arguments import add_login_options
from uavwatch.cli.history_arguments import add_history_options


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


class _FurtherLog(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, given: argparse.Namespace, value: Any, _: Any = None) -> None:
        given.further = [*given.further, argparse.Namespace(log=value, role=self.const, column=[])]


class _OfLastLog(argparse.Action):
    """An option of the further log that it follows, or else of the main one."""

    def __call__(self, parser: argparse.ArgumentParser, given: argparse.Namespace, value: Any, _: Any = None) -> None:
        log = [given, *getattr(given, "further", ())][-1]
        setattr(log, self.dest, [*log.column, value] if self.dest == "column" else value)


class _OfFurtherLog(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, given: argparse.Namespace, value: Any, _: Any = None) -> None:
        if not given.further:
            parser.error(f"{self.option_strings[0]} must follow the --truth or --extra-sensor that it is for")
        if "timing" in given.further[-1]:
            parser.error("give each further log one --clock-offset or one --starts-at")
        by = "start" if self.dest == "starts_at" else "offset"
        given.further[-1].timing = ("motion", 0.0) if value == "motion" else (by, value)


def _finite(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")


def _offset(text: str) -> float | str:
    return text if text == "motion" else _finite(text)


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
    answer = partial(command.add_argument_group("for logs that do not say").add_argument, action=_OfLastLog)
    answer("--length-unit", choices=["m", "cm", "mm", "ft"])
    answer("--time-unit", choices=["s", "ms", "us", "ns"])
    answer("--angle-unit", choices=["rad", "deg"])
    answer("--date-order", choices=["dmy", "mdy"])
    answer("--decimal", choices=["point", "comma"])
    answer("--encoding", help="such as cp1251")
    answer("--rate", type=_positive, metavar="HZ", help="frames a second, if there is no time column")
    answer("--up", choices=["z", "y"], help="the vertical axis")
    answer("--axes", choices=["enu", "ned"], help="x, y, z are east, north, up or north, east, down")
    answer("--sheet", metavar="NAME", help="of a workbook")
    answer("--column", type=_pair, default=[], metavar="FIELD=HEADER")


def _add_further_logs(command: argparse.ArgumentParser) -> None:
    text = "Each may be repeated. Options for a clock, or for logs that do not say, apply to the one that they follow."
    group = command.add_argument_group("further logs", text)
    further = partial(group.add_argument, action=_FurtherLog, dest="further", default=[], type=Path, metavar="LOG")
    further("--truth", const="truth", help="compare the tracks with this log, such as the pilot's own")
    further("--extra-sensor", const="sensor", help="track with this log's reports too, as a what-if")
    clock = partial(group.add_argument, action=_OfFurtherLog, metavar="SECONDS")
    clock("--clock-offset", type=_offset, help="to add to its times, or 'motion' to find them from the flight")
    clock("--starts-at", type=_finite, help="from the start of the main log to its own")


def _add_recompute(command: argparse.ArgumentParser) -> None:
    text = "judge a recording by today's engine, as a what-if, instead of giving what was shown"
    command.add_argument("--recompute", action="store_true", help=text)


def _add_output(command: argparse.ArgumentParser) -> None:
    command.add_argument("--output", type=Path, metavar="FILE.csv", help="instead of standard output")


def _add_status(command: argparse.ArgumentParser) -> None:
    command.add_argument("--status", type=Path, metavar="FILE.csv", help="also write each change of the banner")


def _add_headless_and_duration(command: argparse.ArgumentParser) -> None:
    command.add_argument("--headless", action="store_true", help="print the banner instead of opening the window")
    command.add_argument("--duration", type=_positive, metavar="SECONDS", help="stop after this long")


def _add_status_and_account(command: argparse.ArgumentParser) -> None:
    _add_status(command)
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
    _add_further_logs(replay)
    _add_recompute(replay)
    replay.add_argument("--at", type=_not_negative, metavar="SECONDS", help="pause this long into the log")
    replay.add_argument("--screenshot", type=Path, metavar="FILE.png", help="save the window and exit")

    assess = commands.add_parser("assess", help="write a log's tracks and warnings as a table")
    _add_log(assess)
    _add_further_logs(assess)
    _add_recompute(assess)
    _add_output(assess)
    _add_status_and_account(assess)

    watch = commands.add_parser("watch", help="monitor a site's live feeds, and record them")
    watch.add_argument("site", type=Path, metavar="SITE")
    _add_headless_and_duration(watch)
    watch.add_argument("--output", type=Path, metavar="FILE.csv", help="also write the assessment table")
    _add_status_and_account(watch)
    watch.add_argument("--record", type=Path, metavar="FILE.mcap", help="instead of the recordings folder")

    console = commands.add_parser("console", help="open the window on a watch that is shared through a broker")
    console.add_argument("broker", metavar="ADDRESS:PORT", help="of the MQTT broker")
    console.add_argument("--name", default="", help="of the watch; default: the first that answers")
    _add_headless_and_duration(console)
    text = "save the window and exit: after --duration, or else at the first picture or fault"
    console.add_argument("--screenshot", type=Path, metavar="FILE.png", help=text)
    _add_status(console)
    add_login_options(console)

    report = commands.add_parser("report", help="write the debrief report of a log or recording")
    _add_log(report)
    _add_further_logs(report)
    _add_recompute(report)
    report.add_argument("--output", type=Path, required=True, metavar="FILE.html")
    report.add_argument("--incidents", type=Path, metavar="FILE.csv", help="also write the incidents as a table")

    add_history_options(commands.add_parser("history", help="list the flights in recordings, or report on a period"))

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
