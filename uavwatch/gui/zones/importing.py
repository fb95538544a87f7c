"""Importing published zones, with a review."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from uavwatch.gui.documents.site import SiteDocument
from uavwatch.gui.map.view import MapView
from uavwatch.gui.site.settings import OriginDialog
from uavwatch.gui.widgets.dialogs import present, tell
from uavwatch.gui.widgets.jobs import Job
from uavwatch.gui.zones.import_dialog import ImportDialog
from uavwatch.site.frame import Origin
from uavwatch.zone_files import ZoneFile, read_zone_file
from uavwatch.zone_files.review import Edition, place_edition


def import_zones(window: QWidget, document: SiteDocument, view: MapView, path: Path) -> None:
    def review(edition: Edition) -> None:
        if edition.zones:
            ImportDialog(window, document, view, edition).show_below_banner()
        else:
            lines = [f"No zone of {path.name} can be placed at this site.", *map(str, edition.notes[:10])]
            tell(window, "No zones", "\n".join(lines))

    def place(file: ZoneFile, origin: Origin | None) -> None:
        assert origin is not None
        Job(window, "Placing the zones", lambda progress: place_edition(file, path.name, origin, progress), review)

    def locate(file: ZoneFile) -> None:
        if not file.zones:
            tell(window, "No zones", "\n".join([f"{path.name} ({file.format}) holds no zone.", *file.notes[:10]]))
        elif document.site.origin:
            place(file, document.site.origin)
        else:
            lat, lon = file.zones[0].centre
            dialog = OriginDialog(window, document.site, Origin(lat=round(lat, 6), lon=round(lon, 6)))
            dialog.accepted.connect(lambda: place(file, dialog.build().origin))
            present(dialog)

    Job(window, f"Reading {path.name}", lambda progress: read_zone_file(path, progress), locate)
