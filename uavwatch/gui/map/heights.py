"""A zone's floor and ceiling in a few words."""

from uavwatch.airspace.zone import Area, Reference, SecondLimit
from uavwatch.support.readout import Units

_FROM: dict[Reference, str] = {"site": "", "ground": "", "sea": " AMSL", "ellipsoid": " WGS-84", "pressure": " STD"}


def heights_text(area: Area, units: Units) -> str:
    """Empty if neither limits."""
    floor = area.floor and _height(area.floor, area.floor_reference, units, area.second_floor)
    if area.ceiling is None:
        return f"above {floor}" if floor else ""
    ceiling = _height(area.ceiling, area.ceiling_reference, units, area.second_ceiling)
    return f"{floor} to {ceiling}" if floor else f"up to {ceiling}"


def _height(metres: float, reference: Reference, units: Units, second: SecondLimit | None = None) -> str:
    text = units.height(metres) + _FROM[reference]
    if second is None:
        return text
    return f"the {second.whichever} of {text} and {_height(second.height, second.reference, units)}"
