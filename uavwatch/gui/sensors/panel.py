"""The Sensors panel and menu: each sensor's health, and starting a watch."""

from PySide6.QtWidgets import QMenu, QWidget

from uavwatch.gui.console import Console
from uavwatch.gui.sensors.dialog import SensorDialog
from uavwatch.gui.widgets.actions import add_action, stacked, toolbar_of
from uavwatch.gui.widgets.dialogs import plain_label, present
from uavwatch.gui.widgets.table import LiveTable, Row
from uavwatch.runtime.frame import Frame
from uavwatch.runtime.headline import Tone
from uavwatch.site.validation import revise


class SensorPanel(QWidget):
    def __init__(self, console: Console, menu: QMenu) -> None:
        super().__init__()
        self._console = console
        self._chosen: str | None = None
        columns = {"State": "connecting", "Sensor": "", "Rate": "8888/s", "Age": "88.8 s", "Rejected": "Rejected"}
        self.table = LiveTable(columns, "No sensors yet. Choose Add to connect one.")
        self.table.picked.connect(self._choose)
        self.table.doubleClicked.connect(lambda: self._edit(self._chosen))
        self.detail = plain_label(name="hint", wrap=True)
        self._watch = add_action(
            menu, "Start &watch", "Start or stop monitoring and recording the feeds", console.toggle_watch, "F5"
        )
        self._simulate = add_action(
            menu, "&Simulate a drone on the feeds", "Try the site with no hardware", console.simulate, "Shift+F5", False
        )
        menu.addSeparator()
        add = add_action(menu, "&Add sensor…", "Connect a sensor", lambda: self._edit(None), "Ctrl+Shift+A")
        self._change = add_action(
            menu, "&Edit sensor…", "Change or test the selected sensor", lambda: self._edit(self._chosen)
        )
        self._remove = add_action(menu, "&Remove sensor", "Remove the selected sensor", self._remove_chosen)
        tools = toolbar_of(self._watch, add, self._change, self._remove, self._simulate)
        for action in (add, self._change, self._remove, self._simulate):
            action.setIconText(action.text().replace("&", "").split()[0])
        stacked(self, tools, self.table, self.detail)

    def show_frame(self, frame: Frame) -> None:
        site, healths = self._console.opened.site, {health.sensor: health for health in frame.sensors}
        names = list(site.sensors | healths)
        if self._chosen not in names:
            self._chosen = next(iter(names), None)

        def describe(row: int) -> Row:
            name = names[row]
            if (health := healths.get(name)) is None:
                sensor = site.sensors[name]
                state = "virtual" if sensor.virtual else "off" if sensor.feed else "no feed"
                return Row("neutral", (state, name, "", "", ""))
            tone: Tone = "fault" if health.fault else "safe" if health.state == "receiving" else "neutral"
            cells = health.state, name, f"{health.rate:.0f}/s", _age_text(health.age), f"{health.rejected:,}"
            return Row(tone, cells, health.detail)

        self.table.show_rows(names, describe, self._chosen)
        details = [
            f"{name}: {health.detail}" for name, health in healths.items() if health.detail and name == self._chosen
        ]
        self.detail.setText("\n".join(details)[:300])
        self.detail.setVisible(bool(details))
        self._watch.setText("Stop &watch" if self._console.watching else "Start &watch")
        self._simulate.blockSignals(True)
        self._simulate.setChecked(self._console.simulating)
        self._simulate.blockSignals(False)
        for action in (self._change, self._remove):
            action.setEnabled(self._chosen in site.sensors)

    def _choose(self, name: str) -> None:
        self._chosen = name
        self.show_frame(self._console.frame)

    def _edit(self, name: str | None) -> None:
        dialog = SensorDialog(self, self._console, name)
        dialog.accepted.connect(lambda: self._console.document.edit(dialog.build(), dialog.windowTitle()))
        present(dialog)

    def _remove_chosen(self) -> None:
        site = self._console.opened.site
        kept = {name: sensor for name, sensor in site.sensors.items() if name != self._chosen}
        self._console.document.edit(revise(site, sensors=kept), "Remove sensor")


def _age_text(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return f"{seconds:.1f} s" if seconds < 100 else f"{seconds / 60:.0f} min"
