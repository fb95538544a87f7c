import json

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog, QMessageBox

from tests.gui.support import LEFT, NO_KEYS, action, cells, dialog, drop, map_labels
from tests.zone_files.samples import collection
from tests.zone_files.test_editions import EMPTY, area
from uavwatch.gui.console import Opened
from uavwatch.gui.zones.import_dialog import ImportDialog
from uavwatch.gui.zones.properties import ZoneProperties
from uavwatch.site.validation import revise

OVER = {"limitedApplicability": [{"startDateTime": "2020-01-01T00:00Z", "endDateTime": "2020-02-01T00:00Z"}]}
ZONES = (
    area("A", "Airport", 0, half=900, type="REQ_AUTHORIZATION"),
    area("B", "Jail", 2000),
    area("C", "Zürich fair", 3000, **OVER),
    area("D", "Far", 50_000),
)


@pytest.fixture
def review(window, until, tmp_path):
    window.console.show(Opened(EMPTY), None)

    def review(*features, name="may.json"):
        (tmp_path / name).write_text(json.dumps(collection(*features, metadata={"issued": "2026-05-01"})))
        drop(window, tmp_path / name)
        until(lambda: dialog(window, ImportDialog))
        return dialog(window, ImportDialog)

    return review


def warning(window):
    return {zone.name: zone.enabled for zone in window.console.document.site.zones}


def click(table, row, keys=NO_KEYS):
    QTest.mouseClick(table.viewport(), LEFT, keys, table.visualRect(table.model().index(row, 1)).center())


def test_the_review_leaves_the_banner_free_and_follows_the_site(window, review):
    shown, document = review(*ZONES), window.console.document
    assert not shown.isModal()
    assert shown.frameGeometry().top() > window.banner.mapToGlobal(QPoint(0, window.banner.height())).y()
    assert shown.cautions.text() == "The site lies inside 'Airport', so any drone over it may raise an alarm."
    shown.quieten.click()
    box = shown.list.itemWidget(shown.list.topLevelItem(1), 1)
    turn = QPointF(), QPointF(), QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, NO_KEYS
    QApplication.sendEvent(box, QWheelEvent(*turn, Qt.ScrollPhase.NoScrollPhase, False))
    assert shown.count.text() == "3 of 4 zones will be added: 2 to warn and 1 drawn only. Left out: 1 farther away."
    document.edit(revise(document.site, zones=[{"name": "Jail", "circle": {"center": [0, 0], "radius": 5}}]), "Draw")
    shown.accept()
    assert warning(window) == {"Jail": True, "Airport": False, "Jail (2)": True, "Zürich fair": True}
    window.map.show_bounds((-1000, -1000, 1000, 1000))
    window.refresh()
    assert "Airport (drawn only)" in map_labels(window)
    window.map.show_bounds((-4000, -4000, 4000, 4000))
    assert "Zürich fair (expired)" in map_labels(window)


def test_two_reviews_of_one_file_do_not_double_its_zones(window, review):
    (first := review(*ZONES)).hide()
    review(*ZONES).accept()
    first.show()
    first.accept()
    assert (first.replaces.currentText(), len(warning(window))) == ("A new edition of may.json", 3)


def test_a_review_ends_if_the_site_moves(window, review):
    review(*ZONES)
    window.console.document.edit(revise(EMPTY, origin={"lat": 1, "lon": 1}), "Move")
    assert (dialog(window, ImportDialog), "origin has changed" in dialog(window, QMessageBox).text()) == (None, True)


def test_a_new_edition_is_one_step(window, review):
    review(*ZONES).accept()
    before = window.console.document.site
    assert ZoneProperties(window, before, 1).build() == before
    shown = review(ZONES[0], area("B", "Jail", 2000, half=300), area("E", "Zoo", 4000), name="june.json")
    titles = [shown.list.topLevelItem(row).text(0) for row in range(4)]
    assert titles == [
        *(f"{word} · Prohibited" for word in ("Changed", "Withdrawn", "Added")),
        "Unchanged · Authorisation required",
    ]
    shown.accept()
    assert list(warning(window)) == ["Airport", "Jail", "Zoo"]
    window.console.document.undo.undo()
    assert window.console.document.site == before


def test_the_list_searches_groups_and_changes_many_zones(window, review):
    review(*ZONES).accept()
    window.zones.mode.setChecked(True)
    table = window.zones.table
    assert [row[1] for row in cells(table)] == [
        "Authorisation required",
        "Airport",
        "Prohibited",
        "Jail",
        "Zürich fair",
    ]
    assert cells(table)[4][::5] == ["expired", "may.json, 2026-05-01"]
    click(table, 2)
    action(window, "Set to drawn only").trigger()
    assert warning(window) == {"Airport": True, "Jail": False, "Zürich fair": False}
    assert window.zones.summary.text() == "3 zones: 1 expired, 2 drawn only, 2 selected"
    click(table, 3, Qt.KeyboardModifier.ControlModifier)
    click(table, 1, Qt.KeyboardModifier.ControlModifier)
    action(window, "Set margin…").trigger()
    dialog(window, QInputDialog).setDoubleValue(12)
    dialog(window, QInputDialog).accept()
    assert [zone.margin for zone in window.console.document.site.zones] == [12, None, 12]
    action(window, "Delete").trigger()
    assert "are locked" in window.zones.hint.text()
    table.search.setText("zurich")
    for text in ("Unlock", "Delete"):
        action(window, text).trigger()
    assert list(warning(window)) == ["Airport", "Jail"]
    window.editor.select("Jail")
    assert (table.search.text(), "From may.json, issued 2026-05-01" in window.zones.summary.text()) == ("", True)
