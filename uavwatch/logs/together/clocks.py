"""Putting an added log on the main log's clock, and saying how."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from uavwatch.airspace.hours import is_calendar_time
from uavwatch.logs.log import Log
from uavwatch.logs.together.matching import Match
from uavwatch.support.errors import LogError
from uavwatch.support.wording import clock_text, date_text, length_text, plural

_HOUR, _ZONE_STEP, _WIDEST_ZONES = 3600.0, 900.0, 26 * 3600.0
_USUAL_DELAY = 3.0  # s: up to this, a difference is a sensor's delay and not a wrong clock
_GPS_LEAD = 18.0  # s ahead of UTC
_NO_ZONE = "no time zone"  # as readers note it
_GIVE = "; pass --clock-offset SECONDS or --starts-at SECONDS"


@dataclass(frozen=True)
class Timing:
    """The user's word on an added log's clock: `seconds` to add to it, or from the main log's start to its own."""

    by: Literal["clocks", "motion", "offset", "start"] = "clocks"
    seconds: float = 0.0


class Alignment(NamedTuple):
    """`offset` is added to the log's times. One that is `fitted` to the motion has taken up any steady delay."""

    offset: float
    account: str
    fitted: bool = False
    doubtful: bool = False


class ClockError(LogError):
    """The logs cannot be lined up without the user. `offers` are timings that may do, by their descriptions."""

    def __init__(self, path: Path, cause: str, offers: dict[str, Timing]) -> None:
        super().__init__(f"{path}: {cause}")
        self.offers = offers


def align(path: Path, added: Log, main: Log, timing: Timing, match: Match | None) -> Alignment:
    dated = all(is_calendar_time(log.span[0]) for log in (added, main))
    zoned = not any(_NO_ZONE in note for log in (added, main) for note in log.notes)
    if timing.by in ("offset", "start"):
        offset = timing.seconds + (main.span[0] - added.span[0]) * (timing.by == "start")
        account = f"lined up as you gave it, by adding {_signed(offset)} to its times"
    elif timing.by == "clocks" and dated and zoned:
        offset, account = 0.0, "lined up by UTC"
    elif match and match.rival is None:
        zone = _whole_zone(match.offset, match) if dated and timing.by == "clocks" else None
        if zone is None:
            return Alignment(
                match.offset, f"lined up by the motion, {_found(match, added, main)}; {_evidence(match)}", True
            )
        offset = zone
        account = f"lined up by adding {zone / _HOUR:+g} h to its times, as a time zone is missing; {_evidence(match)}"
    elif timing.by == "clocks" and dated and _overlap(added, main, 0.0):
        account = "lined up by its dates as written: a time zone is missing, and the motion could not confirm them"
        return Alignment(0.0, account, doubtful=True)
    else:
        raise _undecided(path, added, main, match, dated)
    if not _overlap(added, main, offset):
        raise _apart(path, added, main, offset, match, dated)
    if match and match.rival is None and abs(match.offset - offset) > _USUAL_DELAY + match.doubt:
        account += (
            f", but the motion fits best with {_signed(match.offset)}{_cause(match.offset - offset, match)}; "
            "pass --clock-offset motion to use that"
        )
        return Alignment(offset, account, doubtful=True)
    return Alignment(offset, account)


def _overlap(added: Log, main: Log, offset: float) -> bool:
    return added.span[0] + offset <= main.span[1] and main.span[0] <= added.span[1] + offset


def _signed(seconds: float) -> str:
    return f"{seconds:+.2f} s"


def _found(match: Match, added: Log, main: Log) -> str:
    lead = added.span[0] + match.offset - main.span[0]
    return (
        f"adding {_signed(match.offset)} to its times, give or take {match.doubt:.2f} s, so that it starts "
        f"{clock_text(abs(lead))} {'before' if lead < 0 else 'after'} {main.name}"
    )


def _evidence(match: Match) -> str:
    return f"{plural(match.reports, 'report')} then lie about {length_text(match.distance)} from its path"


def _whole_zone(offset: float, match: Match) -> float | None:
    zone = round(offset / _ZONE_STEP) * _ZONE_STEP
    return zone if abs(zone) <= _WIDEST_ZONES and abs(offset - zone) <= _USUAL_DELAY + match.doubt else None


def _cause(error: float, match: Match) -> str:
    if zone := _whole_zone(error, match):
        return f", as if one clock were in a time zone {abs(zone) / _HOUR:g} h from the other's"
    return ", as if one clock kept GPS time" * (abs(abs(error) - _GPS_LEAD) <= _USUAL_DELAY)


def _hours_apart(added: Log, main: Log) -> float | None:
    """The whole hours that bring the logs' middles nearest, if they then overlap and a time zone could explain it."""
    offset = round((sum(main.span) - sum(added.span)) / 2 / _HOUR) * _HOUR
    return offset if 0 < abs(offset) <= _WIDEST_ZONES and _overlap(added, main, offset) else None


def _adding(offset: float) -> dict[str, Timing]:
    amount = _signed(offset) if offset % _ZONE_STEP else f"{offset / _HOUR:+g} h"
    return {f"Add {amount} to its times" if offset else "Take its times as they are": Timing("offset", offset)}


def _undecided(path: Path, added: Log, main: Log, match: Match | None, dated: bool) -> ClockError:
    cause = f"its clock is not tied to that of {main.name}, and "
    if match and match.rival is not None:
        starts = [added.span[0] + offset - main.span[0] for offset in (match.offset, match.rival)]
        cause += f"the motion repeats: it could start {starts[0]:.2f} s or {starts[1]:.2f} s into that log"
        offers = {f"Start it {start:.2f} s into {main.name}": Timing("start", start) for start in starts}
    else:
        cause, offers = cause + "the two share no stretch of flight to line them up by", {}
    if dated and (hours := _hours_apart(added, main)):
        cause += f"; with {hours / _HOUR:+g} h ({hours:.0f} s) they would overlap, so it may be in local time"
        offers |= _adding(hours)
    if _overlap(added, main, 0.0):
        offers |= _adding(0.0)
    return ClockError(path, f"{cause}{_GIVE}", offers)


def _apart(path: Path, added: Log, main: Log, offset: float, match: Match | None, dated: bool) -> ClockError:
    def during(log: Log, offset: float) -> str:
        times = (time + offset for time in log.span)
        return " to ".join(date_text(time) if is_calendar_time(time) else f"{time:.1f} s" for time in times)

    cause = f"it runs from {during(added, offset)} and {main.name} from {during(main, 0)}, so they do not overlap"
    if match and match.rival is None:
        likely = (dated and _whole_zone(match.offset, match)) or round(match.offset, 2)
        cause += f". The motion fits with {_signed(likely)}{_cause(likely, match)}"
    elif dated and (hours := _hours_apart(added, main)):
        likely = hours
        cause += f". With {hours / _HOUR:+g} h they would, so one may be in local time"
    else:
        return ClockError(path, f"{cause}. It may be of another flight, or a clock may be wrong{_GIVE}", {})
    return ClockError(path, f"{cause}; pass --clock-offset {likely:.2f} to use that", _adding(likely))
