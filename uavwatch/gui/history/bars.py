"""Counts of flights as bars, with the gravest level at the foot of each."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from uavwatch.alarms.levels import Level
from uavwatch.debrief.history.chart import Bar, ticks_of
from uavwatch.gui.theme import TONES, Theme, colour, pen
from uavwatch.runtime.headline import tone_of

_LEFT, _RIGHT, _TOP, _FOOT, _WIDEST = 40, 8, 30, 22, 90  # px


class Bars(QWidget):
    picked = Signal(object, object)  # the first and last days of a bar

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.title, self.bars, self._theme = "", list[Bar](), theme
        self.setFixedHeight(140)
        self.setMouseTracking(True)

    def show_bars(self, title: str, bars: list[Bar]) -> None:
        self.title, self.bars = title, bars
        self.setAccessibleName(title)
        self.setAccessibleDescription("; ".join(str(bar) for bar in bars if any(bar.counts)))
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), colour(self._theme.canvas))
            painter.setPen(colour(self._theme.text))
            painter.drawText(QPointF(8, 17), self.title)
            if self.bars:
                self._paint_bars(painter)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        bar = self._bar_at(event)
        QToolTip.showText(event.globalPosition().toPoint(), str(bar) if bar else "", self)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if (bar := self._bar_at(event)) and bar.days:
            self.picked.emit(*bar.days)

    @property
    def _pitch(self) -> float:
        return max(min((self.width() - _LEFT - _RIGHT) / max(len(self.bars), 1), _WIDEST), 0.1)

    def _bar_at(self, event: QMouseEvent) -> Bar | None:
        at = math.floor((event.position().x() - _LEFT) / self._pitch)
        return self.bars[at] if 0 <= at < len(self.bars) else None

    def _paint_bars(self, painter: QPainter) -> None:
        ticks, foot, pitch, align = ticks_of(self.bars), self.height() - _FOOT, self._pitch, Qt.AlignmentFlag
        scale, room = (foot - _TOP) / ticks[-1], self.fontMetrics().horizontalAdvance(self.bars[0].label) + 12
        for count in ticks:
            painter.setPen(pen(self._theme.line))
            painter.drawLine(_LEFT, line := round(foot - count * scale), self.width() - _RIGHT, line)
            painter.setPen(colour(self._theme.muted))
            painter.drawText(QRectF(0, line - 10, _LEFT - 5, 20), align.AlignRight | align.AlignVCenter, str(count))
        for at, bar in enumerate(self.bars):
            left, y, margin = _LEFT + at * pitch, float(foot), 0.1 * pitch * (pitch > 4)
            for level in reversed(Level):
                height = bar.counts[level] * scale
                box = QRectF(left + margin, y := y - height, pitch - 2 * margin, height)
                painter.fillRect(box, colour(TONES[tone_of(level)][0]))
            label = QRectF(left + (pitch - room) / 2, foot, room, _FOOT)
            if at % math.ceil(room / pitch) == 0 and label.right() < self.width() + 6:
                painter.drawText(label, align.AlignCenter, bar.label)
