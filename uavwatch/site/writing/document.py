"""The values that a site's file should hold: those that differ from the preset, and those that it already had."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from uavwatch.site.presets import PRESETS
from uavwatch.site.settings import Site
from uavwatch.site.validation import make_site

_ABSENT: Any = object()
_OTHER_SPELLINGS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "position": ("offset", lambda offset: offset),
    "heading": ("rotation", lambda rotation: -rotation + 0.0),
}


def least_document(site: Site, folder: Path | None, names_preset: bool = False) -> dict[str, Any]:
    document = site.model_dump(mode="json", exclude_defaults=True, context=folder)
    implied = "outdoor" if site.origin else "indoor"
    supplied: dict[str, Any] = {
        "name": make_site().name,
        "preset": None if names_preset else implied,
        "sensors": {},
        "zones": [],
    }
    usual = site.default_sensor.model_dump(mode="json")
    for name, sensor in site.sensors.items():
        noise = {key: getattr(sensor, key) for key in usual if getattr(sensor, key) is not None}
        document["sensors"][name] = _without(noise | document["sensors"][name], usual)
    document["zones"] = [{"name": zone["name"], **zone} for zone in document["zones"]]
    return _without(document, PRESETS[site.preset] | supplied)


def _without(section: dict[str, Any], supplied: dict[str, Any]) -> dict[str, Any]:
    return {
        key: _without(value, supplied[key]) if isinstance(value, dict) and key in supplied else value
        for key, value in section.items()
        if value != supplied.get(key, _ABSENT)
    }


def updated_document(written: dict[str, Any], before: Site | None, site: Site, folder: Path | None) -> dict[str, Any]:
    """`written` was read as `before`, if it could be. Whatever still means the same is left as it was spelt."""
    old, new = (each.model_dump(mode="json", context=folder) if each else {} for each in (before, site))
    return _section(written, old, new, least_document(site, folder))


def _updated(written: Any, old: Any, new: Any, least: Any) -> Any:
    """`old` and `new` are whole, and `least` is what must be said of `new`, if anything."""
    if isinstance(written, dict) and isinstance(new, dict):
        return _section(written, old if isinstance(old, dict) else {}, new, least if isinstance(least, dict) else {})
    if written is None:
        return None if least is _ABSENT else least
    if old == new:
        return written
    if isinstance(written, list) and isinstance(new, list) and isinstance(least, list):
        olds = old if isinstance(old, list) and len(old) == len(written) else [{}] * len(written)
        places = counterparts(written if olds is not old else old, new)
        return [
            brief if at is None else written[at] if olds[at] == item else _updated(written[at], olds[at], item, brief)
            for at, item, brief in zip(places, new, least, strict=True)
        ]
    return new if least is _ABSENT else least


def _section(
    written: dict[str, Any], old: dict[str, Any], new: dict[str, Any], least: dict[str, Any]
) -> dict[str, Any]:
    section, said = {}, set()
    for key, value in written.items():
        own, convert = _OTHER_SPELLINGS.get(key, (key, None)) if key not in new else (key, None)
        if own not in new or (new[own] is None and old.get(own) is not None):
            continue
        said.add(own)
        if convert:
            section[key] = value if old.get(own) == new[own] else convert(new[own])
        else:
            section[key] = _updated(value, old.get(key, _ABSENT), new[key], least.get(key, _ABSENT))
    return section | {key: value for key, value in least.items() if key not in said}


def counterparts(old: Sequence[Any], new: Sequence[Any]) -> list[int | None]:
    """For each new item, the place of the old one that it continues: by its name or value, or else by following on."""
    free: dict[str, list[int]] = {}
    for at in reversed(range(len(old))):
        free.setdefault(_label(old[at]), []).append(at)
    places = [found.pop() if (found := free.get(_label(item))) else None for item in new]
    left, previous = {at for found in free.values() for at in found}, -1
    for row, place in enumerate(places):
        if place is None and previous + 1 in left:
            left.remove(place := previous + 1)
            places[row] = place
        previous = previous if place is None else place
    return places


def _label(item: Any) -> str:
    name = isinstance(item, dict) and (item.get("id") or item.get("name"))
    return repr(name or _as_floats(item))


def _as_floats(item: Any) -> Any:
    return list(map(_as_floats, item)) if isinstance(item, list) else float(item) if type(item) is int else item
