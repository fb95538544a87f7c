"""What the map shows under the zones."""

from typing import Self

from pydantic import model_validator

from uavwatch.airspace.model import Model, Point


class Background(Model):
    """MBTiles, or a picture whose two `pixels` (from its top left) lie at the two `places` of the map."""

    file: str
    pixels: tuple[Point, Point] | None = None
    places: tuple[Point, Point] | None = None

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if (self.pixels is None) != (self.places is None):
            raise ValueError("give both pixels and places, or for MBTiles neither")
        if self.pixels and self.places and (self.pixels[0] == self.pixels[1] or self.places[0] == self.places[1]):
            raise ValueError("the two points must differ")
        return self
