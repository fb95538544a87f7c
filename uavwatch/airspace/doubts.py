"""What an operator should know of a site's zones: where they may not warn as their author meant."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import shapely

from uavwatch.airspace.heights import UNDERGROUND, Band
from uavwatch.airspace.zone import Zone
from uavwatch.support.wording import zones_text


def zone_doubts(zones: Sequence[Zone], bands: Callable[[Zone], list[Band]]) -> list[str]:
    """One line for each kind of doubt. `bands` places a zone's heights in the site."""
    named: dict[str, list[str]] = defaultdict(list)
    for zone in zones:
        for template in dict.fromkeys(_doubts(zone, bands(zone))):
            named[template].append(repr(zone.name))
    lines = [text.format(names=zones_text(names)) for text, names in named.items()]
    return _fences_apart(zones) + lines


def _doubts(zone: Zone, bands: list[Band]) -> Iterator[str]:
    for area, band in zip(zone.areas, bands, strict=True):
        if band.doubt == UNDERGROUND:
            yield "a ceiling that is underground does not limit; check the heights of {names}"
        if zone.keep == "in" and band.ceiling <= max(band.floor, 0):
            yield (
                "a keep-in ceiling is at or below the site's ground or its own floor, so every drone there counts as "
                "outside; check the heights of {names}"
            )
        if area.height_doubt:
            yield "a zone file left heights in doubt, and the cautious reading was taken; check the heights of {names}"


def _fences_apart(zones: Sequence[Zone]) -> list[str]:
    fences = [zone for zone in zones if zone.keep == "in" and not zone.hours and not zone.rule]
    if len(fences) < 2 or shapely.intersection_all([zone.footprint for zone in fences]).area > 0:
        return []
    return [
        f"the keep-in zones {zones_text([repr(zone.name) for zone in fences])} share no area, so every drone is "
        "outside one of them; if any one is enough, make them parts of one zone"
    ]
