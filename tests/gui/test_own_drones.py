from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from tests.gui.support import fill
from tests.support import circle
from uavwatch.gui.own_drones import OwnDronesDialog
from uavwatch.site.validation import make_site


def test_the_list_is_edited_without_yaml(qtbot):
    kept = {"id": "SN1", "zones": ["Depot"], "hours": [{"days": ["sat"], "until": "2027-01-31", "timezone": "+01:00"}]}
    site = make_site(zones=[circle("Yard", 0, 0, 1), circle("Depot", 5, 0, 1)], own_drones=[{"id": "SN0"}, kept])
    qtbot.addWidget(parent := QWidget())
    dialog = OwnDronesDialog(parent, site)
    assert dialog.build() == site
    dialog.remove.click()
    dialog.add.click()
    assert dialog.problem.text().startswith("New drone: give the drone's serial number")
    page = dialog.pages[1]
    fill(page.form, id="sn1", name="Survey")
    assert dialog.problem.text() == "Survey: 'sn1' is listed twice"
    fill(page.form, id="SN2")
    page.zones.item(0).setCheckState(Qt.CheckState.Checked)
    page.hours.add.click()
    old, new = dialog.build().own_drones
    assert (old, new.id, new.zones, new.hours[0].start) == (site.own_drones[1], "SN2", ("Yard",), "08:00")
