"""A zone's floor and ceiling as values of z. A limit that cannot be placed does not limit."""

import math
from typing import NamedTuple

from uavwatch.airspace.zone import Area, Reference, SecondLimit


class Datum(NamedTuple):
    """The z of each reference, and how far off it may be. None where the site does not say."""

    sea: float | None = None
    ellipsoid: float | None = None
    relief: float | None = None


class Band(NamedTuple):
    """`doubt` says what stopped a stated limit from being used."""

    floor: float
    ceiling: float
    doubt: str


class GroundLimit(NamedTuple):
    """A floor or ceiling over known ground: the higher or the lower of a fixed z and a height above that ground."""

    fixed: float
    above_ground: float = math.inf
    takes_higher: bool = False


_INVERTED = "the floor is above the ceiling at this site"
UNDERGROUND = "the ceiling is at or below the site's ground"
_NEEDS = {
    "ground": "heights above the ground need the site's relief",
    "sea": "heights above sea level need the site's ground altitude",
    "ellipsoid": "heights above the ellipsoid need the site's ground altitude",
    "pressure": "flight levels cannot be compared with the ground",
}


def band_of(area: Area, datum: Datum, keep_in: bool) -> Band:
    floors, floor_doubt = _placed(-1, area.floor, area.floor_reference, area.second_floor, datum, keep_in)
    ceilings, doubt = _placed(1, area.ceiling, area.ceiling_reference, area.second_ceiling, datum, keep_in)
    floor, ceiling = _whichever(floors, area.second_floor), _whichever(ceilings, area.second_ceiling)
    # Two heights below z = 0 are meant, as for a pit; any other ceiling down there was measured from something else.
    is_pit = area.floor_reference == area.ceiling_reference == "site" and area.floor is not None and area.floor < 0
    if ceiling <= 0 and not is_pit:
        above_ground = [z for z in ceilings if z > 0]
        if keep_in:  # to drop its only ceiling would let a drone climb unwarned
            ceiling = min(above_ground, default=ceiling)
        else:
            ceiling, doubt = min(above_ground, default=math.inf), UNDERGROUND
    if floor >= ceiling and not keep_in:
        return Band(-math.inf, math.inf, _INVERTED)
    return Band(floor, ceiling, doubt or floor_doubt)


def ground_limits_of(area: Area, datum: Datum, keep_in: bool) -> tuple[GroundLimit, GroundLimit] | None:
    """The floor and the ceiling, unless the ground makes no difference to either."""
    level = datum._replace(relief=0.0)
    band = band_of(area, level, keep_in)
    if band.doubt == _INVERTED:
        return None
    floor = _following(-1, area.floor, area.floor_reference, area.second_floor, level) or GroundLimit(band.floor)
    ceiling = _following(1, area.ceiling, area.ceiling_reference, area.second_ceiling, level)
    limits = floor, ceiling or GroundLimit(band.ceiling)
    return limits if any(math.isfinite(limit.above_ground) for limit in limits) else None


def _following(
    side: int, height: float | None, reference: Reference, second: SecondLimit | None, level: Datum
) -> GroundLimit | None:
    placed, _ = _placed(side, height, reference, second, level, keep_in=False)
    references = [reference, second.reference] if second else [reference]
    above, fixed = list[float](), list[float]()
    for z, measured_from in zip(placed, references, strict=True):
        (above if measured_from == "ground" and math.isfinite(z) else fixed).append(z)
    higher = bool(second and second.whichever == "higher")
    if side > 0:  # as in `band_of`, a ceiling that is underground gives way
        above, fixed = [z for z in above if z > 0], [z for z in fixed if z > 0 or higher]
    if not above:
        return None
    return GroundLimit(fixed[0], above[0], higher) if fixed else GroundLimit(math.inf, _whichever(above, second))


def _whichever(heights: list[float], second: SecondLimit | None) -> float:
    return max(heights) if second and second.whichever == "higher" else min(heights)


def _placed(
    side: int, height: float | None, reference: Reference, second: SecondLimit | None, datum: Datum, keep_in: bool
) -> tuple[list[float], str]:
    """The z of each height of a floor (`side` -1) or a ceiling (1), and why one of them has none."""
    # Uneven ground widens a band that drones must avoid, and narrows one that they must stay in.
    spare = (datum.relief or 0.0) * (-side if keep_in else side)
    zeros: dict[Reference, float | None] = {
        "site": 0.0,
        "ground": None if datum.relief is None else spare,
        "sea": datum.sea,
        "ellipsoid": datum.ellipsoid,
        "pressure": None,
    }
    placed, doubt = [], ""
    for metres, measured_from in [(height, reference)] + ([(second.height, second.reference)] if second else []):
        zero = zeros[measured_from]
        if metres is None or (side < 0 and metres == 0):
            placed.append(side * math.inf)
        elif zero is None:
            placed.append(side * math.inf)
            doubt = _NEEDS[measured_from]
        elif side > 0 and measured_from == "ground" and metres <= 0:
            placed.append(metres)  # underground, however uneven the ground is
        else:
            placed.append(zero + metres)
    return placed, doubt
