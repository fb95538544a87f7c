"""Where the panels dock, and remembering it."""

from PySide6.QtCore import QByteArray, QObject, QSettings, Qt, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QWidget

_PLOT_WIDTHS = 19, 10, 12, 13, 12


class Docks(QObject):
    """The alarms at the right, the lists as tabs under them, and the plots along the bottom."""

    rearranged = Signal()  # a panel was shown or hidden

    def __init__(self, window: QMainWindow, preferences: QSettings, menu: QMenu) -> None:
        super().__init__(window)
        self._window, self._preferences, self._menu = window, preferences, menu

    def arrange(self, alarms: QWidget, lists: dict[str, QWidget], plots: dict[str, QWidget]) -> None:
        """Dock the panels under these titles, then move them to where the operator last had them."""
        window, right, bottom = (
            self._window,
            Qt.DockWidgetArea.RightDockWidgetArea,
            Qt.DockWidgetArea.BottomDockWidgetArea,
        )
        self._alarms = self._dock("Alarms", alarms, right)
        self.lists = {title: self._dock(title, panel, right) for title, panel in lists.items()}
        first, *others = self.lists.values()
        for dock in others:
            window.tabifyDockWidget(first, dock)
        first.raise_()
        self.plots = [self._dock(title, panel, bottom) for title, panel in plots.items()]
        window.resize(window.screen().availableSize())
        window.setWindowState(Qt.WindowState.WindowMaximized)
        self._size()
        self._first_layout = window.saveState()
        for key, restore in (("geometry", window.restoreGeometry), ("layout", window.restoreState)):
            if isinstance(saved := self._preferences.value(key), QByteArray):
                restore(saved)

    def reset(self) -> None:
        self._window.restoreState(self._first_layout)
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

    def _size(self) -> None:
        window, across, down = self._window, Qt.Orientation.Horizontal, Qt.Orientation.Vertical
        window.resizeDocks([self._alarms], [max(440, window.width() // 4)], across)
        window.resizeDocks(self.plots, [window.width() * share // sum(_PLOT_WIDTHS) for share in _PLOT_WIDTHS], across)
        window.resizeDocks(self.plots[:1], [window.height() // 4], down)
