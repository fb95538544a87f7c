"""What the map shows under the zones."""

import re
from typing import Annotated, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from uavwatch.airspace.model import Model, Point
from uavwatch.site.security import FilePath

USUAL_ZOOM = 19
_FIELDS = "{z}", "{x}", "{y}", "{-y}", "{key}"


def server_of(address: str) -> str:
    """The scheme, host and port: what a user allows."""
    parts = urlsplit(address)
    return f"{parts.scheme}://{parts.netloc}".lower()


def _check_address(address: str) -> str:
    parts = urlsplit(address)
    if parts.scheme not in ("http", "https") or not parts.hostname or parts.port == 0:
        raise ValueError("the address must start with https:// or http:// and a server's name")
    if not re.fullmatch(r"[!-~]+", address):
        raise ValueError("the address must have no spaces or accented letters")
    if "@" in parts.netloc:
        raise ValueError("the address must hold no name or password")
    if "{" in parts.netloc:
        raise ValueError("name one server: in place of {s}, write a letter such as a")
    if unknown := [field for field in re.findall(r"\{.*?\}", address) if field not in _FIELDS]:
        raise ValueError(f"{unknown[0]} is not known; an address may hold {', '.join(_FIELDS)}")
    if not all(field in address.partition("#")[0].replace("{-y}", "{y}") for field in _FIELDS[:3]):
        raise ValueError("the address must hold {z}, {x} and {y}")
    return address


class Background(Model):
    """A `file`, or the address of a server's `tiles`. Naming a server does not allow it: each user does that.

    A picture that does not place itself has two `pixels`, from its top left, that lie at the two `places` of the map.
    """

    file: FilePath | None = None
    pixels: tuple[Point, Point] | None = None
    places: tuple[Point, Point] | None = None
    tiles: Annotated[str, AfterValidator(_check_address)] | None = None
    max_zoom: int | None = Field(default=None, ge=1, le=24)
    attribution: str | None = Field(default=None, max_length=300)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.file) == bool(self.tiles):
            raise ValueError("give either a file or the address of tiles")
        if self.tiles and not (self.attribution or "").strip():
            raise ValueError("give the attribution that the tile server asks for")
        if (self.tiles and (self.pixels or self.places)) or (self.file and self.max_zoom):
            raise ValueError("pixels and places belong to a file, and max_zoom to tiles")
        if (self.pixels is None) != (self.places is None):
            raise ValueError("give both pixels and places, or neither for a file that places itself")
        if self.pixels and self.places and (self.pixels[0] == self.pixels[1] or self.places[0] == self.places[1]):
            raise ValueError("the two points must differ")
        return self
