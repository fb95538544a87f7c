"""The colour-coded banner, sized to be read from across the room."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QAction, QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from uavwatch.gui.theme import TONES
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.gui.widgets.symbols import draw_symbol
from uavwatch.runtime.headline import Headline

_HEIGHT, _GAP = 64, 28
_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight


class Banner(QWidget):
    """The tag at its right says what kind of source this is, so that a replay is never taken for live."""

    def __init__(self, acknowledge: QAction) -> None:
        super().__init__()
        self.button, self.tag = QToolButton(), plain_label(name="tag")
        self.button.setObjectName("acknowledge")
        self.button.setDefaultAction(acknowledge)
        acknowledge.enabledChanged.connect(self.button.setVisible)
        acknowledge.enabledChanged.connect(self.update)
        row = QHBoxLayout(self)
        row.addStretch()
        row.addWidget(self.button)
        row.addWidget(self.tag)
        self.headline = Headline("neutral", "", "")
        self.tag.hide()
        self.setFixedHeight(_HEIGHT)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_headline(self, line: Headline) -> None:
        if line != self.headline:
            self.headline = line
            whole = str(line)
            self.setAccessibleName(whole)
            self.setToolTip(plain_tooltip(whole))
            self.repaint()  # now, ahead of the slower panels

    def show_tag(self, text: str) -> None:
        if text != self.tag.text():
            self.tag.setText(text)
            self.tag.setProperty("live", text == "LIVE")
            self.tag.style().polish(self.tag)
            self.tag.setVisible(bool(text))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.headline
        fill, ink = TONES[line.tone]
        width = (
            self.width()
            - sum(each.sizeHint().width() + 8 for each in (self.button, self.tag) if not each.isHidden())
            - 8
        )
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(fill))
            draw_symbol(painter, line.tone, QRectF(18, 14, 36, 36), ink)
            painter.setPen(QColor(ink))
            left = self._write(painter, line.word, self._font(32, True), 70, width)
            # A long name gives way to the time that is left, and to the start of the detail.
            timing_font, detail_font = self._font(28, True), self._font(17, False)
            reserved = QFontMetrics(timing_font).horizontalAdvance(line.timing) + 2 * _GAP
            reserved += min(QFontMetrics(detail_font).horizontalAdvance(line.detail), width // 8) + 12
            subject_font, room = self._font(28, False), width - reserved - left
            if not line.timing and QFontMetrics(subject_font).horizontalAdvance(line.subject) > room:
                # A sentence loses its sense with its middle, so it takes two lines instead.
                small = self._font(20, False)
                self._wrap(painter, line.subject, small, QRectF(left, 0, room, _HEIGHT), _LEFT)
                left += min(room, QFontMetrics(small).horizontalAdvance(line.subject)) + _GAP
            else:
                left = self._write(painter, line.subject, subject_font, left, left + room)
            left = self._write(painter, line.timing, timing_font, left, width)
            self._wrap(painter, line.detail, detail_font, QRectF(left, 0, width - left - 12, _HEIGHT), _RIGHT)

    def _wrap(self, painter: QPainter, text: str, font: QFont, box: QRectF, side: Qt.AlignmentFlag) -> None:
        painter.setFont(font)
        text = painter.fontMetrics().elidedText(
            " ".join(text.split()), Qt.TextElideMode.ElideRight, int(1.7 * box.width())
        )
        painter.drawText(box, Qt.AlignmentFlag.AlignVCenter | side | Qt.TextFlag.TextWordWrap, text)

    def _font(self, pixels: int, bold: bool) -> QFont:
        font = QFont(self.font())
        font.setPixelSize(pixels)
        font.setBold(bold)
        return font

    def _write(self, painter: QPainter, text: str, font: QFont, left: int, right: int) -> int:
        """Draw `text` between two edges and return where the next may start."""
        painter.setFont(font)
        metrics = painter.fontMetrics()
        text = metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideMiddle, right - left)
        painter.drawText(QRectF(left, 0, right - left + 2, _HEIGHT), Qt.AlignmentFlag.AlignVCenter, text)
        return left + metrics.horizontalAdvance(text) + (_GAP if text else 0)
