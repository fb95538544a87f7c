"""Columns in a sensor's own geometry: range, azimuth, elevation and radial speed, and a report's accuracy."""

from collections.abc import Mapping

import numpy as np

from uavwatch.intake.headings import ANGLES, LENGTHS, SPEEDS, Heading
from uavwatch.intake.identity import quoted
from uavwatch.intake.plausibility import FULL_TURN
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Flags, Floats

_USUAL_REACH = 15.0  # m: beyond this, the site is not a room


def convert_polar(values: dict[str, Floats], headings: Mapping[str, Heading], sound: Flags, reading: Reading) -> None:
    """To metres and radians, in place."""
    for field in ("azimuth", "elevation"):
        if field in values:
            unit = reading.options.angle_unit or headings[field].unit or headings["azimuth"].unit
            angles = np.abs(values[field][sound & np.isfinite(values[field])])
            if unit not in ANGLES and len(angles) and np.mean(angles > FULL_TURN) > 0.02:
                reading.defer(
                    f"{quoted(headings[field].text)} is too large for radians; pass --angle-unit deg",
                    "In what unit are the angles?",
                    [("degrees", {"angle_unit": "deg"}), ("radians", {"angle_unit": "rad"})],
                )
                unit = "deg"
            values[field] = values[field] * np.radians(ANGLES.get(unit, ANGLES["rad"]))
    for field, units in (("range", LENGTHS), ("accuracy", LENGTHS), ("radial_speed", SPEEDS)):
        if field in values:
            values[field] = values[field] * units.get(headings[field].unit, 1.0)
    if "accuracy" in values and headings["accuracy"].unit in ANGLES:
        values["accuracy"] = values["accuracy"] * np.radians(ANGLES[headings["accuracy"].unit])


def is_outdoors(values: Mapping[str, Floats]) -> bool:
    ranges = values["range"][np.isfinite(values["range"])] if "range" in values else ()
    return bool(len(ranges) and np.median(ranges) > _USUAL_REACH)
