"""From a motion-capture export, with one frame in each row, to a log."""

import numpy as np

from uavwatch.intake.fates import Fate
from uavwatch.intake.plausibility import mark_stray_times, mark_too_large
from uavwatch.intake.report import Labels, Reports
from uavwatch.logs.admission import admit
from uavwatch.logs.log import Log
from uavwatch.logs.tables import units
from uavwatch.logs.tables.capture_layout import Capture
from uavwatch.logs.tables.markers import centre_of
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.rows import MOST_ROWS, Faults, Rows, gather
from uavwatch.logs.tables.senders import default_sensor
from uavwatch.support.arrays import Floats


def read_capture(capture: Capture, reading: Reading) -> Log:
    if reading.options.columns:
        reading.note("the choice of columns does not apply to a motion-capture export")
    rate = 1.0 if capture.time else units.frame_rate(capture.rate, capture.sheet.line, reading)
    places = [column for triples in capture.bodies.values() for triple in triples for column in triple]
    rows = gather(capture.sheet, reading, [capture.time or 0, *places])
    time = rows.numbers[capture.time] if capture.time else (rows.numbers[0] - capture.first_frame) / rate
    size = units.stated_length(capture.unit, reading)
    _mark_bad_rows(rows, time, places, size or 1.0)

    order = np.flatnonzero(rows.faults.sound)
    order = order[np.argsort(time[order], kind="stable")]
    y_up = reading.options.up == "y" if reading.options.up else capture.y_up
    if y_up and not reading.options.up:
        reading.note("Y was taken as up, which is Motive's default; pass --up z if it is not")
    frames, points, count = [], [], 0
    for triples in capture.bodies.values():
        markers = np.array([[rows.numbers[column][order] for column in triple] for triple in triples])
        markers = markers.transpose(2, 0, 1) * (size or 1.0)
        markers[(markers == 0).all(axis=2)] = np.nan  # some exports write zeros for what is hidden
        centre = centre_of(markers) if len(triples) > 1 else markers[:, 0]
        seen = np.isfinite(centre).all(axis=1)
        count += int(seen.sum())
        if count > MOST_ROWS:
            raise reading.error(f"more than the limit of {MOST_ROWS:,} reports; split it")
        x, y, z = centre[seen].T
        y, z = (-z, y) if y_up else (y, z)
        frames.append(order[seen])
        points.append((x, y, z))
    if not count:
        raise reading.error(f"line {capture.sheet.line}: nothing is in view in any frame below the header")

    # A frame that was skipped counts as one report.
    frames.append(np.flatnonzero(~rows.faults.sound))
    points.append((np.full(len(frames[-1]), np.nan),) * 3)
    frame, body = np.concatenate(frames), np.repeat(np.arange(len(frames)), [len(each) for each in frames])
    numbers = {"time": time[frame], **dict(zip("xyz", np.concatenate(points, axis=1), strict=True))}
    faults = Faults(rows.faults.lines[frame], reading)
    faults.refusals.codes, faults.refusals.reasons = rows.faults.refusals.codes[frame], rows.faults.refusals.reasons
    motion = Motion(numbers["time"], numbers["x"], numbers["y"], body, faults.sound)
    if size is None:
        units.assume_metres(capture.sheet.header[places[0]], motion.speed(), False, reading)
    sensors, targets = Labels.constant(default_sensor(reading), len(frame)), Labels(body, [*capture.bodies, ""])
    log = admit(reading.path.name, Reports(numbers, sensors, targets, faults.refusals), reading.site, None)
    return faults.finish(log, motion.preset())


def _mark_bad_rows(rows: Rows, time: Floats, places: list[int], size: float) -> None:
    faults, values = rows.faults, [rows.numbers[column] for column in places]
    filled = np.sum([~np.isnan(column) for column in values], axis=0)
    faults.ignore(np.isnan(time) & (filled == 0))
    faults.mark(~np.isfinite(time), "no frame number or time", Fate.NO_TIME)
    faults.mark(np.any([np.isinf(column) for column in values], axis=0), "a position is not a finite number")
    for column in values:
        mark_too_large(column * size, "a position", faults.refusals)
    # Hidden objects may be left off the end of a row, but a row that stops inside a position is torn.
    faults.mark(rows.short & (filled % 3 != 0), "fewer cells than the header")
    mark_stray_times(time, faults.refusals)
    faults.check()
