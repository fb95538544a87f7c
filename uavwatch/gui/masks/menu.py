"""The Masks menu, which the Sensors menu and panel share."""

from functools import partial

from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from uavwatch.gui.console import Console
from uavwatch.gui.map.view import MapView
from uavwatch.gui.masks.editor import with_renamed_mask, without_mask
from uavwatch.gui.masks.tool import GESTURES, MaskTool, Shape
from uavwatch.gui.widgets.actions import add_action
from uavwatch.gui.widgets.forms import TEXT, Entry, prompt
from uavwatch.gui.zones.editor import ZoneEditor
from uavwatch.site.settings import Site


class MaskMenu:
    def __init__(self, console: Console, view: MapView, zones: ZoneEditor, parent: QMenu, tools: QToolBar) -> None:
        self._console, self._view, self._zones = console, view, zones
        self.tool, self.menu = MaskTool(view, console.document), parent.addMenu("&Masks")
        self.menu.menuAction().setToolTip("Stop a turbine or a road from starting tracks for one sensor")
        console.document.disable_while_locked(self.menu.menuAction())
        self.menu.aboutToShow.connect(self._fill)
        tools.addAction(self.menu.menuAction())
        button = tools.widgetForAction(self.menu.menuAction())
        assert isinstance(button, QToolButton)
        button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        console.changed.connect(self.tool.stop)
        zones.changed.connect(lambda: self.tool.stop() if zones.editing else None)

    def _fill(self) -> None:
        self._console.edit_what_is_shown()
        menu, site, snapshot = self.menu, self._console.document.site, self._console.frame.snapshot
        for old in menu.findChildren(QMenu):
            old.deleteLater()
        menu.clear()
        sensors = [*(site.sensors | (snapshot.sightings.sensors if snapshot else {}))]
        for shape, gesture in GESTURES.items():
            choices = menu.addMenu(f"Draw a &{shape} for")
            choices.setEnabled(bool(sensors))
            for sensor in sensors:
                add_action(choices, _literal(sensor), gesture, partial(self._draw, sensor, shape))
        menu.addSeparator()
        for sensor, mask in site.masks:
            own, bounds = menu.addMenu(_literal(f"{mask.name} ({sensor})")), mask.geometry.bounds
            add_action(own, "&Show", "Bring it into view on the map", partial(self._view.show_bounds, bounds))
            add_action(own, "&Rename…", "Say what it hides", partial(self._rename, sensor, mask.name))
            add_action(own, "&Delete", "Let tracks start there again", partial(self._delete, sensor, mask.name))

    def _draw(self, sensor: str, shape: Shape) -> None:
        self._zones.set_editing(False)
        self.tool.start(sensor, shape)

    def _rename(self, sensor: str, name: str) -> None:
        document = self._console.document

        def renamed(given: dict[str, str]) -> Site:
            return with_renamed_mask(document.site, sensor, name, given.get("name", ""))

        def check(given: dict[str, str]) -> None:
            renamed(given)

        def keep(given: dict[str, str]) -> None:
            document.edit(renamed(given), "Rename mask")

        prompt(self._view, "Rename mask", [Entry("name", "Name", "What it hides", TEXT)], {"name": name}, keep, check)

    def _delete(self, sensor: str, name: str) -> None:
        self._console.document.edit(without_mask(self._console.document.site, sensor, name), "Delete mask")


def _literal(text: str) -> str:
    return " ".join(text.split()).replace("&", "&&")
