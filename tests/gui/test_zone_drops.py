from tests.gui.support import dialog, drop
from tests.zone_files.samples import FILES, SHAPEFILE
from uavwatch.gui.site.settings import OriginDialog
from uavwatch.gui.zones.import_dialog import ImportDialog


def test_dropped_files_are_imported_as_zones(window, until, tmp_path):
    for name, content in (FILES | SHAPEFILE).items():
        (tmp_path / name).write_bytes(content)
    for count, name in enumerate(["zones.shp", "layers.gpkg", "centres.csv", "centres.xlsx", "airspace.xml"], 1):
        drop(window, tmp_path / name)
        for kind in (OriginDialog, ImportDialog) if count == 1 else (ImportDialog,):
            until(lambda kind=kind: dialog(window, kind))
            dialog(window, kind).accept()
        assert [zone.name[:10] for zone in window.console.document.site.zones] == ["Café field"] * count


def test_the_files_of_one_shapefile_can_be_dropped_together(window, until, tmp_path):
    for name, content in SHAPEFILE.items():
        (tmp_path / name).write_bytes(content)
    drop(window, *(tmp_path / name for name in SHAPEFILE))
    for kind in (OriginDialog, ImportDialog):
        until(lambda kind=kind: dialog(window, kind))
        dialog(window, kind).accept()
    assert [zone.name for zone in window.console.document.site.zones] == ["Café field"]
