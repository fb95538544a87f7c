"""The panels that dock, and how those of the Analysis layout share its corner."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QDockWidget, QMainWindow, QMenu, QStyle, QWidget

LEFT, RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
ACROSS, DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical
_PLOT_WIDTHS = 19, 10, 12, 13, 12
_CORNER = Qt.Corner.BottomRightCorner


class Panels(NamedTuple):
    """`lists` and `plots` go by their titles."""

    drones: QWidget
    events: QWidget
    alarms: QWidget
    lists: dict[str, QWidget]
    plots: dict[str, QWidget]


class Docks(QObject):
    rearranged = Signal()  # a panel was shown or hidden

    def __init__(self, window: QMainWindow, menu: QMenu, panels: Panels) -> None:
        super().__init__(window)
        self._window, self._menu = window, menu
        self._plot_shares: Sequence[int] = _PLOT_WIDTHS
        self._long_list: QDockWidget | None = None
        # Qt tells of a panel's coming and going while it is still laying them out.
        self._settling = QTimer(self, singleShot=True)
        self._settling.timeout.connect(self._give_corner)
        self.drones, self.events = self._dock("Drones", panels.drones), self._dock("Events", panels.events)
        self.alarms = self._dock("Alarms", panels.alarms)
        self.lists = {title: self._dock(title, panel) for title, panel in panels.lists.items()}
        self.plots = [self._dock(title, panel) for title, panel in panels.plots.items()]

    def lengthen_for(self, title: str) -> None:
        """While this list is in front, run its column down beside the plots. A small screen has no other room."""
        dock = self.lists[title]

        def follow(shown: bool) -> None:
            if shown or self._long_list is dock:  # the next may be shown before this one is hidden
                self._long_list = dock if shown else None
            self._settling.start()

        dock.visibilityChanged.connect(follow)

    def clear(self) -> None:
        for dock in (self.drones, self.events, self.alarms, *self.lists.values(), *self.plots):
            dock.setFloating(False)
            self._window.removeDockWidget(dock)
        self._window.setCorner(_CORNER, BOTTOM)
        self._settling.start()

    def share_plot_widths(self) -> None:
        self._plot_shares = _PLOT_WIDTHS
        self._share_width()

    def keep_plot_widths(self) -> None:
        self._plot_shares = ()

    def _dock(self, title: str, panel: QWidget) -> QDockWidget:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(title)
        dock.setWidget(panel)
        dock.visibilityChanged.connect(self.rearranged)
        self._menu.addAction(dock.toggleViewAction())
        dock.toggleViewAction().setToolTip("Show or hide this panel")
        return dock

    def _give_corner(self) -> None:
        window, dock = self._window, self._long_list
        area = RIGHT if dock and not dock.isFloating() and window.dockWidgetArea(dock) == RIGHT else BOTTOM
        if window.corner(_CORNER) == area:
            return
        plots = self._plots_along_the_bottom()
        if area == RIGHT or not self._plot_shares:
            self._plot_shares = [plot.width() for plot in self.plots]
        window.setCorner(_CORNER, area)
        self._share_width()
        # The list gains or loses the height of the plots, and the alarms keep theirs.
        front = next((each for each in self.lists.values() if not each.visibleRegion().isEmpty()), None)
        if plots and front and _is_docked(front) and _is_docked(self.alarms):
            gap = window.style().pixelMetric(QStyle.PixelMetric.PM_DockWidgetSeparatorExtent, None, window)
            bottom = plots[0].y() + (plots[0].height() if area == RIGHT else -gap)
            room = bottom - self.alarms.y() - self.alarms.height() - gap
            window.resizeDocks([self.alarms, front], [self.alarms.height(), max(room, 1)], DOWN)

    def _plots_along_the_bottom(self) -> list[QDockWidget]:
        return [plot for plot in self.plots if _is_docked(plot) and self._window.dockWidgetArea(plot) == BOTTOM]

    def _share_width(self) -> None:
        window = self._window
        room = window.width() - self.alarms.width() * (window.corner(_CORNER) == RIGHT)
        plots = self._plots_along_the_bottom()
        shares = {plot: share for plot, share in zip(self.plots, self._plot_shares, strict=True) if plot in plots}
        window.resizeDocks(list(shares), [room * share // sum(shares.values()) for share in shares.values()], ACROSS)


def _is_docked(dock: QDockWidget) -> bool:
    return not (dock.isHidden() or dock.isFloating())
