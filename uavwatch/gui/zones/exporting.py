"""Exporting the site's zones."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.airspace.zone import Zone
from uavwatch.gui.widgets.dialogs import choose_new_file, tell
from uavwatch.gui.widgets.jobs import Job
from uavwatch.site.settings import Site


def export_site_zones(window: QWidget, site: Site, zones: Sequence[Zone] = ()) -> None:
    """These of its zones, or else all."""
    from uavwatch.zone_files import export_zones  # not needed to start

    origin = site.origin
    if origin is None:
        tell(window, "No origin", "Exported zones need a latitude and longitude. Give the site an origin in Settings.")
        return

    def write(path: Path) -> None:
        Job(window, f"Writing {path.name}", lambda _: export_zones(zones or site.zones, origin, path), lambda _: None)

    choose_new_file(window, "Export zones", "GeoJSON (*.geojson);;KML (*.kml)", Path("zones.geojson"), write)
