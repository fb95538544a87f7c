import pytest

from tests.gui.support import dialog, drop
from tests.zone_files.samples import FILES, SHAPEFILE
from uavwatch.gui.site.settings import OriginDialog
from uavwatch.gui.zones.importing import ImportDialog


@pytest.mark.parametrize("name", ["zones.shp", "layers.gpkg", "centres.csv", "centres.xlsx", "airspace.xml"])
def test_a_dropped_file_is_imported_as_zones(window, until, tmp_path, name):
    for each, content in (FILES | SHAPEFILE).items():
        (tmp_path / each).write_bytes(content)
    drop(window, tmp_path / name)
    for kind in (OriginDialog, ImportDialog):
        until(lambda kind=kind: dialog(window, kind))
        dialog(window, kind).accept()
    assert [zone.name for zone in window.console.document.site.zones] == ["Café field"]
