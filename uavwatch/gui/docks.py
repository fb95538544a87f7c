"""Where the panels dock, and remembering it."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QObject, QSettings, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QTabBar, QWidget

_PLOT_WIDTHS = 19, 10, 12, 13, 12
_RIGHT, _BOTTOM = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Docks(QObject):
    """The alarms at the right, the lists as tabs under them, and the plots along the bottom."""

    rearranged = Signal()  # a panel was shown or hidden

    def __init__(self, window: QMainWindow, preferences: QSettings, menu: QMenu) -> None:
        super().__init__(window)
        self._window, self._preferences, self._menu = window, preferences, menu

    def arrange(self, alarms: QWidget, lists: dict[str, QWidget], plots: dict[str, QWidget]) -> None:
        """Dock the panels under these titles, then move them to where the operator last had them."""
        window = self._window
        self._alarms = self._dock("Alarms", alarms, _RIGHT)
        self.lists = {title: self._dock(title, panel, _RIGHT) for title, panel in lists.items()}
        first, *others = self.lists.values()
        for dock in others:
            window.tabifyDockWidget(first, dock)
        first.raise_()
        self.plots = [self._dock(title, panel, _BOTTOM) for title, panel in plots.items()]
        window.resize(window.screen().availableSize())
        window.setWindowState(Qt.WindowState.WindowMaximized)
        self._size()
        self._first_layout = window.saveState()
        if isinstance(geometry := self._preferences.value("geometry"), QByteArray):
            window.restoreGeometry(geometry)
        if isinstance(layout := self._preferences.value("layout"), QByteArray):
            self._restore(layout)

    def lengthen_for(self, title: str) -> None:
        """While this list is in front, run its column down beside the plots. A small screen has no other room."""
        dock = self.lists[title]
        dock.visibilityChanged.connect(
            lambda shown: self._give_corner(
                _RIGHT if shown and not dock.isFloating() and self._window.dockWidgetArea(dock) == _RIGHT else _BOTTOM
            )
        )

    def reset(self) -> None:
        self._restore(self._first_layout)
        self._size()

    def remember(self) -> None:
        self._preferences.setValue("geometry", self._window.saveGeometry())
        self._preferences.setValue("layout", self._window.saveState())

    def _dock(self, title: str, panel: QWidget, area: Qt.DockWidgetArea) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(panel)
        dock.visibilityChanged.connect(self.rearranged)
        self._window.addDockWidget(area, dock)
        self._menu.addAction(dock.toggleViewAction())
        dock.toggleViewAction().setToolTip("Show or hide this panel")
        return dock

    def _restore(self, layout: QByteArray) -> None:
        # Qt makes new tab bars, and would leave the old ones drawn under them.
        for tabs in self._window.findChildren(QTabBar, options=Qt.FindChildOption.FindDirectChildrenOnly):
            tabs.hide()
        self._window.restoreState(layout)

    def _give_corner(self, area: Qt.DockWidgetArea) -> None:
        window, corner = self._window, Qt.Corner.BottomRightCorner
        if window.corner(corner) != area:
            height, widths = self._alarms.height(), [dock.width() for dock in self.plots]
            window.setCorner(corner, area)
            self._share_width(widths)
            lists = [dock for dock in self.lists.values() if not dock.isHidden()]
            room = window.centralWidget().height() + self.plots[0].height() * (area == _RIGHT) - height
            window.resizeDocks([self._alarms, *lists], [height, *[room] * len(lists)], _DOWN)

    def _share_width(self, shares: Sequence[int]) -> None:
        window = self._window
        room = window.width() - self._alarms.width() * (window.corner(Qt.Corner.BottomRightCorner) == _RIGHT)
        window.resizeDocks(self.plots, [room * share // sum(shares) for share in shares], _ACROSS)

    def _size(self) -> None:
        window = self._window
        window.resizeDocks([self._alarms], [max(440, window.width() // 4)], _ACROSS)
        self._share_width(_PLOT_WIDTHS)
        window.resizeDocks(self.plots[:1], [window.height() // 4], _DOWN)
