"""The site's own drones, and the zones and hours that each may use."""

from collections.abc import Sequence

from pydantic import Field, field_validator

from uavwatch.airspace.hours import Hours
from uavwatch.airspace.model import Model
from uavwatch.airspace.zone import Zone

_SHAPE = "circle", "box", "polygon", "holes", "parts", "keep"


class OwnDrone(Model):
    """`id` is a serial number, or the name that a sensor gives. With no `zones` it is known but may use none.

    With no `hours`, it may use them at any time.
    """

    id: str = Field(max_length=100)
    name: str = Field(default="", max_length=60)
    zones: tuple[str, ...] = ()
    hours: tuple[Hours, ...] = ()

    @field_validator("id")
    @classmethod
    def _check_id(cls, text: str) -> str:
        if not text.strip():
            raise ValueError("give the drone's serial number, or the name that its sensor gives it")
        return text.strip()

    @property
    def title(self) -> str:
        return self.name or self.id


def following_renames(
    drones: Sequence[OwnDrone], before: Sequence[Zone], after: Sequence[Zone]
) -> tuple[OwnDrone, ...]:
    """A zone has been renamed if it has its old place in the list and its old shape."""
    kept = {zone.name for zone in after}
    renamed = {
        old.name: new.name
        for old, new in zip(before, after, strict=False)
        if len(before) == len(after)
        and old.name not in kept
        and all(getattr(old, key) == getattr(new, key) for key in _SHAPE)
    }
    return tuple(
        drone.model_copy(update={"zones": tuple(renamed.get(name, name) for name in drone.zones)}) for drone in drones
    )
