"""A zone as the site file gives it, in metres in the site's frame."""

from typing import Annotated, Self

import shapely
from pydantic import Field, field_validator, model_validator

from uavwatch.airspace.model import Model, Point, Positive

Ring = Annotated[tuple[Point, ...], Field(min_length=3)]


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


class Area(Model):
    """One circle, box or polygon."""

    circle: Circle | None = None
    box: Box | None = None
    polygon: Ring | None = None
    holes: tuple[Ring, ...] = ()

    def _check_shape(self) -> None:
        if sum(shape is not None for shape in (self.circle, self.box, self.polygon)) != 1:
            raise ValueError("give exactly one of circle, box and polygon")
        if self.circle is not None:
            if self.holes:
                raise ValueError("a circle cannot have holes; use a box or a polygon")
        elif not (shape := self.geometry()).is_valid:
            reason = shapely.is_valid_reason(shape).replace("[", " at (").replace("]", ")").lower()
            raise ValueError(f"the outline must enclose an area and not cross itself: {reason}")

    def geometry(self) -> shapely.Polygon:
        """The shape; a circle is approximated, within 0.01 % of its radius."""
        if self.circle is not None:
            return shapely.Point(self.circle.center).buffer(self.circle.radius, quad_segs=64)
        return shapely.Polygon(self.box.corners() if self.box else self.polygon, self.holes)


class Zone(Area):
    """A named area with the rule that a drone must keep. With no rule, the drone must stay out."""

    name: str
    rule: str | None = None

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("a zone needs a name")
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_shape()
        return self
