"""A site as a recording holds it. Its terrain is named and not copied, so the recording must open without it."""

from typing import Any

from uavwatch.site.settings import Site
from uavwatch.site.terrain import as_recorded
from uavwatch.site.tile_keys import without_key
from uavwatch.site.validation import validate_settings


def site_message(time: float, site: Site) -> dict[str, Any]:
    settings = site.model_dump(mode="json", exclude_none=True)
    if site.background and site.background.tiles:  # recordings are passed on to others
        settings["background"]["tiles"] = without_key(site.background.tiles)
    message = {"time": time, "site": settings}
    if site.origin and site.ground:
        message["terrain"] = {"checksum": site.ground.checksum, "gave_alt": site.origin.alt_is_from_terrain}
    return message


def recorded_site(message: dict[str, Any]) -> Site:
    site = validate_settings(message["site"])
    if not (site.origin and site.terrain):
        return site
    said = message["terrain"]
    origin = as_recorded(site.origin, site.terrain, said["checksum"], bool(said["gave_alt"]))
    return site.model_copy(update={"origin": origin})
