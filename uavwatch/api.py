"""The public Python API. It deals in plain values, so that the engine's own records stay free to change."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

from uavwatch.alarms.levels import Level
from uavwatch.intake.detections import NO_DETECTIONS, Detections
from uavwatch.intake.fates import Declined
from uavwatch.intake.intake import Intake, declined_of
from uavwatch.intake.kinds import Kind
from uavwatch.intake.messages import FIELDS, MessageReader
from uavwatch.intake.report import Identity, Report, Reports
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor, step_at_or_after
from uavwatch.site.file import load_site
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import UavwatchError


@dataclass(frozen=True, kw_only=True)
class Assessment:
    """One drone at one step. The fields are the columns of the same names in the assessment table."""

    time: float
    track: str
    level: str
    zone: str
    x: float
    y: float
    z: float | None
    vx: float
    vy: float
    robustness: float
    risk: float
    entry_probability: float | None
    time_to_entry: float | None
    kind: str = "unknown"
    simulated: bool = False
    pilot_lat: float | None = None
    pilot_lon: float | None = None
    serial: str = ""
    operator_id: str = ""
    model: str = ""
    own_drone: str = ""


class Engine:
    """The monitor for one site file, driven by the caller's own clock.

    `faults` says, in the banner's words, why the last step's assessments cannot be relied on.
    """

    def __init__(self, site: str | PathLike[str]) -> None:
        self._monitor = Monitor(load_site(site))
        self._intake, self._reader = Intake(self._monitor.site, "program"), MessageReader()
        self._last: Snapshot | None = None

    @property
    def faults(self) -> tuple[str, ...]:
        return self._last.account.faults if self._last else ()

    def account(self) -> list[tuple[str, str, int]]:
        """What has become of the reports so far: a sensor, a fate and a count."""
        return [(sensor, str(fate), count) for sensor, fate, count in self._last.account.rows()] if self._last else []

    def step(self, time: float, reports: Iterable[Mapping[str, float | str | None]] = ()) -> list[Assessment]:
        """Advance to the first step at or after `time`. Reports have a log's fields, in the site's frame."""
        period = self._monitor.site.period
        if not math.isfinite(time):
            raise UavwatchError(f"the time must be a finite number, not {time}")
        step = step_at_or_after(time, period)
        if self._last and step <= step_at_or_after(self._last.time, period):
            raise UavwatchError(f"the step for {step * period:.10g} s has already been taken")
        read = [self._read(report) for report in reports]
        detections, declined = self._admit(time, read) if read else (NO_DETECTIONS, {})
        self._last = self._monitor.step_to(step, detections, declined)
        return list(_assessments(self._last))

    def _read(self, report: Mapping[str, float | str | None]) -> tuple[Report, str]:
        message = {key.lower(): "" if value is None else str(value) for key, value in report.items()}
        try:
            layout = self._reader.layout(tuple(message))
            if unknown := message.keys() - layout.keys.values() - {*FIELDS}:
                raise UavwatchError(f"a report has no field {min(unknown)!r}")
            return self._reader.read(message, layout), message.get(layout.keys.get("sensor", ""), "")
        except ValueError as error:
            raise UavwatchError(f"a report cannot be read: {error}") from None

    def _admit(self, time: float, read: list[tuple[Report, str]]) -> tuple[Detections, Declined]:
        reports, sensors = zip(*read, strict=True)
        batch = Reports.of(reports, sensors, [time] * len(read), by_field_names=True)
        detections = self._intake.take(batch).detections
        for fate, cause in batch.refusals.reasons:
            if fate and cause:
                warnings.warn(f"uavwatch did not use a report: {cause}", RuntimeWarning, stacklevel=3)
        return detections, declined_of(batch)


def assess(log: str | PathLike[str], site: str | PathLike[str] | None = None) -> Iterator[Assessment]:
    """What `uavwatch assess` writes, row by row."""
    player = Player(*open_log(Path(log), None if site is None else load_site(site)))
    return (assessment for snapshot in player for assessment in _assessments(snapshot))


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _assessments(snapshot: Snapshot) -> Iterator[Assessment]:
    for row, (name, track, verdict) in enumerate(zip(snapshot.names, snapshot.tracks, snapshot.verdicts, strict=True)):
        who, own = snapshot.identity(row) or Identity(), snapshot.own_drone(row)
        yield Assessment(
            time=snapshot.time,
            track=name,
            level=str(Level(verdict["level"])),
            zone=snapshot.zone_name(verdict["zone"]),
            kind=str(Kind(track["kind"])),
            simulated=bool(track["simulated"]),
            pilot_lat=_known(who.pilot_lat),
            pilot_lon=_known(who.pilot_lon),
            serial=who.serial,
            operator_id=who.operator,
            model=who.model,
            own_drone=own.name if own else "",
            z=_known(track["z"]),
            entry_probability=_known(verdict["entry_probability"]),
            time_to_entry=_known(verdict["time_to_entry"]),
            **{field: float(track[field]) for field in ("x", "y", "vx", "vy")},
            **{field: float(verdict[field]) for field in ("robustness", "risk")},
        )
