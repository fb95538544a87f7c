"""Writing reports as a CSV log."""

import math
from typing import TextIO

import numpy as np

from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.intake.kinds import Kind
from uavwatch.logs.cells import text_cell


def _cell(field: str, value: float) -> str:
    if math.isnan(value):
        return ""
    return str(Kind(int(value))) if field == "kind" else "true" if field == "simulated" else f"{value:.5f}"


def write_log(detections: Detections, file: TextIO) -> None:
    fields = [field for field in DETECTION.names or () if not np.isnan(detections.values[field]).all()]
    file.write(",".join(["time", "sensor", "target", *fields[1:]]) + "\n")
    rows = zip(detections.values[fields].tolist(), detections.sensors, detections.targets, strict=True)
    for (time, *measured), sensor, target in rows:
        cells = map(_cell, fields[1:], measured)
        file.write(f"{round(time, 6)},{text_cell(sensor)},{text_cell(target)},{','.join(cells)}\n")
