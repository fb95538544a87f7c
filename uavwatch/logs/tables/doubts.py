"""What the path in a table says against the way that it was read."""

import numpy as np

from uavwatch.intake.headings import Heading
from uavwatch.intake.heights import NEAR_GROUND
from uavwatch.intake.identity import quoted
from uavwatch.intake.report import Labels, Reports
from uavwatch.intake.vocabulary import altitude_rank, height_rank, points_down
from uavwatch.logs.checks.identity import alternates
from uavwatch.logs.checks.streams import rough_places
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Floats

_FASTEST_AIRCRAFT = 400.0  # m/s
_COARSEST_FIX, _COARSEST_METRES = 12.0, 1.0  # m
_CLEARLY_BELOW = 0.5  # m
_HIGHEST_FLIGHT = 150.0  # m above take-off, as most laws have it


def tell_drones_apart(reports: Reports, reading: Reading) -> bool:
    """Takes the one name off rows that are of several drones, so that they are associated by position."""
    x, y = rough_places(reports["x"], reports["y"], reports["lat"], reports["lon"])
    rows = np.flatnonzero(reports.refusals.sound & np.isfinite(x))
    rows = rows[np.argsort(reports["time"][rows], kind="stable")]
    coarsest = _COARSEST_FIX if "lat" in reports.numbers else _COARSEST_METRES
    if not alternates(reports["time"][rows], x[rows], y[rows], coarsest):
        return False
    reports.targets = Labels.constant("", len(reports))
    reading.note(
        warning(
            "the rows alternate between places, so they were taken for several drones and told apart by position; "
            "pass --column target=HEADER if a column names them"
        )
    )
    return True


def doubt_speed(motion: Motion, reading: Reading) -> None:
    """For a path whose lengths are sure."""
    if (speed := motion.speed()) > _FASTEST_AIRCRAFT:
        reading.note(warning(f"the flight reaches {speed:,.0f} m/s; pass --time-unit if the time has another unit"))


def contradicts_units(motion: Motion, vx: Floats, vy: Floats, reading: Reading) -> bool:
    """Whether the velocity follows the path but for a factor that comes of a wrong unit."""
    if not (factor := motion.velocity_factor(vx, vy)):
        return False
    size = f"{factor:,.0f} times" if factor > 1 else f"1/{1 / factor:,.0f} of"
    finding = f"the velocity is {size} the change in position, so a unit is wrong and the velocity was left out"
    reading.note(warning(f"{finding}; pass --time-unit or --length-unit to give the right one"))
    return True


def is_no_height(field: str, values: Floats, heading: Heading, reading: Reading) -> bool:
    """Whether the column that was read as "z" or "height" may well be something else, and is better unknown."""
    if not len(known := values[np.isfinite(values)]):
        return False
    if field not in reading.options.columns and _may_be_above_sea(float(known.min()), heading, reading):
        finding = f"{quoted(heading.text)} may be above sea level or above the ground, so it was not used"
        reading.note(warning(f"{finding}; pass --column alt=HEADER or --column {field}=HEADER to say which"))
        return True
    return field == "z" and _may_point_down(known, heading, reading)


def _may_be_above_sea(lowest: float, heading: Heading, reading: Reading) -> bool:
    ground = reading.site.origin.alt if reading.site and reading.site.origin else None
    if ground is None or lowest < ground - NEAR_GROUND:
        return False
    if altitude_rank(heading) is not None:
        return ground > 2 * NEAR_GROUND
    return height_rank(heading) in (2, 3) and ground > _HIGHEST_FLIGHT


def _may_point_down(known: Floats, heading: Heading, reading: Reading) -> bool:
    """A z that is never above the ground. In a valley it would not start from zero."""
    if reading.options.axes or "z" not in heading.words or points_down(heading) or known.min() > -_CLEARLY_BELOW:
        return False
    low, high = np.quantile(known, [0.1, 0.98])
    site = reading.site
    if low > -_CLEARLY_BELOW or high > -low / 20 or (site and site.origin and (site.origin.relief or 0) >= -low):
        return False
    is_unknown = bool(site and abs(known[0]) < -low / 10)
    outcome = ", so heights are unknown" * is_unknown
    advice = "; pass --axes ned or --axes enu to say whether x, y, z are north, east, down or east, north, up"
    reading.note(warning(f"z goes down to {known.min():.1f} m and hardly above 0{outcome}{advice}"))
    return is_unknown
