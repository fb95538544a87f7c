"""Seconds that the import's review and the Zones list take with thousands of zones."""

import json
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QApplication

from tests.zone_files.samples import LAT, LON, collection, feature, polygon, square
from uavwatch.gui.console import Opened
from uavwatch.gui.window import MainWindow
from uavwatch.gui.zones.import_dialog import ImportDialog
from uavwatch.site.validation import make_site
from uavwatch.zone_files import read_zone_file
from uavwatch.zone_files.review import place_edition


def main(count, folder):
    application, site = QApplication([]), make_site(origin={"lat": LAT, "lon": LON})
    shapes = (polygon(square(40, n % 100 * 100, n // 100 * 100)) for n in range(count))
    features = (feature(shape, identifier=n, name=f"Area {n}", type=f"Kind {n % 9}") for n, shape in enumerate(shapes))
    (path := folder / "zones.json").write_text(json.dumps(collection(*features)))
    edition = place_edition(read_zone_file(path), path.name, site.origin)
    window = MainWindow(QSettings(str(folder / "preferences.ini"), QSettings.Format.IniFormat))
    window.show()
    window.console.show(Opened(site), None)
    window.zones.mode.setChecked(True)
    table, dialogs = window.zones.table, []

    def review():
        dialogs.append(ImportDialog(window, window.console.document, window.map, edition))
        dialogs[-1].show_below_banner()

    steps = {
        "open the review": review,
        "add the zones": lambda: dialogs[-1].accept(),
        "search": lambda: table.search.setText("area"),
        "search further": lambda: table.search.setText("area 1"),
        "select all": table.selectAll,
        "set to drawn only": lambda: window.editor.set_warning(False),
        "select one": lambda: window.editor.select("Area 1"),
        "review a new edition": review,
    }
    for name, step in steps.items():
        start = time.perf_counter()
        step()
        application.processEvents()
        print(f"{name}: {time.perf_counter() - start:.2f} s")
    window.quit(discard_edits=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(int(sys.argv[1]) if sys.argv[1:] else 5000, Path(temporary))
