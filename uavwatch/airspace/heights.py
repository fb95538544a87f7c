"""A zone's floor and ceiling as values of z. A limit that cannot be placed does not limit."""

import math
from typing import NamedTuple

from uavwatch.airspace.zone import Area, Reference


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


_NEEDS = {
    "ground": "heights above the ground need the site's relief",
    "sea": "heights above sea level need the site's ground altitude",
    "ellipsoid": "heights above the ellipsoid need the site's ground altitude",
    "pressure": "flight levels cannot be compared with the ground",
}


def band_of(area: Area, datum: Datum, keep_in: bool) -> Band:
    # Uneven ground widens a band that drones must avoid, and narrows one that they must stay in.
    spare = (datum.relief or 0.0) * (-1 if keep_in else 1)
    zeros: dict[Reference, float | None] = {
        "site": 0.0,
        "ground": None if datum.relief is None else 0.0,
        "sea": datum.sea,
        "ellipsoid": datum.ellipsoid,
        "pressure": None,
    }
    limits, doubt = [], ""
    for side, height, reference in ((-1, area.floor, area.floor_reference), (1, area.ceiling, area.ceiling_reference)):
        zero = zeros[reference]
        is_ground = side < 0 and height == 0
        if height is None or is_ground or zero is None:
            limits.append(side * math.inf)
            doubt = doubt if height is None or is_ground else _NEEDS[reference]
        else:
            limits.append(zero + height + side * spare * (reference == "ground"))
    if limits[0] >= limits[1] and not keep_in:
        return Band(-math.inf, math.inf, "the floor is above the ceiling at this site")
    return Band(limits[0], limits[1], doubt)
