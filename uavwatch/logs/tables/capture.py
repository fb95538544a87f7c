"""From a motion-capture export, with one frame in each row, to a log."""

import sys

import numpy as np

from uavwatch.intake.detections import LARGEST_VALUE, Detections
from uavwatch.logs.log import Log
from uavwatch.logs.tables import units
from uavwatch.logs.tables.capture_layout import Capture
from uavwatch.logs.tables.flight import DEFAULT_SENSOR
from uavwatch.logs.tables.markers import centre_of
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading
from uavwatch.logs.tables.rows import MOST_ROWS, Rows, gather
from uavwatch.support.arrays import Floats


def read_capture(capture: Capture, reading: Reading) -> Log:
    if reading.options.columns:
        reading.note("--column does not apply to a motion-capture export")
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
    batches, count = [], 0
    for name, triples in capture.bodies.items():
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
        batches.append(Detections.of(time[order][seen], DEFAULT_SENSOR, sys.intern(name), x=x, y=y, z=z))
    if not count:
        raise reading.error(f"line {capture.sheet.line}: nothing is in view in any frame below the header")

    detections = Detections.join(batches)
    path = np.repeat(np.arange(len(batches)), [len(batch) for batch in batches])
    values = detections.values
    motion = Motion(values["time"], values["x"], values["y"], path, np.ones(count, bool))
    if size is None:
        units.assume_metres(capture.sheet.header[places[0]], motion.speed(), False, reading)
    return Log(reading.path.name, detections.in_time_order(), None, motion.preset(), tuple(reading.notes))


def _mark_bad_rows(rows: Rows, time: Floats, places: list[int], size: float) -> None:
    faults, values = rows.faults, [rows.numbers[column] for column in places]
    filled = np.sum([~np.isnan(column) for column in values], axis=0)
    faults.ignore(np.isnan(time) & (filled == 0))
    faults.mark(~np.isfinite(time), "no frame number or time")
    faults.mark(np.any([np.isinf(column) for column in values], axis=0), "a position is not a finite number")
    faults.mark(np.any([np.abs(column) * size > LARGEST_VALUE for column in values], axis=0), "too large")
    # Hidden objects may be left off the end of a row, but a row that stops inside a position is torn.
    faults.mark(rows.short & (filled % 3 != 0), "fewer cells than the header")
    units.mark_stray_times(time, faults)
    faults.report()
