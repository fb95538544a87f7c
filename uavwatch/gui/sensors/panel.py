"""The Sensors panel and menu: each sensor's health and account, and starting a watch."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.sensors.account import AccountView, share_text
from uavwatch.gui.sensors.editing import edit_sensor
from uavwatch.gui.sensors.standing import SensorStanding, standings
from uavwatch.gui.widgets.actions import add_action, stacked, toolbar_of
from uavwatch.gui.widgets.table import LiveTable, Row
from uavwatch.intake.fates import Fate
from uavwatch.runtime.frame import Frame
from uavwatch.site.validation import revise

_MOST_ROWS = 4  # more scroll, the worst staying on top


class SensorPanel(QWidget):
    def __init__(self, console: Console, menu: QMenu) -> None:
        super().__init__()
        self._console = console
        self._chosen: str | None = None  # by the operator
        self._selected: str | None = None
        columns = {"State": "connecting", "Sensor": "", "Rate": "8888/s", "Age": "88.8 s", "Used": "8,888,888 (100%)"}
        self.table = LiveTable(columns, "No sensors yet. Choose Add to connect one.")
        self.table.picked.connect(self._choose)
        self.table.doubleClicked.connect(lambda: self._edit(self._selected))
        self.table.setAccessibleName("Sensors")
        enter = QShortcut(self.table)
        enter.setContext(Qt.ShortcutContext.WidgetShortcut)
        enter.setKeys([QKeySequence("Return"), QKeySequence("Enter")])
        enter.activated.connect(lambda: self._edit(self._selected))
        self.account = AccountView()
        self._watch = add_action(
            menu, "Start &watch", "Start or stop monitoring and recording the feeds", console.toggle_watch, "F5"
        )
        self._simulate = add_action(
            menu, "&Simulate a drone on the feeds", "Try the site with no hardware", console.simulate, "Shift+F5", False
        )
        menu.addSeparator()
        add = add_action(menu, "&Add sensor…", "Connect a sensor", lambda: self._edit(None), "Ctrl+Shift+A")
        self._change = add_action(
            menu, "&Edit sensor…", "Change or test the selected sensor", lambda: self._edit(self._selected)
        )
        self._remove = add_action(menu, "&Remove sensor", "Remove the selected sensor", self._remove_chosen)
        self.tools = tools = toolbar_of(self._watch, add, self._change, self._remove, self._simulate)
        for action in (add, self._change, self._remove, self._simulate):
            action.setIconText(action.text().replace("&", "").split()[0])
        console.document.disable_while_locked(*tools.actions())
        tools.setAccessibleName("Sensor commands")
        for action in tools.actions():
            tools.widgetForAction(action).setFocusPolicy(Qt.FocusPolicy.TabFocus)
        stacked(self, tools, self.table, self.account)

    def show_frame(self, frame: Frame) -> None:
        site = self._console.opened.site
        sensors = standings(frame, site)
        selected = next((each for each in sensors if each.name == self._chosen), next(iter(sensors), None))
        self._selected = selected.name if selected else None
        self.table.show_rows([each.name for each in sensors], lambda row: _describe(sensors[row]), self._selected)
        self.table.fit_rows(min(len(sensors), _MOST_ROWS) or 2)
        self.account.show_standing(selected)
        self._watch.setText("Stop &watch" if self._console.watching and not self._console.remote else "Start &watch")
        self._simulate.blockSignals(True)
        self._simulate.setChecked(self._console.simulating)
        self._simulate.blockSignals(False)
        may_edit = not self._console.document.locked
        self._change.setEnabled(may_edit and bool(self._selected))
        self._remove.setEnabled(may_edit and self._selected in site.sensors)

    def _choose(self, name: str) -> None:
        self._chosen = name
        self.show_frame(self._console.frame)

    def _edit(self, name: str | None) -> None:
        edit_sensor(self, self._console, name)

    def _remove_chosen(self) -> None:
        site = self._console.opened.site
        kept = {name: sensor for name, sensor in site.sensors.items() if name != self._selected}
        self._console.document.edit(revise(site, sensors=kept), "Remove sensor")


def _describe(sensor: SensorStanding) -> Row:
    health = sensor.health
    feed = (f"{health.rate:.0f}/s", _age_text(health.age)) if health else ("", "")
    real = sensor.read - sensor.counts.get(Fate.SIMULATED, 0)
    used = f"{sensor.used:,} ({share_text(sensor.used, real)})" if real else ""
    tooltip = "\n".join([sensor.title, *sensor.faults, *sensor.advice, *sensor.learnt])
    return Row(sensor.tone, (sensor.concern[1], sensor.title, *feed, used), tooltip)


def _age_text(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return f"{seconds:.1f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
