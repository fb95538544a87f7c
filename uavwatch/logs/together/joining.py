"""Adding further logs to one that is open."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from uavwatch.intake.detections import Detections
from uavwatch.logs.fitting import moved_to
from uavwatch.logs.log import Log
from uavwatch.logs.opening import read_log
from uavwatch.logs.remarks import WARNING, ranked
from uavwatch.logs.tables import TableOptions
from uavwatch.logs.tables.senders import DEFAULT_SENSOR
from uavwatch.logs.together.clocks import Alignment, Timing, align
from uavwatch.logs.together.flights import flights_in, tolerance_of
from uavwatch.logs.together.matching import match_motion
from uavwatch.logs.together.merging import merged, named_apart
from uavwatch.site.settings import Site
from uavwatch.support.errors import LogError
from uavwatch.support.wording import length_text

Role = Literal["truth", "sensor"]


@dataclass(frozen=True)
class Addition:
    """A log to open beside the main one."""

    path: Path
    role: Role
    timing: Timing = field(default_factory=Timing)
    options: TableOptions = field(default_factory=TableOptions)


class Added(NamedTuple):
    """`log` is on the main log's clock and in the site's frame, to which it may have been `moved` by its motion."""

    addition: Addition
    log: Log
    alignment: Alignment
    moved: bool


@dataclass(frozen=True, kw_only=True)
class JointLog(Log):
    """A log with others added. `alone` is the main one as it was."""

    alone: Log
    added: tuple[Added, ...]

    def is_what_if(self, site: Site) -> bool:
        return bool(added_to(self, "sensor")) or super().is_what_if(site)


def added_to(log: Log | None, role: Role | None = None) -> list[Added]:
    return [each for each in log.added if role in (None, each.addition.role)] if isinstance(log, JointLog) else []


def alone(log: Log) -> Log:
    return log.alone.with_recomputing(log.recomputed) if isinstance(log, JointLog) else log


def read_addition(addition: Addition, site: Site, progress: Callable[[float], None] | None = None) -> Log:
    """A file that names no sensor is not taken for one of the site's, whose place and units would misplace it."""
    sensors = {}
    for name, sensor in site.sensors.items():
        known_by_fields = addition.role == "sensor" and sensor.feed and sensor.feed.fields
        if name != DEFAULT_SENSOR:
            sensors[name] = sensor.model_copy(
                update={"virtual": None, "feed": sensor.feed if known_by_fields else None}
            )
    log = read_log(addition.path, site.model_copy(update={"sensors": sensors}), addition.options, progress)
    if log.origin and not site.origin:
        raise LogError(
            f"{addition.path}: gives latitude and longitude, but the main log and its site are in metres from no known "
            "place; give the site an origin, the latitude and longitude of x = y = 0"
        )
    if not len(log.detections) or (addition.role == "truth" and not flights_in(log.detections)):
        raise LogError(f"{addition.path}: has no path in it, so it cannot be added")
    return moved_to(site, log)


def joined(opened: Log, site: Site, addition: Addition, log: Log) -> JointLog:
    """`log` is the addition as read. Each is lined up with the main log alone.

    Raises
    ------
    ClockError : it cannot be lined up without the user's word.
    """
    joint = opened if isinstance(opened, JointLog) else JointLog(**vars(opened), alone=opened, added=())
    path, main = addition.path, moved_to(site, joint.alone)
    if any(path.resolve() == each.addition.path.resolve() for each in joint.added):
        raise LogError(f"{path}: has been added already")
    tolerance = tolerance_of(site, main.detections)
    own_frame = log.origin is None and not site.sensors.keys() & {*log.detections.sensors.tolist()} - {DEFAULT_SENSOR}
    match = match_motion(log.detections, main.detections, tolerance, own_frame)
    alignment = align(path, log, main, addition.timing, match)
    agrees = match and abs(match.offset - alignment.offset) <= max(3 * match.doubt, 3.0)
    east, north = match.shift if match and agrees else (0.0, 0.0)
    notes = [alignment.account]
    if east or north:
        notes.append(
            f"it has a zero of its own, and was moved {length_text(east)} east and {length_text(north)} north to fit "
            f"the motion in {main.name}; its heights are taken as above the site's ground"
        )
    elif own_frame:
        notes.append("it gives no latitude and longitude, so its x, y and z are taken as the site's")
    log = named_apart(_shifted(log, alignment.offset, east, north), path.stem, joint, site, tolerance)
    if addition.role == "truth":
        notes.insert(0, "taken as the truth, which changes no warning")
        truth = Detections.join([joint.truth, log.detections] if joint.truth else [log.detections])
        joint = replace(joint, truth=truth.in_time_order())
    else:
        notes.insert(0, "taken as another sensor, so this is a what-if and not what the site saw")
        joint, remarks = merged(joint, log)
        notes += remarks
        if (
            match
            and agrees
            and not alignment.doubtful
            and abs(match.offset - alignment.offset) > max(2 * match.doubt, 0.5)
        ):
            notes.append(
                f"{WARNING}by the motion the logs are {abs(match.offset - alignment.offset):.1f} s apart, so one "
                "drone may be tracked as two; pass --clock-offset motion to close that"
            )
    opening = WARNING * (addition.role == "sensor" or alignment.doubtful) + f"{notes[0]}; {notes[1]}"
    first, last = ([_of_file(path, note) for note in each] for each in ([opening, *notes[2:]], log.notes))
    added = Added(addition, replace(log, origin=site.origin), alignment, bool(east or north))
    return replace(joint, notes=ranked((*first, *joint.notes, *last)), added=(*joint.added, added))


def _of_file(path: Path, note: str) -> str:
    return WARNING * note.startswith(WARNING) + f"with {path.name}: {note.removeprefix(WARNING)}"


def _shifted(log: Log, seconds: float, east: float, north: float) -> Log:
    values = log.detections.values.copy()
    for name, amount in (("time", seconds), ("x", east), ("y", north)):
        values[name] += amount
    return replace(
        log,
        detections=replace(log.detections, values=values),
        delivered=np.asarray(log.arrivals + seconds),
        declined=tuple((time + seconds, counts) for time, counts in log.declined),
        recorded=None,
    )
