"""How one card looks: which lines it has at a given width, and their painting."""

from collections.abc import Mapping
from typing import NamedTuple

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetrics, QPainter, QPalette, QPen

from uavwatch.gui.theme import TONES, colour
from uavwatch.gui.widgets.symbols import draw_symbol
from uavwatch.runtime.cards import Card
from uavwatch.runtime.headline import SIMULATED
from uavwatch.support.bounded import remember
from uavwatch.support.wording import plural

ACKNOWLEDGE, COPY, COPIED = "Acknowledge", "Copy", "Copied"
MANOEUVRE_LINES = 1
_MODELS = "Models"
_MANOEUVRES = {
    "turning left": ("left", 0.15),
    "straight": ("straight", 0.45),
    "speeding up": ("faster", 0.3),
    "turning right": ("right", 0.15),
}
_GAP, _PAD, _MOST_ZONE_LINES, _SMALLEST = 3, 6, 3, 9
_CALM = "safe", "neutral"
_FREE_TEXT = "model", "label", "pilot bearing", "own", "permission", "close"
_WIDE_SAMPLE = "88°88.888′N 8°88.888′W  88 km/h SW 888°"
# The facts at the left and the right of each line.
_WIDE = ("bearing", "height"), ("position", "motion"), ("sensors", "age")
_NARROW = ("bearing", ""), ("position", ""), ("height", "motion"), ("sensors", "age")
_LEFT, _RIGHT = (
    side | Qt.AlignmentFlag.AlignVCenter for side in (Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight)
)


class Line(NamedTuple):
    """`right` is never cut short. `left` may be if it ends in a name, once slightly smaller type has not helped."""

    left: str
    right: str
    ends_in_name: bool
    strong: bool = False


