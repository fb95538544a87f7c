"""Places where one sensor's reports start no track."""

from functools import cached_property
from typing import Self

import shapely
from pydantic import model_validator

from uavwatch.airspace.model import Model
from uavwatch.airspace.zone import Area, Circle, Ring


class Mask(Model):
    """In the site's frame, at every height."""

    name: str
    circle: Circle | None = None
    polygon: Ring | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.name.strip():
            raise ValueError("a mask needs a name")
        if (self.circle is None) == (self.polygon is None):
            raise ValueError("give exactly one of circle and polygon")
        if not self.geometry.is_valid:
            raise ValueError("the outline must enclose an area and not cross itself")
        return self

    @cached_property
    def geometry(self) -> shapely.Polygon:
        return Area(circle=self.circle).geometry if self.circle else shapely.Polygon(self.polygon)
