"""What the readiness check reports."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Literal, NamedTuple

Place = Literal["zones", "zone", "new sensor", "sensor", "settings", "policy", "watch", "sound", "save"]
_MOST_NAMED = 3


class Grade(IntEnum):
    """The worst first. A note is a figure that calls for nothing."""

    PROBLEM = 0
    UNKNOWN = 1
    NOTE = 2
    FINE = 3


class Finding(NamedTuple):
    """`advice` says what to do, and `place` where. `subject` is the zone or sensor to open there."""

    grade: Grade
    text: str
    advice: str = ""
    place: Place | None = None
    subject: str = ""


def listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)


def summary(findings: Sequence[Finding]) -> str:
    problems, unknown = (sum(each.grade == grade for each in findings) for grade in (Grade.PROBLEM, Grade.UNKNOWN))
    if problems:
        return f"Not ready: {problems} to put right" + f", {unknown} not known" * bool(unknown) + "."
    return f"No problem was found, but {unknown} not known." if unknown else "Ready, as far as can be checked here."
