"""Every sensor's health in one line, the worst first."""

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QAbstractButton, QSizePolicy

from uavwatch.gui.sensors.standing import SensorStanding
from uavwatch.gui.theme import TONES
from uavwatch.gui.widgets.dialogs import plain_tooltip
from uavwatch.gui.widgets.symbols import draw_symbol
from uavwatch.runtime.headline import Tone

_SYMBOL, _GAP = 12, 14  # pixels


class SensorStrip(QAbstractButton):
    """A button, which the window uses to open the Sensors panel."""

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[tuple[Tone, str]] = []
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAccessibleName("Sensor health")

    def sizeHint(self) -> QSize:
        return QSize(160, self.fontMetrics().height() + 8)

    def show_standings(self, sensors: list[SensorStanding]) -> None:
        entries = [(sensor.tone, _words(sensor)) for sensor in sensors] or [("neutral", "No sensors")]
        if entries != self.entries:
            self.entries = entries
            lines = "\n".join(text for _, text in entries)
            self.setAccessibleDescription(lines)
            self.setToolTip(plain_tooltip(f"{lines}\nClick for the Sensors panel."))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        metrics, left = self.fontMetrics(), 6
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, (tone, text) in enumerate(self.entries):
                later = len(self.entries) - place - 1
                room = self.width() - left - _SYMBOL - 6 - metrics.horizontalAdvance(f"  +{later} more") * bool(later)
                if place and metrics.horizontalAdvance(text) > room:
                    self._write(painter, f"+{later + 1} more", left)
                    break
                text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, room)
                box = QRectF(left, (self.height() - _SYMBOL) / 2, _SYMBOL, _SYMBOL)
                if tone == "fault":
                    width = _SYMBOL + metrics.horizontalAdvance(text) + 14
                    painter.fillRect(QRectF(left - 4, 1, width, self.height() - 2), TONES[tone][0])
                muted = self.palette().placeholderText().color().name()
                draw_symbol(painter, tone, box, muted if tone == "neutral" else TONES[tone][tone == "fault"])
                left += _SYMBOL + 6
                left += self._write(painter, text, left, TONES[tone][1] if tone == "fault" else "") + _GAP
            if self.hasFocus():
                painter.setPen(self.palette().accent().color())
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5))

    def _write(self, painter: QPainter, text: str, left: int, ink: str = "") -> int:
        painter.setPen(ink or self.palette().text().color().name())
        painter.drawText(QRectF(left, 0, self.width(), self.height()), Qt.AlignmentFlag.AlignVCenter, text)
        return self.fontMetrics().horizontalAdvance(text)


def _words(sensor: SensorStanding) -> str:
    """A healthy sensor needs only its name."""
    name, word = " ".join(sensor.title.split()), sensor.concern[1]
    if sensor.tone == "safe":
        return name
    age = sensor.health.age if sensor.health and word in ("silent", "failed") else None
    return f"{name} {word}" + ("" if age is None else f" {age:.0f} s" if age < 100 else f" {age / 60:.0f} min")
