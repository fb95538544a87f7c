"""A site's settings as rows, and the differences between two sites."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from uavwatch.airspace.zone import Zone
from uavwatch.site.own_drones import OwnDrone
from uavwatch.site.settings import Site
from uavwatch.site.tile_keys import without_key
from uavwatch.support.wording import plural, zones_text

_MOST_DIFFERENCES, _MOST_NAMED = 12, 10
_PLAIN = {("risk.policy", "robustness"): "worst case"}
_OUTLINE = ("circle", "box", "polygon", "holes", "parts")


def settings_of(site: Site) -> dict[str, str]:
    """For the report: which zones could not warn, where the zones came from, and every other setting."""
    rows = {}
    if silent := [zone.name for zone in site.zones if not zone.enabled]:
        rows["zones drawn only"] = f"{len(silent):,}, which raise no alarm: {zones_text(silent, _MOST_NAMED)}"
    editions = Counter(zone.source.edition_text for zone in site.zones if zone.source)
    if editions:
        rows["zones imported"] = "; ".join(f"{count:,} from {edition}" for edition, count in editions.items())
    return rows | _keyed_settings(site)


def _keyed_settings(site: Site) -> dict[str, str]:
    """By their keys in a site file. Of a sensor, only what is not the default."""
    document = site.model_dump(mode="json", exclude={"zones", "version"}, exclude_none=True)
    if site.background and site.background.tiles:  # reports are passed on to others
        document["background"]["tiles"] = without_key(site.background.tiles)
    document["sensors"] = {
        name: sensor.model_dump(mode="json", exclude_defaults=True) for name, sensor in site.sensors.items()
    }
    document["own_drones"] = {drone.id: _permission_text(drone) for drone in site.own_drones}
    for sensor in document["sensors"].values():
        sensor["masks"] = {mask.pop("name"): mask for mask in sensor.get("masks", ())}
    return dict(_flattened(document))


def _permission_text(drone: OwnDrone) -> str:
    periods = (hours.model_dump(mode="json", exclude_defaults=True) for hours in drone.hours)
    hours = " or ".join(" ".join(f"{key} {value}" for key, value in _flattened(period)) for period in periods)
    return f"{drone.title} in {', '.join(drone.zones) or 'no zone'}" + f" ({hours})" * bool(hours)


def differences(old: Site, new: Site) -> list[str]:
    """The first few, by their keys in a site file."""
    found = _changed(_keyed_settings(old), _keyed_settings(new)) + _zone_differences(old, new)
    more = len(found) - _MOST_DIFFERENCES
    return found[:_MOST_DIFFERENCES] + [f"and {more:,} more"] * (more > 0)


def plain_differences(old: Site, new: Site) -> list[str]:
    """All of them, in an operator's words."""
    before, after = (
        {key.replace(".", " ").replace("_", " "): _PLAIN.get((key, value), value) for key, value in settings.items()}
        for settings in map(_keyed_settings, (old, new))
    )
    return _zone_differences(old, new) + _changed(before, after)


def _zone_differences(old: Site, new: Site) -> list[str]:
    before, after = ({zone.name: zone for zone in site.zones} for site in (old, new))
    had, has = ({zone.source.edition_text: None for zone in site.zones if zone.source} for site in (old, new))
    found = [f"Zones imported from {edition}" for edition in has if edition not in had]
    if silent := [name for name, zone in after.items() if name not in before and not zone.enabled]:
        found.append(f"{plural(len(silent), 'new zone')} drawn only, raising no alarm: {zones_text(silent)}")
    for name in before | after:
        if name not in before or name not in after:
            found.append(f"Zone {name} {'added' if name in after else 'removed'}")
        elif before[name] is not after[name] and (changes := _zone_changes(before[name], after[name])):
            found.append(f"Zone {name}: {'; '.join(changes)}")
    return found


def _zone_changes(old: Zone, new: Zone) -> list[str]:
    before, after = (
        zone.model_dump(mode="json", exclude={"source", "enabled"}, exclude_none=True) for zone in (old, new)
    )
    outlines = [[document.pop(key, None) for key in _OUTLINE] for document in (before, after)]
    changes = ["moved or reshaped"] * (outlines[0] != outlines[1])
    changes += ["now warns" if new.enabled else "now drawn only"] * (old.enabled != new.enabled)
    changes += ["hours changed"] * (before.pop("hours") != after.pop("hours"))
    return changes + _changed(dict(_flattened(before)), dict(_flattened(after)))


def _changed(before: dict[str, str], after: dict[str, str]) -> list[str]:
    return [
        f"{key} from {before.get(key) or 'unset'} to {after.get(key) or 'unset'}"
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _flattened(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in section.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", _value_text(value)


def _value_text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
