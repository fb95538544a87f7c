"""A zone's floor and ceiling in metres, as its file gives them."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from typing import Any

from uavwatch.airspace.zone import Reference, SecondLimit
from uavwatch.support.units import FOOT

FLIGHT_LEVEL = 100 * FOOT
LOWEST_DRAWN_CEILING = 30.0  # m: a lower extrusion only lifts a drawing clear of the terrain
REFERENCE_WORDS = {"site": "above z = 0", "ground": "AGL", "sea": "AMSL", "ellipsoid": "WGS84"}


@dataclass(frozen=True)
class Band:
    """Named as in `Area`. None does not limit. `is_drawn` marks a ceiling that is only the top of a solid."""

    floor: float | None = None
    floor_reference: Reference = "site"
    ceiling: float | None = None
    ceiling_reference: Reference = "site"
    second_floor: SecondLimit | None = None
    second_ceiling: SecondLimit | None = None
    height_doubt: str = field(default="", compare=False)
    is_drawn: bool = field(default=False, compare=False)

    @classmethod
    def of(cls, area: Any) -> Band:
        return cls(**{key: getattr(area, key) for key in _AREA_KEYS})

    def settings(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in _AREA_KEYS}

    def upright(self, note: Callable[[str], None]) -> Band:
        """Without a floor that would leave the band empty."""
        comparable = self.floor_reference == self.ceiling_reference and not (self.second_floor or self.second_ceiling)
        if self.floor is None or self.ceiling is None or not comparable or self.floor < self.ceiling:
            return self
        note(f"the floor, {self.floor:g} m, is not below the ceiling, {self.ceiling:g} m, and is dropped")
        return replace(self, floor=None, floor_reference="site")

    def __str__(self) -> str:
        floor = _limit_text(self.floor, self.floor_reference, self.second_floor)
        ceiling = _limit_text(self.ceiling, self.ceiling_reference, self.second_ceiling)
        if floor:
            return f"{floor} to {ceiling}" if ceiling else f"from {floor}"
        return f"up to {ceiling}" if ceiling else "any height"


ANY_HEIGHT = Band()
_AREA_KEYS = [each.name for each in fields(Band) if each.name != "is_drawn"]


def _limit_text(metres: float | None, reference: Reference, second: SecondLimit | None = None) -> str:
    if metres is None:
        return ""
    if second:
        both = _limit_text(metres, reference), _limit_text(second.height, second.reference)
        return f"the {second.whichever} of {' and '.join(both)}"
    if reference == "pressure":
        return f"FL{metres / FLIGHT_LEVEL:.0f}"
    return f"{round(metres, 2):g} m {REFERENCE_WORDS[reference]}"