class CardFace:
    def __init__(self, font: QFont, width: int) -> None:
        self._base, self._width = font, width
        self._fonts: dict[tuple[int, bool], tuple[QFont, QFontMetrics]] = {}
        self._fitted: dict[Line, tuple[str, QFont]] = {}
        self._size = 13 if width >= 260 else 12
        metrics = self._type(self._size)[1]
        self._line, self._head = metrics.height() + 2, metrics.height() + 10
        self._left, self._room = _GAP + _PAD, width - 2 * (_GAP + _PAD)
        self._facts = _WIDE if metrics.horizontalAdvance(_WIDE_SAMPLE) <= self._room else _NARROW

    def height(self, zones: int, more_lines: int = 0) -> int:
        lines = min(zones, _MOST_ZONE_LINES) + len(self._facts) + more_lines
        return 2 * (self._head + _GAP) + lines * self._line + _GAP

    def buttons(self, top: int) -> dict[str, QRect]:
        metrics, right = self._type(self._size)[1], self._width - 2 * _GAP
        widths = (metrics.horizontalAdvance(text) + 2 * _PAD for text in (ACKNOWLEDGE, COPIED))
        return {
            text: QRect(right - width, top + _GAP + 2 + line * self._head, width, self._head - 4)
            for line, (text, width) in enumerate(zip((ACKNOWLEDGE, COPY), widths, strict=True))
        }

    def lines(self, card: Card, height: int) -> list[Line]:
        """Those below the name. A card that is kept from growing only counts the zones that it has no room for."""
        spare = (height - self.height(0)) // self._line
        room = min(max(spare, 1), _MOST_ZONE_LINES)
        named = card.zones if len(card.zones) <= room else card.zones[: max(room - 1, 1)]
        warned = card.tone not in _CALM
        lines = [Line(zone, timing, True, warned) for zone, timing in named]
        if rest := len(card.zones) - len(named):
            lines += [Line(f"and {plural(rest, 'more zone')}", "", True)] * (room > 1)
            lines[0] = lines[0]._replace(right=f"+{rest}  " * (room == 1) + lines[0].right)
        close = [Line(fact.brief, "", key in _FREE_TEXT, True) for key, fact in card.close.items()]
        lines += close[: max(spare - len(lines), 0)]
        brief = {key: fact.brief for key, fact in card.facts.items()}
        for left, right in self._facts:
            named_last = left == "bearing" or (left == "sensors" and card.word != "lost")
            lines.append(Line(brief.get(left, ""), brief.get(right, ""), named_last))
        lines += [
            Line(fact.brief, "", key in _FREE_TEXT, key.startswith("pilot") and warned)
            for key, fact in card.who.items()
        ]
        return lines[: spare + len(self._facts)]

    def fitted(self, line: Line) -> tuple[str, QFont]:
        """What is shown of the line's left, and in which type."""
        if line not in self._fitted:
            remember(self._fitted, line, self._fit(line))
        return self._fitted[line]

    def _fit(self, line: Line) -> tuple[str, QFont]:
        text = " ".join(line.left.split())
        needed = (text.partition(" of ")[0] + " of G…" if "° of " in text else "") if line.ends_in_name else text
        for size in range(self._size, _SMALLEST - 1, -1):
            font, metrics = self._type(size, line.strong)
            room = self._room - (metrics.horizontalAdvance(line.right) + _PAD if line.right else 0)
            if metrics.horizontalAdvance(text if size > self._size - 2 else needed) < room:
                break
        return metrics.elidedText(text, Qt.TextElideMode.ElideRight, room), font

    def paint(self, painter: QPainter, palette: QPalette, card: Card, area: QRect, labels: Mapping[str, str]) -> None:
        """`labels` has the text of each button that is offered."""
        box, buttons = area.adjusted(_GAP, _GAP, -_GAP, -_GAP), self.buttons(area.top())
        painter.fillRect(box, palette.window())
        self._paint_head(painter, palette, card, box, buttons[ACKNOWLEDGE] if ACKNOWLEDGE in labels else None)
        painter.setPen(palette.text().color())
        mark, room = SIMULATED * card.simulated, buttons[COPY].left() - self._left - _GAP
        for size in range(self._size + 1, _SMALLEST - 1, -1):  # a serial number is read out whole
            font, metrics = self._type(size, size > self._size - 2)
            if metrics.horizontalAdvance(mark + card.name) < room:
                break
        name = metrics.elidedText(
            " ".join(card.name.split()), Qt.TextElideMode.ElideMiddle, room - metrics.horizontalAdvance(mark)
        )
        painter.setFont(font)
        painter.drawText(QRect(self._left, box.top() + self._head, room, self._head), _LEFT, mark + name)
        for at, line in enumerate(self.lines(card, area.height())):
            text, font = self.fitted(line)
            place = QRect(self._left, box.top() + 2 * self._head + at * self._line, self._room, self._line)
            painter.setFont(font)
            painter.drawText(place, _LEFT, text)
            painter.drawText(place, _RIGHT, line.right)
        painter.setFont(self._type(self._size)[0])
        for button, label in labels.items():
            painter.setBrush(colour("#ffffff") if button == ACKNOWLEDGE else palette.base())
            painter.setPen(palette.placeholderText().color())
            painter.drawRect(buttons[button])
            painter.setPen(colour("#14171b") if button == ACKNOWLEDGE else palette.text().color())
            painter.drawText(buttons[button], Qt.AlignmentFlag.AlignCenter, label)

    def paint_manoeuvres(self, painter: QPainter, palette: QPalette, shares: Mapping[str, float], area: QRect) -> None:
        """One bar, captioned as models: a drone that hovers or flies straight fits gentle turns as well as any."""
        bar = QRectF(self._left, area.bottom() - 2 * _GAP - self._line + 2, self._room, self._line - 2)
        font, metrics = self._type(11 if self._width >= 260 else _SMALLEST)
        painter.setFont(font)
        painter.setPen(palette.placeholderText().color())
        painter.drawText(bar, _LEFT, _MODELS)
        bar.setLeft(left := bar.left() + metrics.horizontalAdvance(_MODELS) + _PAD)
        painter.setPen(palette.text().color())
        for words, (short, opacity) in _MANOEUVRES.items():
            cell = QRectF(left, bar.top(), bar.width() * (share := shares.get(words, 0.0)), bar.height())
            painter.fillRect(
                cell.adjusted(0, 0, -min(1, cell.width()), 0), colour(palette.accent().color().name(), opacity)
            )
            texts = f"{short} {share:.0%}", short
            fitting = next((text for text in texts if metrics.horizontalAdvance(text) < cell.width() - 2), "")
            painter.drawText(cell, Qt.AlignmentFlag.AlignCenter, fitting)
            left = cell.right()

    def paint_selection(self, painter: QPainter, palette: QPalette, area: QRect, focused: bool) -> None:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(QPen(palette.accent(), 4) if focused else QPen(palette.placeholderText(), 1))
        painter.drawRect(area.adjusted(2, 2, -2, -2))

    def _paint_head(self, painter: QPainter, palette: QPalette, card: Card, box: QRect, button: QRect | None) -> None:
        head, (fill, ink) = QRect(box.left(), box.top(), box.width(), self._head), TONES[card.tone]
        calm = card.tone in _CALM  # strong colour is kept for warnings
        ink = palette.text().color().name() if calm else ink
        painter.fillRect(head, colour(fill, 0.3 if calm else 1.0))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        draw_symbol(painter, card.tone, QRectF(self._left - 1, head.center().y() - 6, 14, 14), ink)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(colour(ink))
        state, word, words = "" if button else card.state, card.word.upper(), head.adjusted(_PAD + 17, 0, -_PAD, 0)
        small, metrics = self._type(self._size - 2)
        if card.nearest:
            (zone, timing), beside = card.nearest, self._type(self._size + 1, True)[1].horizontalAdvance(word) + _PAD
            left = words.width() - beside - metrics.horizontalAdvance(f": {timing}")
            zone = metrics.elidedText(" ".join(zone.split()), Qt.TextElideMode.ElideRight, left)
            state = f"{zone}: {timing}" if zone.strip("…") else ""
        painter.setFont(small)
        painter.drawText(words, _RIGHT, state)
        room = words.width() - (button.width() if button else metrics.horizontalAdvance(state))
        sizes = range(self._size + 1, _SMALLEST, -1)
        size = next((n for n in sizes if self._type(n, True)[1].horizontalAdvance(word) < room), _SMALLEST)
        painter.setFont(self._type(size, True)[0])
        painter.drawText(words, _LEFT, word)

    def _type(self, pixels: int, bold: bool = False) -> tuple[QFont, QFontMetrics]:
        if (pixels, bold) not in self._fonts:
            font = QFont(self._base)
            font.setPixelSize(pixels)
            font.setBold(bold)
            self._fonts[pixels, bold] = font, QFontMetrics(font)
        return self._fonts[pixels, bold]
