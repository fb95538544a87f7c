from unittest.mock import patch

from PySide6.QtCore import QMimeData, QPointF, QSize, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox, QDialog, QFileDialog, QLineEdit, QListView, QMessageBox

from uavwatch.gui.console import Opened
from uavwatch.gui.map.canvas import Canvas
from uavwatch.intake.detections import Detections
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


def map_labels(window):
    """The text of every label that the map paints."""
    labels = []
    with patch.object(Canvas, "label", lambda _, name, *rest, remark="": labels.append(name + remark)):
        window.map.resize(window.map.size() - QSize(1, 0))  # or the zones come from a cached picture
        window.map.grab()
    return labels


def shown_time(window):
    frame = window.console.frame
    window.refresh()
    return frame.snapshot.time if frame.snapshot and not frame.seeking else None


def answer(window, text):
    (button,) = [each for each in dialog(window, QMessageBox).buttons() if each.text() == text]
    button.click()


def fill(form, **values):
    """Type into a form. Double underscores stand for the dots of a key."""
    for key, text in values.items():
        widget = form.widgets[key.replace("__", ".")]
        if isinstance(widget, QComboBox):
            widget.setCurrentIndex(widget.findText(text, Qt.MatchFlag.MatchStartsWith))
        else:
            widget.setText(text)


class Mouse:
    """Real mouse events on the map, at places given in metres."""

    def __init__(self, window):
        self.view = window.map

    def pixel(self, place):
        return self.view.viewport.point(*place).toPoint()

    def click(self, *places, button=LEFT):
        for place in places:
            QTest.mouseClick(self.view, button, pos=self.pixel(place))

    def double_click(self, place):
        self.click(place)
        QTest.mouseDClick(self.view, LEFT, pos=self.pixel(place))

    def drag(self, start, end, release=True):
        first, last = self.pixel(start), self.pixel(end)
        QTest.mousePress(self.view, LEFT, pos=first)
        for pixel in ((first + last) / 2, last):
            QTest.mouseMove(self.view, pixel)
        if release:
            self.release(last)

    def release(self, pixel):
        QTest.mouseRelease(self.view, LEFT, pos=pixel)


def choose(window, path):
    """Answer the file dialog that is open."""
    box = dialog(window, QFileDialog)
    box.findChild(QListView, "listView").clearSelection()  # as typing would
    box.findChild(QLineEdit).setText(str(path))
    box.accept()
