"""What the path in a table says against the way that it was read."""

import numpy as np

from uavwatch.intake.headings import Heading
from uavwatch.intake.heights import NEAR_GROUND, is_absurd
from uavwatch.intake.identity import quoted
from uavwatch.intake.report import Labels, Reports
from uavwatch.intake.vocabulary import altitude_rank, height_rank, points_down
from uavwatch.logs.checks.identity import LEAST_JUMPS, alternates
from uavwatch.logs.checks.streams import Streams, places_from
from uavwatch.logs.remarks import warning
from uavwatch.logs.tables.motion import Motion
from uavwatch.logs.tables.options import Reading
from uavwatch.support.arrays import Flags, Floats
from uavwatch.support.units import FOOT

_FASTEST_AIRCRAFT = 400.0  # m/s
_COARSEST_FIX, _COARSEST_METRES = 12.0, 1.0  # m
_NEAR_SITE = 0.5  # degrees
_CLEARLY_BELOW = 0.5  # m
_MOST_PLACES = 10_000
_HIGHEST_FLIGHT = 150.0  # m above take-off, as most laws have it


def tell_drones_apart(reports: Reports, reading: Reading) -> bool:
    """Takes a name off its rows if one sensor gives it to several drones, so that they are associated by position."""
    streams, targets = Streams(reports), reports.targets
    x, y = streams.places
    rows = streams.in_order(np.isfinite(x) & streams.named)
    coarsest = _COARSEST_FIX if "lat" in reports.numbers else _COARSEST_METRES
    shared = {
        int(targets.codes[own[0]])
        for own in np.split(rows, 1 + np.flatnonzero(np.diff(streams.codes[rows])))
        if len(own) > LEAST_JUMPS and alternates(reports["time"][own], x[own], y[own], coarsest)
    }
    if not shared:
        return False
    reports.targets = Labels(targets.codes, ["" if code in shared else name for code, name in enumerate(targets.names)])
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


def fall_of_ground(x: Floats, y: Floats, lat: Floats, lon: Floats, sound: Flags, reading: Reading) -> float:
    """How far below the site's origin the ground falls under a path: by the terrain, and off it by the relief."""
    if not (origin := reading.site and reading.site.origin):
        return 0.0
    if origin.ground is None:
        return origin.relief or 0.0
    rows = np.flatnonzero(sound)[:: 1 + len(sound) // _MOST_PLACES]
    x, y = places_from(origin, x[rows], y[rows], lat[rows], lon[rows])
    placed = np.isfinite(x + y)
    lowest = origin.ground_between(x[placed], y[placed])[0]
    return float(np.where(np.isnan(lowest), origin.relief or 0.0, -lowest).max(initial=0.0))


def is_no_height(field: str, values: Floats, heading: Heading, fall: float, reading: Reading) -> bool:
    """Whether the column that was read as "z" or "height" may well be something else, and is better unknown.

    `fall` is that of the ground under the path.
    """
    if not len(known := values[np.isfinite(values)]):
        return False
    if field not in reading.options.columns and _may_be_above_sea(float(known.min()), heading, reading):
        finding = f"{quoted(heading.text)} may be above sea level or above the ground, so it was not used"
        reading.note(warning(f"{finding}; pass --column alt=HEADER or --column {field}=HEADER to say which"))
        return True
    if field == "z":
        return _may_point_down(known, heading, fall, reading)
    if field in reading.options.columns or is_absurd(known).any():
        return False
    if is_negated := _only_sinks(known, NEAR_GROUND, fall):
        finding = f"{quoted(heading.text)} goes down to {known.min():.1f} m and hardly above 0, so it was not used"
        reading.note(warning(f"{finding}; pass --column height=HEADER if the drone did fly below its take-off point"))
    return is_negated


def may_be_feet(alt: Floats, heading: Heading, reading: Reading) -> bool:
    """Whether an altitude with no unit starts on the site's ground in feet, and far above it in metres."""
    ground, known = _ground(reading), alt[np.isfinite(alt)]
    if ground is None or not len(known) or heading.unit or reading.options.length_unit or reading.sender:
        return False
    if is_feet := abs(known[0] * FOOT - ground) < NEAR_GROUND / 2 and known.min() > ground + _HIGHEST_FLIGHT:
        finding = f"{quoted(heading.text)} starts at the site's ground only if it is in feet, so it was not used"
        reading.note(warning(f"{finding}; pass --length-unit ft or m to say which"))
    return bool(is_feet)


def doubt_degrees(x: Floats, y: Floats, reading: Reading) -> None:
    """A GIS calls longitude x and latitude y. Read as metres, such a flight stands still."""
    origin, known = reading.site and reading.site.origin, np.isfinite(x)
    if (
        not origin
        or not known.any()
        or abs(origin.lat) + abs(origin.lon) < 4 * _NEAR_SITE
        or "x" in reading.options.columns
    ):
        return
    for lon, lat, name in ((x, y, "lon"), (y, x, "lat")):
        if np.hypot(lon[known] - origin.lon, lat[known] - origin.lat).max() < _NEAR_SITE:
            finding = (
                f"x is the site's {'longitude' if name == 'lon' else 'latitude'} throughout, but was read as metres"
            )
            reading.note(warning(f"{finding}; pass --column lat=HEADER --column lon=HEADER if x and y are degrees"))
            return


def _ground(reading: Reading) -> float | None:
    return reading.site.origin.alt if reading.site and reading.site.origin else None


def _only_sinks(known: Floats, depth: float, fall: float) -> bool:
    """Whether heights lie this far below 0, further than the ground's `fall` explains, and hardly above it."""
    low, high = np.quantile(known, [0.1, 0.98])
    return bool(low <= -depth and high <= -low / 20 and fall < -low)


def _may_be_above_sea(lowest: float, heading: Heading, reading: Reading) -> bool:
    if (ground := _ground(reading)) is None or lowest < ground - NEAR_GROUND:
        return False
    if altitude_rank(heading) is not None:
        return ground > 2 * NEAR_GROUND
    return height_rank(heading) in (2, 3) and ground > _HIGHEST_FLIGHT


def _may_point_down(known: Floats, heading: Heading, fall: float, reading: Reading) -> bool:
    """A z that is never above the ground. In a valley it would not start from zero."""
    if reading.options.axes or "z" not in heading.words or points_down(heading) or known.min() > -_CLEARLY_BELOW:
        return False
    if not _only_sinks(known, _CLEARLY_BELOW, fall):
        return False
    is_unknown = bool(reading.site and abs(known[0]) < -np.quantile(known, 0.1) / 10)
    outcome = ", so heights are unknown" * is_unknown
    advice = "; pass --axes ned or --axes enu to say whether x, y, z are north, east, down or east, north, up"
    reading.note(warning(f"z goes down to {known.min():.1f} m and hardly above 0{outcome}{advice}"))
    return is_unknown
