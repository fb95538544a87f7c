"""Taking a whole file's reports through the intake, to make a log of them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from uavwatch.intake.fates import Declined, Fate
from uavwatch.intake.identity import quoted
from uavwatch.intake.intake import Intake
from uavwatch.intake.report import Reports
from uavwatch.logs.checks.clocks import check_clocks
from uavwatch.logs.checks.heights import check_heights
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import listed, ranked, warning
from uavwatch.monitor import SLACK
from uavwatch.site.frame import Origin
from uavwatch.site.settings import Site
from uavwatch.support.arrays import Floats

_USUAL_PERIOD = 0.1
_LONGEST_GAP = 30.0  # s
_FAR = 200e3  # m
_OF_NO_DRONE = None, Fate.NOT_WANTED, Fate.OWN_POSITION, Fate.TRUTH


def admit(name: str, reports: Reports, site: Site | None, origin: Origin | None) -> Log:
    """`origin` is what the file's latitudes are measured from, and None if it has none that can be used."""
    spellings = reports.sensors.names
    with np.errstate(all="ignore"):  # refused rows may hold anything
        notes = [*check_heights(reports, site), *check_clocks(reports)] if len(reports) else []
    intake = Intake(site, "log", origin)
    detections, truth, delivered = intake.take(reports)
    if remark := intake.remark_on_heights():
        notes.append(warning(remark))
    log = Log(name, detections, origin, truth=truth if len(truth) else None, delivered=delivered)
    if not len(detections):
        return log
    return replace(
        log,
        notes=ranked(
            [
                *notes,
                *_far_away(log, site),
                *(_sensor_notes(log, spellings, reports.sensors.names, site) if site else ()),
            ]
        ),
        declined=_declined_by_step(reports, log.span, site.period if site else _USUAL_PERIOD),
    )


def _far_away(log: Log, site: Site | None) -> list[str]:
    """Another place's log, or positions in radians or on a map's grid, would be safe throughout."""
    nearest = np.fmin.reduce(np.hypot(log.detections.values["x"], log.detections.values["y"]))
    if not (site and site.zones and nearest > _FAR):
        return []
    if any(shapely.dwithin(zone.footprint, _first_point(log), _FAR) for zone in site.zones):
        return []
    return [
        warning(f"no position is within {nearest / 1000:,.0f} km of the site, so check the site and the log's units")
    ]


def _first_point(log: Log) -> shapely.Point:
    values = log.detections.values
    row = values[np.argmax(np.isfinite(values["x"]))]
    return shapely.Point(row["x"], row["y"])


def _declined_by_step(reports: Reports, span: tuple[float, float], period: float) -> tuple[tuple[float, Declined], ...]:
    refusals = reports.refusals
    rows = np.flatnonzero(refusals.codes)
    if not len(rows):
        return ()
    times = _filled(reports["time"] if reports.arrivals is None else reports.arrivals)[rows]
    is_loss = np.array([reason.fate not in _OF_NO_DRONE for reason in refusals.reasons])[refusals.codes[rows]]
    end = _last_in_sequence(span[1], times[is_loss])
    steps = np.ceil((np.clip(np.nan_to_num(times, nan=span[0]), span[0], end) - SLACK) / period)
    counts = Counter(zip(steps.tolist(), reports.refused(rows), strict=True))
    declined: dict[float, Counter[tuple[str, Fate]]] = defaultdict(Counter)
    for (step, key), count in sorted(counts.items(), key=lambda item: item[0][0]):
        if key:
            declined[round(step * period, 6)][key] += count
    return tuple((min(time, end), counts) for time, counts in declined.items())


def _last_in_sequence(end: float, times: Floats) -> float:
    """A sensor that fails before the log ends must be seen to, but a damaged time must not stretch the log."""
    later = np.concatenate([[end], np.sort(times[times > end])])
    return float(later[np.argmax(np.diff(later, append=np.inf) > _LONGEST_GAP)])


def _filled(times: Floats) -> Floats:
    """A row with no time came after the last one that had one."""
    return times[np.maximum.accumulate(np.where(np.isfinite(times), np.arange(len(times)), 0))]


def _sensor_notes(log: Log, spellings: Sequence[str], names: Sequence[str], site: Site) -> list[str]:
    notes = [
        f"the sensor {quoted(spelling)} was taken for the site's {quoted(name)}"
        for spelling, name in zip(spellings, names, strict=True)
        if spelling != name
    ]
    if unlisted := {*names} - site.sensors.keys():
        any_placed = not log.origin and any(any(sensor.offset) or sensor.rotation for sensor in site.sensors.values())
        sensors = log.detections.sensors
        unlisted &= {*(sensors if any_placed else sensors[np.isfinite(log.detections.values["azimuth"])]).tolist()}
    if unlisted:
        who = listed(sorted(unlisted))
        notes.append(f"the site does not list {who}, which is taken to stand at the origin and face north")
    return notes
