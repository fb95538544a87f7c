"""Zone files that other programs read and write."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from uavwatch.zone_files.geozone import GeoZone, Volume, ZoneFile
from uavwatch.zone_files.placing import from_site_zone, to_site_zones

if TYPE_CHECKING:
    from uavwatch.zone_files.reading import looks_like_zones, read_zone_file
    from uavwatch.zone_files.writing import export_geo_zones, export_zones

__all__ = [
    "GeoZone",
    "Volume",
    "ZoneFile",
    "export_geo_zones",
    "export_zones",
    "from_site_zone",
    "looks_like_zones",
    "read_zone_file",
    "to_site_zones",
]


def __getattr__(name: str) -> Any:
    # On demand, so that the window starts without loading every format.
    if name in __all__:
        return getattr(import_module(f"{__name__}.{'writing' if name.startswith('export') else 'reading'}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
