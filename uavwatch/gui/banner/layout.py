"""Where the banner's words go. As room runs out they get smaller and take more lines: who, where and how long stay."""

from collections.abc import Collection
from typing import NamedTuple

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QFont, QFontMetrics

from uavwatch.runtime.headline import ARROW, SIMULATED, Headline, Tone

Patches = tuple[tuple[Tone, Collection[str]], ...]
HEIGHT = 64
_REMARK_HEIGHT, _PAD = 20, 5
_ROW_SIZES, _SUBJECT_SIZES = (28, 25, 22, 20), (20, 18, 16, 14)


class Piece(NamedTuple):
    """Text that fits its box. With a `tone` it stands on a patch of that colour."""

    text: str
    font: QFont
    box: QRect
    tone: Tone | None = None


def lay_out(line: Headline, font: QFont, left: int, right: int, patches: Patches = ()) -> list[Piece]:
    """Of the small print's parts that are among the `patches`, the first of each tone stands out."""
    pieces = _Pieces(font, right)
    word, subject, timing = (" ".join(text.split()) for text in (line.word, line.subject, line.timing))
    remarks = bool(line.worse or line.detail)
    height = HEIGHT - _REMARK_HEIGHT * remarks
    for size in _ROW_SIZES:
        row = [(word, size + 4, True), (subject, size, False), (timing, size, True)]
        if sum(pieces.width(*each) + size for each in row if each[0]) - size <= right - left:
            start = left
            for each in row:
                start = pieces.add(*each, start, 0, height) + size
            break
    else:
        half = height // 2
        size = next((n for n in _SUBJECT_SIZES if pieces.width(subject, n, False) <= right - left), _SUBJECT_SIZES[-1])
        top = next((n for n in _SUBJECT_SIZES if pieces.width(f"{word}   {timing}", n, True) <= right - left), 12)
        start = pieces.add(word, top, True, left, 0, half) + top // 2
        if timing:
            pieces.add(timing, top, True, start, 0, half)
            subject = _shortened(subject, QFontMetrics(pieces.font(size, False)), right - left)
        elif pieces.width(subject, size, False) > right - left:  # a sentence, which may start beside the word
            head = pieces.words_within(subject, size, right - start)
            pieces.add(head, size, False, start, 0, half)
            subject = subject[len(head) :].lstrip()
        pieces.add(subject, size, False, left, half, half)
    start, size = left, 15 if right - left > 600 else 13
    if line.worse:
        start = pieces.add(line.worse, size, True, left, height, _REMARK_HEIGHT - 2, line.worse_tone) + 2 * _PAD
    details = line.detail.split(" · ")
    for tone, texts in patches:
        if tone != line.tone and (text := next((text for text in details if text in texts), None)):
            details.remove(text)
            start = pieces.add(text, size, True, start, height, _REMARK_HEIGHT - 2, tone) + 2 * _PAD
    pieces.add(" · ".join(details), size, False, start, height, _REMARK_HEIGHT - 2)
    return pieces.placed


def _shortened(subject: str, metrics: QFontMetrics, room: int) -> str:
    """The drone and the zone share the room. A serial number keeps both its ends, and a zone its start."""
    if metrics.horizontalAdvance(subject) <= room or ARROW not in subject:
        return subject
    mark = SIMULATED * subject.startswith(SIMULATED)
    drone, _, zone = subject.removeprefix(mark).partition(ARROW)
    room -= metrics.horizontalAdvance(mark + ARROW) + 2
    for_drone = max(room // 2, room - metrics.horizontalAdvance(zone))
    drone = metrics.elidedText(drone, Qt.TextElideMode.ElideMiddle, for_drone)
    zone = metrics.elidedText(zone, Qt.TextElideMode.ElideRight, room - metrics.horizontalAdvance(drone) + 1)
    return mark + drone + ARROW + zone


class _Pieces:
    def __init__(self, font: QFont, right: int) -> None:
        self._font, self._right = font, right
        self.placed: list[Piece] = []

    def font(self, pixels: int, bold: bool) -> QFont:
        font = QFont(self._font)
        font.setPixelSize(pixels)
        font.setBold(bold)
        return font

    def width(self, text: str, pixels: int, bold: bool) -> int:
        return QFontMetrics(self.font(pixels, bold)).horizontalAdvance(text)

    def words_within(self, text: str, pixels: int, room: int) -> str:
        head = ""
        for word in text.split():
            if self.width(longer := f"{head} {word}".lstrip(), pixels, False) > room:
                break
            head = longer
        return head

    def add(
        self, text: str, pixels: int, bold: bool, left: int, top: int, height: int, tone: Tone | None = None
    ) -> int:
        """Returns where the text ends."""
        font, padding, text = self.font(pixels, bold), 2 * _PAD * bool(tone), " ".join(text.split())
        metrics, room = QFontMetrics(font), self._right - left - padding
        if metrics.horizontalAdvance(text) > room:
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room)
        if not text:
            return left
        self.placed.append(Piece(text, font, QRect(left, top, metrics.horizontalAdvance(text) + padding, height), tone))
        return left + self.placed[-1].box.width()
