"""Each change to a sensor's masks, as one undoable change to the site."""

from collections.abc import Sequence

from uavwatch.airspace.editing import Sketch
from uavwatch.site.masks import Mask
from uavwatch.site.settings import Site
from uavwatch.site.validation import revise


def with_new_mask(site: Site, sensor: str, sketch: Sketch) -> Site:
    taken = {mask.name for _, mask in site.masks}
    name = next(name for number in range(1, len(taken) + 2) if (name := f"Mask {number}") not in taken)
    new = {"name": name, sketch.kind: sketch.fields()[sketch.kind]}
    return _with_masks(site, sensor, [*site.sensor(sensor).masks, new])


def with_renamed_mask(site: Site, sensor: str, old: str, new: str) -> Site:
    masks = site.sensor(sensor).masks
    return _with_masks(site, sensor, [mask.settings() | {"name": new} if mask.name == old else mask for mask in masks])


def without_mask(site: Site, sensor: str, name: str) -> Site:
    return _with_masks(site, sensor, [mask for mask in site.sensor(sensor).masks if mask.name != name])


def _with_masks(site: Site, sensor: str, masks: Sequence[Mask | dict[str, object]]) -> Site:
    """A sensor that only a log names is added to the site."""
    return revise(site, sensors=site.sensors | {sensor: site.sensor(sensor).settings() | {"masks": masks}})
