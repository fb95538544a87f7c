"""Writing reports as a CSV log."""

import math
from typing import TextIO

import numpy as np

from uavwatch.intake.detections import DETECTION, Detections
from uavwatch.intake.identity_fields import IDENTITY_FIELDS
from uavwatch.intake.kinds import Kind
from uavwatch.intake.report import Identity
from uavwatch.logs.cells import text_cell


def _cell(field: str, value: float) -> str:
    if math.isnan(value):
        return ""
    return str(Kind(int(value))) if field == "kind" else "true" if field == "simulated" else f"{value:.5f}"


def _identity_cells(identity: Identity | None) -> str:
    """Under `IDENTITY_FIELDS`."""
    who = identity or Identity()
    place = f"{who.pilot_lat:.7f},{who.pilot_lon:.7f}" if who.has_pilot else ","
    return ",".join(["", *map(text_cell, who[:4]), *((",", place) if who.at_take_off else (place, ","))])


def write_log(detections: Detections, file: TextIO) -> None:
    fields = [field for field in DETECTION.names or () if not np.isnan(detections.values[field]).all()]
    said = detections.identities
    file.write(",".join(["time", "sensor", "target", *fields[1:], *IDENTITY_FIELDS * (said is not None)]) + "\n")
    endings = [""] * len(detections) if said is None else map(_identity_cells, said)
    rows = zip(detections.values[fields].tolist(), detections.sensors, detections.targets, endings, strict=True)
    for (time, *measured), sensor, target, ending in rows:
        cells = map(_cell, fields[1:], measured, strict=False)
        file.write(f"{round(time, 6)},{text_cell(sensor)},{text_cell(target)},{','.join(cells)}{ending}\n")
