"""The public Python API. It deals in plain values, so that the engine's own records stay free to change."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from uavwatch.alarms.levels import Level
from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.logs.opening import open_log
from uavwatch.logs.player import Player
from uavwatch.monitor import Monitor
from uavwatch.site.file import load_site
from uavwatch.snapshot import Snapshot
from uavwatch.support.errors import UavwatchError

_MEASURED = set(DETECTION.names or ()) - {"time"}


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


class Engine:
    """The monitor for one site file, driven by the caller's own clock."""

    def __init__(self, site: str | PathLike[str]) -> None:
        self._monitor = Monitor(load_site(site))

    def step(self, time: float, reports: Iterable[Mapping[str, float | str]] = ()) -> list[Assessment]:
        """Advance to the first step at or after `time`. Reports have a log's fields, in the site's frame."""
        batches = []
        for report in reports:
            if unknown := report.keys() - _MEASURED - {"time", "sensor", "target"}:
                raise UavwatchError(f"a report has no field {min(unknown)!r}")
            measured: dict[str, Any] = {field: float(report[field]) for field in report.keys() & _MEASURED}
            names = str(report.get("sensor", "")), str(report.get("target", ""))
            batches.append(Detections.of(min(float(report.get("time", time)), time), *names, **measured))
        try:
            return list(_assessments(self._monitor.step(time, Detections.join(batches).in_time_order())))
        except ValueError as error:
            raise UavwatchError(str(error)) from None


def assess(log: str | PathLike[str], site: str | PathLike[str] | None = None) -> Iterator[Assessment]:
    """What `uavwatch assess` writes, row by row."""
    player = Player(*open_log(Path(log), None if site is None else load_site(site)))
    return (assessment for snapshot in player for assessment in _assessments(snapshot))


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _assessments(snapshot: Snapshot) -> Iterator[Assessment]:
    for name, track, verdict in zip(snapshot.names, snapshot.tracks, snapshot.verdicts, strict=True):
        yield Assessment(
            time=snapshot.time,
            track=name,
            level=str(Level(verdict["level"])),
            zone=snapshot.zone_name(verdict["zone"]),
            z=_known(track["z"]),
            entry_probability=_known(verdict["entry_probability"]),
            time_to_entry=_known(verdict["time_to_entry"]),
            **{field: float(track[field]) for field in ("x", "y", "vx", "vy")},
            **{field: float(verdict[field]) for field in ("robustness", "risk")},
        )
