"""Zone files that other programs read and write."""

from uavwatch.zone_files.geozone import GeoZone, Volume, ZoneFile
from uavwatch.zone_files.placing import from_site_zone, to_site_zones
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
