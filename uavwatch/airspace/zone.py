"""A zone as the site file gives it, in metres in the site's frame."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self, cast

import shapely
from pydantic import Field, field_validator, model_validator

from uavwatch.airspace.hours import Hours
from uavwatch.airspace.model import Model, Number, Point, Positive
from uavwatch.airspace.source import Source

Ring = Annotated[tuple[Point, ...], Field(min_length=3)]
# What a height is measured from: z = 0, the ground below, sea level, the WGS-84 ellipsoid, or 1013 hPa.
Reference = Literal["site", "ground", "sea", "ellipsoid", "pressure"]


class Circle(Model):
    center: Point
    radius: Positive


class Box(Model):
    """A rectangle along the axes; `size` is its full width and height."""

    center: Point
    size: tuple[Positive, Positive]

    def corners(self) -> tuple[Point, ...]:
        (x, y), (width, height) = self.center, self.size
        return tuple((x + i * width / 2, y + j * height / 2) for i, j in ((-1, -1), (1, -1), (1, 1), (-1, 1)))


class SecondLimit(Model):
    """The other height of a floor or ceiling such as "1000 ft AMSL or 500 ft AGL, whichever is higher"."""

    height: Number
    reference: Reference = "site"
    whichever: Literal["higher", "lower"]


class Area(Model):
    """One circle, box or polygon, between a floor and a ceiling. A height that is left out does not limit.

    `height_doubt` says what had to be guessed when the heights were read from a zone file.
    """

    circle: Circle | None = None
    box: Box | None = None
    polygon: Ring | None = None
    holes: tuple[Ring, ...] = ()
    floor: Number | None = None
    floor_reference: Reference = "site"
    ceiling: Number | None = None
    ceiling_reference: Reference = "site"
    second_floor: SecondLimit | None = None
    second_ceiling: SecondLimit | None = None
    height_doubt: str = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self._flaw:
            raise ValueError(self._flaw)
        return self

    @cached_property
    def _flaw(self) -> str:
        if sum(shape is not None for shape in (self.circle, self.box, self.polygon)) != 1:
            return "give exactly one of circle, box and polygon"
        if self.second_floor and self.floor is None:
            return "a second floor needs a floor to be compared with"
        if self.second_ceiling and self.ceiling is None:
            return "a second ceiling needs a ceiling to be compared with"
        comparable = self.floor_reference == self.ceiling_reference and not (self.second_floor or self.second_ceiling)
        if comparable and self.floor is not None and self.ceiling is not None and self.floor >= self.ceiling:
            return f"the floor, {self.floor:g} m, must be below the ceiling, {self.ceiling:g} m"
        if self.circle is not None:
            return "a circle cannot have holes; use a box or a polygon" if self.holes else ""
        if self.geometry.is_valid:
            return ""
        reason = shapely.is_valid_reason(self.geometry).replace("[", " at (").replace("]", ")").lower()
        return f"the outline must enclose an area and not cross itself: {reason}"

    @cached_property
    def geometry(self) -> shapely.Polygon:
        """The shape; a circle is approximated, within 0.01 % of its radius."""
        if self.circle is not None:
            return cast(shapely.Polygon, shapely.Point(self.circle.center).buffer(self.circle.radius, quad_segs=64))
        return shapely.Polygon(self.box.corners() if self.box else self.polygon, self.holes)

    def revised(self, **changes: Any) -> Self:
        """A validated copy. `model_copy` would carry the cached geometry over."""
        return type(self)(**self.settings() | changes)


class Zone(Area):
    """A named area, with any further `parts`, and the rule that a drone must keep there.

    With no `rule`, the drone must stay out or in, as `keep` says. With no `hours`, the zone is always active.
    The editor will not move, reshape or delete one that is `locked`. One that is not `enabled` is drawn only.
    """

    name: str
    description: str = ""
    keep: Literal["out", "in"] = "out"
    enabled: bool = True
    locked: bool = False
    margin: Positive | None = None
    speed_margin: Positive | None = None
    rule: str | None = None
    hours: tuple[Hours, ...] = ()
    parts: tuple[Area, ...] = ()
    source: Source | None = None

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("a zone needs a name")
        return name

    @property
    def areas(self) -> tuple[Area, ...]:
        return (self, *self.parts)

    def has_expired(self, time: float) -> bool:
        """Whether the last of its hours is over."""
        return bool(self.hours) and all(hours.last_moment < time for hours in self.hours)

    @cached_property
    def footprint(self) -> shapely.Polygon | shapely.MultiPolygon:
        if not self.parts:
            return self.geometry
        return shapely.union_all([area.geometry for area in self.areas])  # type: ignore[return-value]


def free_name(wanted: str, taken: set[str], numbers: dict[str, int] | None = None) -> str:
    """`wanted`, or that with the least number that makes it new. It is added to `taken`.

    `numbers` keeps the last number given to each name, as a file may give thousands of zones the same one.
    """
    name, numbers = wanted, {} if numbers is None else numbers
    while name in taken:
        numbers[wanted] = numbers.get(wanted, 1) + 1
        name = f"{wanted} ({numbers[wanted]})"
    taken.add(name)
    return name
