"""Where the panels dock, and remembering it."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QObject, QSettings, Qt, QTimer, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QStyle, QTabBar, QWidget

_PLOT_WIDTHS = 19, 10, 12, 13, 12
_RIGHT, _BOTTOM = Qt.DockWidgetArea.RightDockWidgetArea, Qt.DockWidgetArea.BottomDockWidgetArea
_CORNER = Qt.Corner.BottomRightCorner
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


class Docks(QObject):
    """The alarms at the right, the lists as tabs under them, and the plots along the bottom."""

    rearranged = Signal()  # a panel was shown or hidden

    def __init__(self, window: QMainWindow, preferences: QSettings, menu: QMenu) -> None:
        super().__init__(window)
        self._window, self._preferences, self._menu = window, preferences, menu
        self._plot_shares: Sequence[int] = _PLOT_WIDTHS
        self._long_list: QDockWidget | None = None
        # Qt tells of a panel's coming and going while it is still laying them out.
        self._settling = QTimer(self, singleShot=True)
        self._settling.timeout.connect(self._give_corner)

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
            self._plot_shares = ()

    def lengthen_for(self, title: str) -> None:
        """While this list is in front, run its column down beside the plots. A small screen has no other room."""
        dock = self.lists[title]

        def follow(shown: bool) -> None:
            self._long_list = dock if shown else None
            self._settling.start()

        dock.visibilityChanged.connect(follow)

    def reset(self) -> None:
        self._restore(self._first_layout)
        self._size()
        self._settling.start()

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

    def _give_corner(self) -> None:
        window, dock = self._window, self._long_list
        area = _RIGHT if dock and not dock.isFloating() and window.dockWidgetArea(dock) == _RIGHT else _BOTTOM
        if window.corner(_CORNER) == area:
            return
        plots = [plot for plot in self.plots if _is_docked(plot)]
        if area == _RIGHT or not self._plot_shares:
            self._plot_shares = [plot.width() for plot in self.plots]
        window.setCorner(_CORNER, area)
        self._share_width()
        # The list gains or loses the height of the plots, and the alarms keep theirs.
        front = next((each for each in self.lists.values() if not each.visibleRegion().isEmpty()), None)
        if plots and front and _is_docked(front) and _is_docked(self._alarms):
            gap = window.style().pixelMetric(QStyle.PixelMetric.PM_DockWidgetSeparatorExtent, None, window)
            bottom = plots[0].y() + (plots[0].height() if area == _RIGHT else -gap)
            room = bottom - self._alarms.y() - self._alarms.height() - gap
            window.resizeDocks([self._alarms, front], [self._alarms.height(), max(room, 1)], _DOWN)

    def _share_width(self) -> None:
        window = self._window
        room = window.width() - self._alarms.width() * (window.corner(_CORNER) == _RIGHT)
        shares = {plot: share for plot, share in zip(self.plots, self._plot_shares, strict=True) if _is_docked(plot)}
        window.resizeDocks(list(shares), [room * share // sum(shares.values()) for share in shares.values()], _ACROSS)

    def _size(self) -> None:
        window = self._window
        window.resizeDocks([self._alarms], [max(440, window.width() // 4)], _ACROSS)
        self._plot_shares = _PLOT_WIDTHS
        self._share_width()
        window.resizeDocks(self.plots[:1], [window.height() // 4], _DOWN)


def _is_docked(dock: QDockWidget) -> bool:
    return not (dock.isHidden() or dock.isFloating())
