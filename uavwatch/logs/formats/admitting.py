"""From the series that a reader found to a log."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal
from unicodedata import normalize

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.intake.identity import printable
from uavwatch.intake.plausibility import is_fix, mark_stray_times
from uavwatch.intake.refusals import Refusals
from uavwatch.intake.report import Labels, Reports
from uavwatch.logs.admission import admit
from uavwatch.logs.checks.fixes import leave_out_bad_fixes
from uavwatch.logs.formats.base import check_count
from uavwatch.logs.formats.series import Series
from uavwatch.logs.log import Log
from uavwatch.logs.remarks import ranked, warning
from uavwatch.logs.tables import geographic, units
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.rows import Faults
from uavwatch.logs.tables.senders import DEFAULT_TARGET, default_sensor
from uavwatch.site.frame import Origin
from uavwatch.support.arrays import Floats
from uavwatch.support.wording import plural

_DATUMS = ("alt", "ellipsoid", "height")
_QUALITY = ("satellites", "hdop", "error")
_LONG_GAP = 10.0  # s


def log_of(found: Sequence[Series], reading: Reading) -> Log:
    """The series are all geographic or all local."""
    found = _named_apart([_by_options(each, reading) for each in found if len(each)])
    if not any(each.count for each in found):
        count = sum(map(len, found))
        raise reading.error("holds no position" + f": none of its {plural(count, 'report')} has a fix" * bool(count))
    check_count(sum(map(len, found)), reading)
    fields = dict.fromkeys(name for each in found for name in each.numbers)
    numbers = {name: np.concatenate([each[name] for each in found]) for name in fields}
    lines, quality = numbers.pop("line", None), {name: numbers.pop(name) for name in _QUALITY if name in numbers}
    faults = None if lines is None else Faults(lines.astype(np.int64), reading)
    refusals = faults.refusals if faults else Refusals(len(numbers["time"]))
    refusals.mark(np.any([np.isinf(each) for each in numbers.values()], axis=0), Fate.UNREADABLE, "unreadable value")
    refusals.mark(~np.concatenate([each.located for each in found]), Fate.NO_FIX, "no position fix")
    mark_stray_times(numbers["time"], refusals)
    names = Labels.of(each.target for each in found)
    targets = Labels(np.repeat(names.codes, list(map(len, found))), names.names)
    reports = Reports(numbers, Labels.constant(default_sensor(reading), len(targets.codes)), targets, refusals)
    reading.notes += leave_out_bad_fixes(reports, quality)
    _note_gaps(numbers["time"][refusals.sound], targets.codes[refusals.sound].astype(float), reading)

    origin = _origin(numbers, refusals, reading) if "lat" in numbers else None
    preset: Literal["indoor", "outdoor"] = "outdoor"
    if "x" in numbers:
        preset = Motion(numbers["time"], numbers["x"], numbers["y"], targets.codes, refusals.sound).preset()
        if reading.site and reading.site.origin:
            reading.note(
                warning("the positions have no latitude, so their own origin and axes were taken for the site's")
            )
    log = admit(reading.path.name, reports, reading.site, origin)
    if faults:
        return replace(faults.finish(log, preset), preview=reading.preview)
    skipped = skipped_notes(refusals)
    if not len(log.detections):
        raise reading.error("; ".join(["no report can be used", *skipped]))
    return replace(log, preset=preset, notes=ranked([*skipped, *reading.notes, *log.notes]), preview=reading.preview)


def skipped_notes(refusals: Refusals) -> list[str]:
    counts = zip(np.bincount(refusals.codes, minlength=len(refusals.reasons)).tolist(), refusals.reasons, strict=True)
    return [f"skipped {plural(count, 'report')}: {reason.cause}" for count, reason in counts if reason.cause and count]


def _by_options(series: Series, reading: Reading) -> Series:
    """The user's word on the unit, the vertical axis and what the heights are measured from."""
    numbers, columns = dict(series.numbers), reading.options.columns
    if series.is_geographic and (datum := next((name for name in _DATUMS if columns.get(name)), None)):
        given = [numbers.pop(name) for name in dict.fromkeys((datum, *_DATUMS)) if name in numbers]
        numbers[datum] = next((each for each in given if np.isfinite(each).any()), series[datum])
    if reading.options.up == "y" and "x" in numbers:
        numbers["y"], numbers["z"] = -series["z"], series["y"]
    if size := units.stated_length("", reading):
        numbers |= {name: numbers[name] * size for name in numbers.keys() & {"x", "y", "z", *_DATUMS}}
    unread = {name for name in ("z", *_DATUMS) if columns.get(name) == ""}
    return replace(series, numbers={name: values for name, values in numbers.items() if name not in unread})


def _named_apart(found: Sequence[Series]) -> list[Series]:
    """Series of one name are one drone, unless they are from the same source and overlap in time."""
    spans = [(times.min(), times.max()) if len(times := _times(each)) else (np.inf, np.inf) for each in found]
    ends: dict[tuple[str, str], float] = {}
    named, others = list(found), Counter[str]()
    for index in sorted(range(len(found)), key=spans.__getitem__):
        name = normalize("NFC", printable(found[index].target)).strip() or DEFAULT_TARGET
        start, end = spans[index]
        if start < ends.get((found[index].source, name), -np.inf):
            others[name] += 1
            name = f"{name} #{others[name] + 1}"
        ends[found[index].source, name] = end
        named[index] = replace(found[index], target=name)
    return named


def _times(series: Series) -> Floats:
    return series.time[series.located & np.isfinite(series.time)]


def _note_gaps(time: Floats, drone: Floats, reading: Reading) -> None:
    order = np.lexsort((time, drone))
    steps = np.diff(time[order])[np.diff(drone[order]) == 0]
    if count := int(np.count_nonzero(steps > _LONG_GAP)):
        reading.note(
            warning(f"the path has {plural(count, 'gap')} of up to {steps.max():,.0f} s, in which it cannot be judged")
        )


def _origin(numbers: dict[str, Floats], refusals: Refusals, reading: Reading) -> Origin | None:
    lat, lon, absent = numbers["lat"], numbers["lon"], np.full(len(refusals.codes), np.nan)
    fixed = is_fix(lat, lon) & refusals.sound
    if not len(rows := np.flatnonzero(fixed)):
        return None
    alt = geographic.above_sea(lat, lon, numbers.get("alt", absent), numbers.get("ellipsoid"), fixed)
    height, rows = numbers.get("height", absent), rows[np.argsort(numbers["time"][rows], kind="stable")]
    origin = (reading.site and reading.site.origin) or geographic.origin_at_start(lat, lon, alt, height, rows, reading)
    geographic.note_heights(alt, height, origin, reading)
    return origin
