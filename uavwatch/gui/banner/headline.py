"""The colour-coded banner, sized to be read from across the room."""

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QWidget

from uavwatch.gui.banner.layout import HEIGHT, Patches, Piece, lay_out
from uavwatch.gui.theme import TONES
from uavwatch.gui.widgets.dialogs import plain_label, plain_tooltip
from uavwatch.gui.widgets.symbols import draw_symbol
from uavwatch.runtime.headline import Headline

_NARROW = 900  # px, below which the symbol gives up room


class Banner(QWidget):
    """The tag at its right says what kind of source this is, so that a replay is never taken for live."""

    def __init__(self, acknowledge: QAction) -> None:
        super().__init__()
        self.button, self.tag = QToolButton(), plain_label(name="tag")
        self.button.setObjectName("acknowledge")
        self.button.setDefaultAction(acknowledge)
        self.button.setAccessibleName("Acknowledge what the banner names")
        acknowledge.enabledChanged.connect(self.button.setVisible)
        acknowledge.changed.connect(self.update)
        row = QHBoxLayout(self)
        row.addStretch()
        row.addWidget(self.button)
        row.addWidget(self.tag)
        self.headline = Headline("neutral", "", "")
        self._patches: Patches = ()
        self.tag.hide()
        self.button.setVisible(acknowledge.isEnabled())
        self.setFixedHeight(HEIGHT)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def show_headline(self, line: Headline, patches: Patches = ()) -> None:
        if (line, patches) != (self.headline, self._patches):
            self.headline, self._patches = line, patches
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

    def pieces(self) -> list[Piece]:
        """The words as they are painted."""
        taken = sum(each.sizeHint().width() + 8 for each in (self.button, self.tag) if not each.isHidden())
        left = 2 * self._symbol.left() + self._symbol.width()
        return lay_out(self.headline, self.font(), left, self.width() - taken - 10, self._patches)

    @property
    def _symbol(self) -> QRect:
        return QRect(6, 20, 24, 24) if self.width() < _NARROW else QRect(17, 14, 36, 36)

    def paintEvent(self, event: QPaintEvent) -> None:
        fill, ink = TONES[self.headline.tone]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), QColor(fill))
            draw_symbol(painter, self.headline.tone, QRectF(self._symbol), ink)
            for text, font, box, tone in self.pieces():
                painter.setFont(font)
                painter.setPen(QColor(TONES[tone][1] if tone else ink))
                if tone:
                    painter.setBrush(QColor(TONES[tone][0]))
                    painter.drawRoundedRect(box, 3, 3)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)
