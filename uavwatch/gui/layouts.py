"""The Watch and Analysis layouts: which panels each has, where they dock, and remembering it."""

from typing import Literal

from PySide6.QtCore import QByteArray, QObject, QSettings, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabBar

from uavwatch.gui.docks import ACROSS, BOTTOM, DOWN, LEFT, RIGHT, Docks

Layout = Literal["watch", "analysis"]
Purpose = Literal["watching", "reviewing"]
_USUAL: dict[Purpose, Layout] = {"watching": "watch", "reviewing": "analysis"}
_KEYS: dict[Layout, str] = {"watch": "watch_layout", "analysis": "layout"}
_LOW, _NARROW = 620, 1000  # pixels of a window that has no room for every panel at once


class Layouts(QObject):
    """The operator's choice of layout is kept for each purpose, and their arrangement of panels for each layout."""

    switched = Signal()

    def __init__(self, window: QMainWindow, docks: Docks, stored: QSettings) -> None:
        super().__init__(window)
        self._window, self._docks, self._stored = window, docks, stored
        self._purpose: Purpose = "reviewing"
        window.resize(window.screen().availableSize())
        window.setWindowState(Qt.WindowState.WindowMaximized)
        if isinstance(geometry := stored.value("geometry"), QByteArray):
            window.restoreGeometry(geometry)
        # For a maximised window that is not yet shown, Qt keeps a restored arrangement for later, and crashes on it
        # if the panels are moved meanwhile.
        state = window.windowState()
        window.setWindowState(Qt.WindowState.WindowNoState)
        if state != Qt.WindowState.WindowNoState:
            window.resize(window.screen().availableSize())
        self.current: Layout = self._chosen()
        self._arrange()
        window.setWindowState(state)

    def serve(self, purpose: Purpose) -> None:
        self._purpose = purpose
        self._switch(self._chosen())

    def toggle(self) -> None:
        self._switch("analysis" if self.current == "watch" else "watch")
        self._stored.setValue(f"layout_for/{self._purpose}", self.current)

    def reset(self) -> None:
        self._stored.remove(self._key())
        self._arrange()

    def bring_up(self, title: str, wanted: bool = True) -> None:
        """Show the Sensors or Zones panel, or put it away. In Watch it takes room from the map only meanwhile."""
        dock = self._docks.lists[title]
        if wanted:
            was_hidden = dock.isHidden()
            dock.show()
            dock.raise_()
            if was_hidden and self._window.dockWidgetArea(dock) == LEFT:
                self._window.resizeDocks([dock], [min(440, self._window.width() // 3)], ACROSS)
        elif self.current == "watch":
            dock.hide()
        else:
            self._docks.lists["Tracks"].raise_()

    def remember(self) -> None:
        self._stored.setValue("geometry", self._window.saveGeometry())
        self._stored.setValue(self._key(), self._window.saveState())

    def _key(self) -> str:
        """An arrangement for a large window is no use in a small one, as when the screen's scaling is raised."""
        return _KEYS[self.current] + "_low" * (self._window.height() < _LOW)

    def _chosen(self) -> Layout:
        chosen = self._stored.value(f"layout_for/{self._purpose}")
        return next((layout for layout in _KEYS if layout == chosen), _USUAL[self._purpose])

    def _switch(self, layout: Layout) -> None:
        if layout != self.current:
            self._stored.setValue(self._key(), self._window.saveState())
            self.current = layout
            self._arrange()
            self.switched.emit()

    def _arrange(self) -> None:
        """A saved arrangement is laid over the usual one, so that a panel which it lacks still has a place."""
        window, docks = self._window, self._docks
        docks.clear()
        if self.current == "watch":
            self._arrange_watch()
        else:
            self._arrange_analysis()
        if isinstance(state := self._stored.value(self._key()), QByteArray):
            # Qt makes new tab bars, and would leave the old ones drawn under them.
            for tabs in self._tab_bars():
                tabs.hide()
            window.restoreState(state)
            docks.keep_plot_widths()
        for tabs in self._tab_bars():
            tabs.setElideMode(Qt.TextElideMode.ElideNone)  # they scroll instead

    def _tab_bars(self) -> list[QTabBar]:
        return list(self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly))

    def _arrange_watch(self) -> None:
        window, docks = self._window, self._docks
        self._place(BOTTOM, *docks.plots, shown=False)
        self._place(LEFT, docks.alarms, *docks.lists.values(), shown=False, tabbed=True)
        self._place(RIGHT, docks.drones, docks.events, tabbed=window.height() < _LOW)
        window.resizeDocks([docks.drones], [max(230, round(0.21 * window.width()))], ACROSS)
        window.resizeDocks([docks.drones, docks.events], [3 * window.height() // 5, window.height() // 5], DOWN)

    def _arrange_analysis(self) -> None:
        window, docks = self._window, self._docks
        lists, is_low = [*docks.lists.values(), docks.events], window.height() < _LOW
        self._place(LEFT, docks.drones, shown=False)
        if is_low:
            lists.insert(0, docks.alarms)
        else:
            self._place(RIGHT, docks.alarms)
        if is_low and window.width() < _NARROW:
            self._place(RIGHT, *lists, *docks.plots, tabbed=True)
        else:
            self._place(RIGHT, *lists, tabbed=True)
            self._place(BOTTOM, *docks.plots)
            window.resizeDocks(docks.plots[:1], [window.height() // 4], DOWN)
        window.resizeDocks([lists[0]], [max(min(440, window.width() // 2), window.width() // 4)], ACROSS)
        docks.share_plot_widths()

    def _place(self, area: Qt.DockWidgetArea, *docks: QDockWidget, shown: bool = True, tabbed: bool = False) -> None:
        for dock in docks:
            self._window.addDockWidget(area, dock)
            if tabbed and dock is not docks[0]:
                self._window.tabifyDockWidget(docks[0], dock)
            dock.setVisible(shown)
        docks[0].raise_()
