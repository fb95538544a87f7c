"""A zone's floor and ceiling in a few words."""

from uavwatch.airspace.zone import Area, Reference
from uavwatch.support.readout import Units

_FROM: dict[Reference, str] = {"site": "", "ground": "", "sea": " AMSL", "ellipsoid": " WGS-84", "pressure": " STD"}


def heights_text(area: Area, units: Units) -> str:
    """Empty if neither limits."""
    floor = area.floor and _height(area.floor, area.floor_reference, units)
    if area.ceiling is None:
        return f"above {floor}" if floor else ""
    ceiling = _height(area.ceiling, area.ceiling_reference, units)
    return f"{floor} to {ceiling}" if floor else f"up to {ceiling}"


def _height(metres: float, reference: Reference, units: Units) -> str:
    return units.height(metres) + _FROM[reference]
