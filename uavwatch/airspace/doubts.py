"""What an operator should know of a site's zones: where they may not warn as their author meant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import shapely

from uavwatch.airspace.heights import UNDERGROUND, Datum, band_of
from uavwatch.airspace.zone import Zone
from uavwatch.support.wording import zones_text


def zone_doubts(zones: Sequence[Zone], datum: Datum | None) -> list[str]:
    """One line for each kind of doubt. `datum` is None for a site with no origin."""
    named: dict[str, list[str]] = defaultdict(list)
    for zone in zones:
        for template in dict.fromkeys(_doubts(zone, datum)):
            named[template].append(repr(zone.name))
    lines = [text.format(count=f"{len(names):,}", names=zones_text(names)) for text, names in named.items()]
    return _fences_apart(zones) + lines


def _doubts(zone: Zone, datum: Datum | None) -> Iterator[str]:
    for area in zone.areas:
        band = band_of(area, datum or Datum(), zone.keep == "in")
        if band.doubt == UNDERGROUND:
            yield "a ceiling is at or below the site's ground, so it does not limit; check the heights of {names}"
        elif band.doubt:
            yield f"drones count as within the heights of {{count}} of the zones: {band.doubt}"
        if zone.keep == "in" and band.ceiling <= max(band.floor, 0):
            yield (
                "a keep-in ceiling is at or below the site's ground or its own floor, so every drone there counts as "
                "outside; check the heights of {names}"
            )
        if area.height_doubt:
            yield "a zone file left heights in doubt, and the cautious reading was taken; check the heights of {names}"
    if datum is None and any(hours.follows_sun for hours in zone.hours):
        yield "sunrise and sunset need the site's origin, so these count as always active: {names}"


def _fences_apart(zones: Sequence[Zone]) -> list[str]:
    fences = [zone for zone in zones if zone.keep == "in" and not zone.hours and not zone.rule]
    if len(fences) < 2 or shapely.intersection_all([zone.footprint for zone in fences]).area > 0:
        return []
    return [
        f"the keep-in zones {zones_text([repr(zone.name) for zone in fences])} share no area, so every drone is "
        "outside one of them; if any one is enough, make them parts of one zone"
    ]
