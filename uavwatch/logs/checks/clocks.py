"""Sensors whose clocks disagree."""

import numpy as np

from uavwatch.intake.identity import quoted
from uavwatch.intake.report import Reports
from uavwatch.logs.remarks import warning
from uavwatch.support.wording import clock_text

_APART = 600.0  # s


def check_clocks(reports: Reports) -> list[str]:
    """Local time beside UTC puts the sensors of one flight hours apart."""
    sensors, time = reports.sensors, reports["time"]
    if len(sensors.names) < 2 or reports.arrivals is not None:
        return []
    time = np.where(reports.refusals.sound, time, np.nan)
    if not np.fmax.reduce(time) - np.fmin.reduce(time) > _APART:
        return []
    starts, ends = np.full((2, len(sensors.names)), np.nan)
    np.fmin.at(starts, sensors.codes, time)
    np.fmax.at(ends, sensors.codes, time)
    order = np.argsort(starts)
    gaps = starts[order[1:]] - np.fmax.accumulate(ends[order])[:-1]
    if not (gaps > _APART).any():
        return []
    at = int(np.nanargmax(gaps))
    early, late = (quoted(sensors.names[code]) for code in order[at : at + 2])
    return [warning(f"{late} starts {clock_text(gaps[at])} after {early} ends, so their clocks may differ")]
