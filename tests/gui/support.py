from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent
from PySide6.QtWidgets import QDialog

from uavwatch.detections import Detections
from uavwatch.gui.console import Opened
from uavwatch.logs.log import Log

LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


def replay(window, site, *flights, paused_at=None):
    log = Log("flight", Detections.join(flights).in_time_order())
    window.console.show(Opened(site, log=log), paused_at)


def action(window, text):
    (found,) = [each for each in window.findChildren(QAction) if each.text().replace("&", "") == text]
    return found


def dialog(window, kind=QDialog):
    return next((each for each in window.findChildren(kind) if each.isVisible()), None)


def drop(window, *paths):
    files = QMimeData()
    files.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    window.dropEvent(QDropEvent(QPointF(400, 300), Qt.DropAction.CopyAction, files, LEFT, NO_KEYS))


def cells(table):
    model = table.model()
    return [
        [model.index(row, column).data() for column in range(model.columnCount())] for row in range(model.rowCount())
    ]


def banner_colour(window):
    return window.banner.grab().toImage().pixelColor(4, 4).name()


def shown_time(window):
    frame = window.console.frame
    window.refresh()
    return frame.snapshot.time if frame.snapshot and not frame.seeking else None
