"""The colour-coded banner, sized to be read from across the room."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from uavwatch.gui.dialogs import plain_tooltip
from uavwatch.gui.symbols import draw_symbol
from uavwatch.gui.theme import TONES
from uavwatch.runtime.headline import Headline

_HEIGHT, _GAP = 64, 28


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.headline = Headline("neutral", "", "")
        self.setFixedHeight(_HEIGHT)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_headline(self, line: Headline) -> None:
        if line != self.headline:
            self.headline = line
            whole = str(line)
            self.setAccessibleName(whole)
            self.setToolTip(plain_tooltip(whole))
            self.repaint()  # now, ahead of the slower panels

    def paintEvent(self, event: QPaintEvent) -> None:
        line = self.headline
        fill, ink = TONES[line.tone]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(fill))
            draw_symbol(painter, line.tone, QRectF(18, 14, 36, 36), ink)
            painter.setPen(QColor(ink))
            left = self._write(painter, line.word, self._font(32, True), 70, self.width())
            # A long name gives way to the time that is left, and to the start of the detail.
            timing_font, detail_font = self._font(28, True), self._font(17, False)
            reserved = QFontMetrics(timing_font).horizontalAdvance(line.timing) + 2 * _GAP
            reserved += min(QFontMetrics(detail_font).horizontalAdvance(line.detail), self.width() // 5) + 12
            left = self._write(painter, line.subject, self._font(28, False), left, self.width() - reserved)
            left = self._write(painter, line.timing, timing_font, left, self.width())
            painter.setFont(detail_font)
            flags = Qt.AlignmentFlag.AlignVCenter | Qt.AlignmentFlag.AlignRight | Qt.TextFlag.TextWordWrap
            room = self.width() - left - 12
            detail = painter.fontMetrics().elidedText(line.detail, Qt.TextElideMode.ElideRight, int(1.7 * room))
            painter.drawText(QRectF(left, 0, room, _HEIGHT), flags, detail)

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
