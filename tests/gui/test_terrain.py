import json

import pytest
from PySide6.QtWidgets import QMessageBox

from tests.gui.support import answer, dialog, fill
from tests.terrain import ORIGIN, terrain
from uavwatch.gui.site.settings import SettingsDialog
from uavwatch.site.validation import make_site


def test_the_settings_say_what_was_read_of_the_terrain(window, tmp_path):
    terrain(tmp_path)
    dialog = SettingsDialog(window, make_site(origin=ORIGIN), tmp_path / "site.yaml")
    fill(dialog.terrain, terrain__file="dem.tif")
    said = dialog.terrain.summary.text()
    assert "1.5 km west to 1.5 km east and 2.2 km south to 2.2 km north" in said
    assert "600.0 m above sea level, which is used as its altitude" in said
    site = dialog.build()
    again = SettingsDialog(window, site, tmp_path / "site.yaml")
    assert (again.forms["Site"].value("origin.alt"), again.build()) == (None, site)
    fill(again.terrain, terrain__file="other.tif")
    assert ("other.tif: cannot be read" in again.problem.text(), again.terrain.summary.text()) == (True, "")
    fill(again.terrain, terrain__file="")
    assert (again.build().terrain, again.build().origin.alt) == (None, None)


def test_a_draft_finds_its_terrain_beside_its_site_file_or_says_that_it_has_gone(window, tmp_path):
    terrain(tmp_path)
    site = {"version": 1, "origin": ORIGIN, "terrain": {"file": "dem.tif"}}
    (drafts := tmp_path / "data" / "uavwatch" / "drafts").mkdir(parents=True, exist_ok=True)
    (drafts / "left.json").write_text(json.dumps({"path": str(tmp_path / "site.yaml"), "site": site}))
    (tmp_path / "dem.tif").rename(tmp_path / "moved.tif")
    window.drafts.offer()
    assert "dem.tif: cannot be read" in dialog(window, QMessageBox).text()
    answer(window, "Later")
    (tmp_path / "moved.tif").rename(tmp_path / "dem.tif")
    window.drafts.offer()
    answer(window, "Restore")
    assert window.console.document.site.origin.alt == pytest.approx(600, abs=0.1)
